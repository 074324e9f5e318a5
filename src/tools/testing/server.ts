// A static host on the loopback interface that logs its requests and misbehaves on demand.
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { checkChoice, checkInteger, checkNumber, checkOptions } from '../../base/check.ts';
import { draw } from '../../base/random/draws.ts';
import { hashText } from '../../base/random/hash.ts';
import { builtin } from './builtin.ts';
import { type Fault, NAMED_FAULTS, spoil } from './faults.ts';
import { sharedLink, sleep } from './link.ts';
import type { Body, Reply, StaticFile } from './static.ts';
import { corsHeaders, fileOfBytes, fileReply, findFile, pathOf, send, textReply } from './static.ts';
import type { HostOptions, LoggedRequest, RequestMatch, ShardServer, ShardServerOptions } from './types.ts';

const HOST_OPTIONS = ['ranges', 'cors', 'validators', 'gzip', 'offline', 'failures', 'link', 'authorize'];
const RANDOM_FAULTS: Fault[] = [429, 500, 503, 'reset', 'truncate', 'drop'];
const PACKET_BYTES = 16 * 1024;

export async function startShardServer(options: ShardServerOptions = {}): Promise<ShardServer> {
  checkOptions('startShardServer', options, ['root', 'files', 'port', ...HOST_OPTIONS]);
  const { root, files = {}, port = 0, ...first } = options;
  let host = checkHost(first);
  const memory = new Map<string, StaticFile>();
  const requests: LoggedRequest[] = [];
  const transmit = sharedLink();
  let faults: { matches: Matcher; fault: Fault }[] = [];
  let holds: { matches: Matcher; release(): void; released: Promise<void> }[] = [];
  let drawn = 0;

  function randomFault(): Fault | undefined {
    const { rate = 0, seed = 0 } = host.failures ?? {};
    const value = rate && draw(hashText(`${seed}`), drawn++);
    return value < rate ? RANDOM_FAULTS[Math.floor((value / rate) * RANDOM_FAULTS.length)] : undefined;
  }

  async function cleanReply(request: IncomingMessage, log: LoggedRequest): Promise<Reply> {
    if (host.authorize?.(log) === false) return textReply(401, 'Not authorised.');
    let file = memory.get(log.path) ?? (root === undefined ? undefined : await findFile(root, log.path));
    const compress = host.gzip === 'always' || (host.gzip === 'whole' && !(host.ranges !== false && log.headers.range));
    if (file && compress) file = await compressed(file);
    if (host.validators === false) delete request.headers['if-none-match'];
    const reply = fileReply(request, file, host.ranges);
    const encoded = compress || (host.gzip === 'stored' && log.path.endsWith('.gz'));
    if (encoded && reply.status < 300) reply.headers['content-encoding'] = 'gzip';
    if (host.validators === false) for (const name of ['etag', 'last-modified']) delete reply.headers[name];
    return reply;
  }

  async function* metered(body: Body, log: LoggedRequest): AsyncGenerator<Uint8Array> {
    for await (const piece of body) {
      const rate = host.link?.bitsPerSecond;
      const step = rate ? PACKET_BYTES : 16 * PACKET_BYTES;
      for (let at = 0; at < piece.length; at += step) {
        const packet = piece.subarray(at, at + step);
        if (rate) await transmit(packet.length, rate);
        log.bytes += packet.length;
        yield packet;
      }
    }
  }

  async function answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const log: LoggedRequest = {
      method: request.method ?? '',
      path: pathOf(request) ?? '',
      query: /\?(.*)/s.exec(request.url ?? '')?.[1] ?? '',
      headers: { ...request.headers } as LoggedRequest['headers'],
      status: 0,
      bytes: 0,
    };
    requests.push(log);
    if (host.offline) return void response.destroy();
    const closed = new Promise((resolve) => response.once('close', resolve));
    if (host.link?.latency) await sleep(host.link.latency);
    let reply: Reply | undefined = { status: 204, headers: {} };
    if (log.method !== 'OPTIONS') {
      const fault = faults.find(({ matches }) => matches(log.path))?.fault ?? randomFault();
      await holds.find(({ matches }) => matches(log.path))?.released;
      reply = await cleanReply(request, log);
      if (fault) [log.fault, reply] = [fault, spoil(reply, fault, closed)];
    }
    if (!reply) return void response.destroy();
    log.status = reply.status;
    if (host.cors !== 'none') {
      const cors = corsHeaders(request, host.cors !== 'hidden');
      Object.assign(reply.headers, cors, host.authorize && { 'access-control-allow-credentials': 'true' });
    }
    await send(response, { ...reply, body: reply.body && metered(reply.body, log) });
  }

  const server = builtin('node:http').createServer({ noDelay: true }, (request, response) => {
    answer(request, response).catch(() => response.destroy());
  });
  await new Promise<void>((resolve, reject) => {
    server.once('error', reject).listen(checkInteger('port', port, 0, 65535), '127.0.0.1', resolve);
  });

  const shards: ShardServer = {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    requests,
    bytesSent: (path) => requests.reduce((sum, log) => sum + (pathMatches(path, log.path) ? log.bytes : 0), 0),
    put(path, content) {
      const key = path.replace(/^\/?/, '/');
      // `Last-Modified` counts seconds, and must differ even when a test replaces a file at once.
      const modified = new Date(Math.max(Date.now(), (memory.get(key)?.modified.getTime() ?? 0) + 1000));
      memory.set(key, fileOfBytes(typeof content === 'string' ? new TextEncoder().encode(content) : content, modified));
    },
    configure(changes) {
      host = checkHost({ ...host, ...changes });
    },
    fail(fault, match) {
      if (typeof fault === 'string') checkChoice('fault', fault, NAMED_FAULTS);
      if (typeof fault === 'number') checkInteger('fault', fault, 200, 599);
      faults.push({ fault, matches: matcher(match) });
    },
    hold(match) {
      let release = () => {};
      const released = new Promise<void>((resolve) => {
        release = resolve;
      });
      holds.push({ matches: matcher(match), release, released });
      return () => {
        holds = holds.filter((hold) => hold.released !== released);
        release();
      };
    },
    reset() {
      for (const hold of holds) hold.release();
      [host, faults, holds, drawn, requests.length] = [first, [], [], 0, 0];
    },
    close: () =>
      new Promise((resolve) => {
        server.close(() => resolve());
        server.closeAllConnections();
      }),
  };
  for (const [path, content] of Object.entries(files)) shards.put(path, content);
  return shards;
}

