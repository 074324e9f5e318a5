// How the shard server answers as one kind of host: the check of its options, a file's reply, and CORS.
import type { IncomingMessage } from 'node:http';
import { checkChoice, checkInteger, checkNumber, checkOptions, optionError } from '../../base/check.ts';
import { builtin } from './builtin.ts';
import { PAGE } from './faults.ts';
import { type Host, PROFILES } from './profiles.ts';
import { corsHeaders, fileOfBytes, fileReply, pathOf, type Reply, type StaticFile, textReply } from './static.ts';
import type { HostOptions } from './types.ts';

export const HOST_OPTIONS =
  'profile ranges cors validators cacheControl gzip cdn rateLimit offline failures link authorize'.split(' ');

export function checkHost(host: HostOptions): HostOptions {
  checkOptions('The shard server', host, HOST_OPTIONS);
  if (host.profile !== undefined) checkChoice('profile', host.profile, Object.keys(PROFILES));
  for (const name of ['ranges', 'offline'] as const) checkChoice(name, host[name] ?? true, [true, false]);
  checkChoice('validators', host.validators ?? true, [true, false, 'etag', 'date']);
  checkChoice('cors', host.cors ?? 'exposed', ['exposed', 'hidden', 'none']);
  checkChoice('gzip', host.gzip ?? false, [false, 'stored', 'whole', 'always']);
  checkChoice('cdn', host.cdn ?? false, [false, 'signed', 'signed-range']);
  if (typeof (host.cacheControl || '') !== 'string')
    throw optionError('cacheControl', 'text or false', host.cacheControl);
  if (host.rateLimit) {
    checkOptions('rateLimit', host.rateLimit, ['requests', 'seconds']);
    checkInteger('rateLimit.requests', host.rateLimit.requests);
    checkNumber('rateLimit.seconds', host.rateLimit.seconds, 0);
  }
  if (host.failures) checkNumber('failures.rate', host.failures.rate, 0, 1);
  checkOptions('link', host.link ?? {}, ['bitsPerSecond', 'latency']);
  checkNumber('link.bitsPerSecond', host.link?.bitsPerSecond ?? 1, 1);
  checkNumber('link.latency', host.link?.latency ?? 0, 0);
  return host;
}

export async function hostReply(host: Host, request: IncomingMessage, file: StaticFile | undefined): Promise<Reply> {
  const { ranges = true, validators = true, cacheControl = 'no-cache', gzip } = host;
  const { headers } = request;
  if (!file && host.fallbackPage) return textReply(200, PAGE, 'text/html');
  const compress = gzip === 'always' || (gzip === 'whole' && !(ranges && headers.range));
  const [etag, date] = [validators === true || validators === 'etag', validators === true || validators === 'date'];
  if (!etag) delete headers['if-none-match'];
  let reply = fileReply(request, file && compress ? await compressed(file) : file, ranges);
  // As HTTP has it, this asks whether the file is newer, and not whether it is another.
  const since = date && !headers['if-none-match'] && Date.parse(headers['if-modified-since'] ?? '');
  if (since && Date.parse(String(reply.headers['last-modified'])) <= since) reply = { status: 304, headers: {} };
  const encoded = compress || (gzip === 'stored' && pathOf(request)?.endsWith('.gz'));
  if (encoded && reply.status < 300) reply.headers['content-encoding'] = 'gzip';
  if (!etag) delete reply.headers.etag;
  if (!date) delete reply.headers['last-modified'];
  if (cacheControl && 'cache-control' in reply.headers) reply.headers['cache-control'] = cacheControl;
  else delete reply.headers['cache-control'];
  return reply;
}

export function hostCors(host: Host, request: IncomingMessage, status: number): Reply['headers'] {
  const method = request.headers['access-control-request-method'] ?? request.method;
  if (host.cors === 'none' || (host.corsForGetOnly && method !== 'GET')) return {};
  const headers = corsHeaders(request, host.cors !== 'hidden');
  if (host.authorize) headers['access-control-allow-credentials'] = 'true';
  if (host.doublesCorsOn416 && status === 416) headers['access-control-allow-origin'] = '*, *';
  return headers;
}

async function compressed(file: StaticFile): Promise<StaticFile> {
  const pieces: Uint8Array[] = [];
  for await (const piece of file.body(0, file.size)) pieces.push(piece);
  const bytes = builtin('node:zlib').gzipSync(Buffer.concat(pieces), { level: 1 });
  return { ...fileOfBytes(bytes, file.modified), etag: `W/${file.etag}` };
}
