// A static host on the loopback interface that logs its requests and misbehaves on demand.
import type { IncomingMessage, Server, ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { checkChoice, checkInteger, checkNumber, checkOptions } from '../../base/check.ts';
import { draw } from '../../base/random/draws.ts';
import { hashText } from '../../base/random/hash.ts';
import { builtin } from './builtin.ts';
import { type Fault, NAMED_FAULTS, spoil } from './faults.ts';
import { checkHost, HOST_OPTIONS, hostCors, hostReply } from './host.ts';
import { Cdn, rateLimiter } from './hub.ts';
import { sharedLink, sleep } from './link.ts';
import { hostOf } from './profiles.ts';
import type { Body, Reply, StaticFile } from './static.ts';
import { fileOfBytes, findFile, pathOf, send, textReply } from './static.ts';
import type { LoggedRequest, RequestMatch, ShardServer, ShardServerOptions } from './types.ts';

const RANDOM_FAULTS: Fault[] = [429, 500, 503, 'reset', 'truncate', 'drop'];
const PACKET_BYTES = 16 * 1024;
/** A hub serves these itself, so that a page can have its origin. */
const PAGE_FILES = /(\/|\.(html|m?js|css))$/;

/** Starts a static host on `127.0.0.1`. Close it when the test ends. */
export async function startShardServer(options: ShardServerOptions = {}): Promise<ShardServer> {
  checkOptions('startShardServer', options, ['root', 'files', 'port', ...HOST_OPTIONS]);
  const { root, files = {}, port = 0, ...first } = options;
  let chosen = checkHost(first);
  let host = hostOf(chosen);
  const memory = new Map<string, StaticFile>();
  const requests: LoggedRequest[] = [];
  const transmit = sharedLink();
  let faults: { matches: Matcher; fault: Fault }[] = [];
  let holds: { matches: Matcher; release(): void; released: Promise<void> }[] = [];
  let drawn = 0;
  let overLimit = rateLimiter();
  const cdn = new Cdn();
  let cdnServer: Promise<Server> | undefined;

  function randomFault(): Fault | undefined {
    const { rate = 0, seed = 0 } = host.failures ?? {};
    const value = rate && draw(hashText(`${seed}`), drawn++);
    return value < rate ? RANDOM_FAULTS[Math.floor((value / rate) * RANDOM_FAULTS.length)] : undefined;
  }

  async function originReply(request: IncomingMessage, log: LoggedRequest): Promise<Reply> {
    if (host.authorize?.(log) === false) return textReply(401, 'Not authorised.');
    const refusal = host.rateLimit && overLimit(host.rateLimit);
    if (refusal) return refusal;
    const file = memory.get(log.path) ?? (root === undefined ? undefined : await findFile(root, log.path));
    if (!file || !host.cdn || PAGE_FILES.test(log.path)) return hostReply(host, request, file);
    cdnServer ??= listen(0, cdnReply);
    return cdn.redirect(originOf(await cdnServer), log, file, host.cdn === 'signed-range');
  }

  async function cdnReply(request: IncomingMessage, log: LoggedRequest): Promise<Reply> {
    const file = cdn.find(log);
    if (!file) return textReply(403, 'The signature does not cover this request.');
    return hostReply({ ...host, cacheControl: 'public, max-age=31536000' }, request, file);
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

  async function answer(
    request: IncomingMessage,
    response: ServerResponse,
    cleanReply: typeof originReply,
  ): Promise<void> {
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
    Object.assign(reply.headers, hostCors(host, request, reply.status));
    await send(response, { ...reply, body: reply.body && metered(reply.body, log) });
  }

  function listen(port: number, cleanReply: typeof originReply): Promise<Server> {
    const server = builtin('node:http').createServer({ noDelay: true }, (request, response) => {
      answer(request, response, cleanReply).catch(() => response.destroy());
    });
    return new Promise((resolve, reject) => {
      server.once('error', reject).listen(port, '127.0.0.1', () => resolve(server));
    });
  }

  const server = await listen(checkInteger('port', port, 0, 65535), originReply);
  const shards: ShardServer = {
    url: originOf(server),
    requests,
    bytesSent: (path) => requests.reduce((sum, log) => sum + (pathMatches(path, log.path) ? log.bytes : 0), 0),
    put(path, content, date) {
      const key = path.replace(/^\/?/, '/');
      // `Last-Modified` counts seconds, and must differ even when a test replaces a file at once.
      const modified = date ?? new Date(Math.max(Date.now(), (memory.get(key)?.modified.getTime() ?? 0) + 1000));
      memory.set(key, fileOfBytes(typeof content === 'string' ? new TextEncoder().encode(content) : content, modified));
    },
    configure(changes) {
      chosen = checkHost({ ...chosen, ...changes });
      host = hostOf(chosen);
      if (changes.rateLimit) overLimit = rateLimiter();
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
      [chosen, host, overLimit] = [first, hostOf(first), rateLimiter()];
      [faults, holds, drawn, requests.length] = [[], [], 0, 0];
    },
    async close() {
      await stop(server);
      await cdnServer?.then(stop);
    },
  };
  for (const [path, content] of Object.entries(files)) shards.put(path, content);
  return shards;
}

const originOf = (server: Server) => `http://127.0.0.1:${(server.address() as AddressInfo).port}`;

function stop(server: Server): Promise<void> {
  return new Promise((resolve) => {
    server.close(() => resolve());
    server.closeAllConnections();
  });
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
