// What a good static host does: finds a file under a root, and answers with validators, ranges and CORS headers.
import type { IncomingMessage, ServerResponse } from 'node:http';
import { hashBytes } from '../../base/random/hash.ts';
import { builtin } from './builtin.ts';

export interface StaticFile {
  size: number;
  etag: string;
  modified: Date;
  /** Bytes `[start, end)`. */
  body(start: number, end: number): Body;
}

export type Body = Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

export interface Reply {
  status: number;
  headers: Record<string, string | number>;
  body?: Body;
}

const TYPES: Record<string, string> = {
  html: 'text/html; charset=utf-8',
  js: 'text/javascript',
  mjs: 'text/javascript',
  css: 'text/css',
  json: 'application/json',
  wasm: 'application/wasm',
  svg: 'image/svg+xml',
  png: 'image/png',
  jpg: 'image/jpeg',
  csv: 'text/csv',
  txt: 'text/plain',
};

/** The decoded path of a request, or `undefined` if it is malformed. */
export function pathOf(request: IncomingMessage): string | undefined {
  try {
    return decodeURIComponent((request.url ?? '').replace(/\?.*/s, ''));
  } catch {
    return undefined;
  }
}

/** The regular file at `path` under `root`. Neither `..` nor a link leads out of `root`, and dot files stay hidden. */
export async function findFile(root: string, path: string): Promise<StaticFile | undefined> {
  const fs = builtin('node:fs');
  const { join, sep } = builtin('node:path');
  if (/(^|[/\\])\./.test(path)) return undefined;
  try {
    const top = await fs.promises.realpath(root);
    const real = await fs.promises.realpath(join(top, path.endsWith('/') ? `${path}index.html` : path));
    const stats = await fs.promises.stat(real);
    if (!real.startsWith(join(top, sep)) || !stats.isFile()) return undefined;
    return {
      size: stats.size,
      etag: `"${stats.size.toString(16)}-${stats.mtimeMs.toString(16)}"`,
      modified: stats.mtime,
      async *body(start, end) {
        if (start < end) yield* fs.createReadStream(real, { start, end: end - 1 });
      },
    };
  } catch {
    return undefined;
  }
}

export function fileOfBytes(bytes: Uint8Array, modified = new Date()): StaticFile {
  return {
    size: bytes.length,
    etag: `"${bytes.length.toString(16)}-${hashBytes(bytes).toString(16)}"`,
    modified,
    body: (start, end) => [bytes.subarray(start, end)],
  };
}

export function textReply(status: number, text: string, type = 'text/plain'): Reply {
  const bytes = new TextEncoder().encode(text);
  return { status, headers: { 'content-type': type, 'content-length': bytes.length }, body: [bytes] };
}

/** The answer to a GET or HEAD of `file`. */
export function fileReply(request: IncomingMessage, file: StaticFile | undefined, ranges = true): Reply {
  if (request.method !== 'GET' && request.method !== 'HEAD') return textReply(405, 'Only GET and HEAD are allowed.');
  if (!file) return textReply(404, 'Not found.');
  const { size, etag } = file;
  const extension = pathOf(request)?.replace(/\/$/, '.html').split('.').pop() ?? '';
  const headers: Reply['headers'] = {
    etag,
    'last-modified': file.modified.toUTCString(),
    'cache-control': 'no-cache',
    'content-type': Object.hasOwn(TYPES, extension) ? TYPES[extension] : 'application/octet-stream',
    'accept-ranges': ranges ? 'bytes' : 'none',
  };
  if (request.headers['if-none-match'] === etag) return { status: 304, headers };
  const current = (request.headers['if-range'] ?? etag) === etag;
  const [, first, last] = (ranges && current && /^bytes=(\d*)-(\d*)$/.exec(request.headers.range ?? '')) || [];
  if (!first && !last)
    return { status: 200, headers: { ...headers, 'content-length': size }, body: file.body(0, size) };
  const start = first ? Number(first) : Math.max(0, size - Number(last));
  const end = first && last ? Math.min(size, Number(last) + 1) : size;
  if (start >= end) return { status: 416, headers: { 'content-range': `bytes */${size}`, 'content-length': 0 } };
  Object.assign(headers, { 'content-range': `bytes ${start}-${end - 1}/${size}`, 'content-length': end - start });
  return { status: 206, headers, body: file.body(start, end) };
}

/** Lets the page that asks read the answer, also to a preflight. With `expose` it sees ranges and validators too. */
export function corsHeaders({ headers }: IncomingMessage, expose = true): Reply['headers'] {
  return {
    'access-control-allow-origin': headers.origin ?? '*',
    'access-control-allow-headers': headers['access-control-request-headers'] ?? 'range',
    'access-control-max-age': 600,
    vary: 'origin',
    ...(expose && { 'access-control-expose-headers': 'content-range, content-encoding, etag, retry-after, ratelimit' }),
  };
}

/** Sends `reply`. A body that throws, and a client that leaves, end the connection. */
export async function send(response: ServerResponse, { status, headers, body }: Reply): Promise<void> {
  response.writeHead(status, headers);
  if (!body || response.req.method === 'HEAD') return void response.end();
  await builtin('node:stream')
    .promises.pipeline(body, response)
    .catch(() => response.destroy());
}