function checkHost(host: HostOptions): HostOptions {
  checkOptions('The shard server', host, HOST_OPTIONS);
  for (const name of ['ranges', 'validators', 'offline'] as const) checkChoice(name, host[name] ?? true, [true, false]);
  checkChoice('cors', host.cors ?? 'exposed', ['exposed', 'hidden', 'none']);
  checkChoice('gzip', host.gzip ?? false, [false, 'stored', 'whole', 'always']);
  if (host.failures) checkNumber('failures.rate', host.failures.rate, 0, 1);
  checkOptions('link', host.link ?? {}, ['bitsPerSecond', 'latency']);
  checkNumber('link.bitsPerSecond', host.link?.bitsPerSecond ?? 1, 1);
  checkNumber('link.latency', host.link?.latency ?? 0, 0);
  return host;
}

type Matcher = (path: string) => boolean;

function pathMatches(pattern: string | RegExp | undefined, path: string): boolean {
  return pattern instanceof RegExp ? path.search(pattern) >= 0 : path.includes(pattern ?? '');
}

function matcher(match: RequestMatch = {}): Matcher {
  checkOptions('A request match', match, ['path', 'after', 'times']);
  const after = checkInteger('after', match.after ?? 0);
  const times = checkNumber('times', match.times ?? Infinity, 0);
  let seen = 0;
  return (path) => pathMatches(match.path, path) && ++seen > after && seen <= after + times;
}

async function compressed(file: StaticFile): Promise<StaticFile> {
  const pieces: Uint8Array[] = [];
  for await (const piece of file.body(0, file.size)) pieces.push(piece);
  const bytes = builtin('node:zlib').gzipSync(Buffer.concat(pieces), { level: 1 });
  return { ...fileOfBytes(bytes, file.modified), etag: `W/${file.etag}` };
}
