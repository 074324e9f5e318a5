// The ways in which the shard server can spoil an answer.
import { type Body, type Reply, textReply } from './static.ts';

/**
 * - A number: that HTTP status.
 * - `reset`: the connection breaks in the middle of the body.
 * - `stall`: the body stops in the middle, and the connection stays open.
 * - `truncate`: the body ends in the middle as if it were whole.
 * - `flip`: one byte in the middle of the body is inverted.
 * - `drop`: the connection closes before any answer.
 * - `html`, `lfs`: status 200 with a web page, or with a Git LFS pointer.
 * - `{ status, retryAfter }`: that status with `Retry-After`, in seconds.
 * - `{ redirect }`: status 302 to that URL.
 */
export type Fault =
  number | (typeof NAMED_FAULTS)[number] | { status: number; retryAfter: number } | { redirect: string };

export const NAMED_FAULTS = ['reset', 'stall', 'truncate', 'flip', 'drop', 'html', 'lfs'] as const;

export const PAGE = '<!doctype html>\n<html lang="en"><head><title>App</title></head><body></body></html>\n';
const POINTER = `version https://git-lfs.github.com/spec/v1\noid sha256:${'0'.repeat(64)}\nsize 1048576\n`;

/** `reply` with `fault` in it, or `undefined` for no answer at all. `closed` settles when the client has left. */
export function spoil(reply: Reply, fault: Fault, closed: Promise<unknown>): Reply | undefined {
  if (fault === 'drop') return undefined;
  if (fault === 'html') return textReply(200, PAGE, 'text/html');
  if (fault === 'lfs') return textReply(200, POINTER);
  if (typeof fault === 'number') return textReply(fault, `Status ${fault}.`);
  if (typeof fault === 'object') {
    if ('redirect' in fault) return { status: 302, headers: { location: fault.redirect, 'content-length': 0 } };
    return { status: fault.status, headers: { 'retry-after': fault.retryAfter, 'content-length': 0 } };
  }
  if (!reply.body) return reply;
  const { 'content-length': length, ...unmeasured } = reply.headers;
  const middle = Math.floor(Number(length ?? 0) / 2);
  if (fault === 'flip') return { ...reply, body: flipped(reply.body, middle) };
  if (fault === 'truncate') return { ...reply, headers: unmeasured, body: cut(reply.body, middle) };
  // The pause lets the first half reach the client before the connection breaks.
  const ending = () => (fault === 'stall' ? closed : new Promise((resolve) => setTimeout(resolve, 10)));
  return { ...reply, body: cut(reply.body, middle, ending) };
}

async function* flipped(body: Body, offset: number): AsyncGenerator<Uint8Array> {
  let left = offset;
  for await (const piece of body) {
    const copy = new Uint8Array(piece);
    if (left >= 0 && left < copy.length) copy[left] ^= 0xff;
    left -= copy.length;
    yield copy;
  }
}

async function* cut(body: Body, length: number, breakAfter?: () => Promise<unknown>): AsyncGenerator<Uint8Array> {
  let left = length;
  for await (const piece of body) {
    yield piece.subarray(0, left);
    left -= piece.length;
    if (left <= 0) break;
  }
  if (!breakAfter) return;
  await breakAfter();
  throw new Error('The connection is broken on purpose.');
}
