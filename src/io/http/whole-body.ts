// Reads a body that is the whole file, in pieces that fill the pending ranges they pass and stay for later ones.

import { join } from '../../base/bytes.ts';
import { PIECE_BYTES } from '../bytes.ts';
import type { Next } from './endpoint.ts';
import { FailedAttempt, statusFailure } from './failed-attempt.ts';
import { infoOf } from './file-version.ts';
import { refusePlaceholder } from './placeholder-pages.ts';
import type { Transfer } from './transfer.ts';

/** How far a download runs past the last byte that was asked for, when only memory can take it. */
const AHEAD_BYTES = 64 * 2 ** 20;
const POLL_MS = 20;

/** At least `least` bytes, counting `rest`, unless the body ends first. */
export async function take(next: Next, least: number, rest: Uint8Array = new Uint8Array()): Promise<Uint8Array> {
  const parts = [rest];
  for (let size = rest.length; size < least; ) {
    const part = await next();
    if (!part) break;
    parts.push(part);
    size += part.length;
  }
  return join(parts);
}

interface WholeBodyReader {
  /** Reads one answer. `plain` says that the request had no range. */
  readBody(response: Response, next: Next, plain?: boolean): Promise<void>;
  /** After a break, the next answer begins at 0 again, and this stands still until it has caught up. */
  progress(): number;
}

export function wholeBodyReader(file: Transfer): WholeBodyReader {
  const { held, endpoint, pending } = file;
  const { clock, stallMs } = endpoint.network;
  let reached = 0;
  let asked = 0;
  let shortfalls = 0;

  /** Pauses while nobody needs more. A pause gives up the connection as soon as anyone else could use it. */
  async function goesOn(at: number): Promise<boolean> {
    for (let idle = 0; idle < stallMs; idle += POLL_MS) {
      const open = [...pending].filter(({ done }) => !done);
      if (file.refused && open.length === 0) return false;
      for (const range of open) if (range.at >= at) asked = Math.max(asked, range.end);
      if (at < asked + AHEAD_BYTES || held.cache?.writer.accepting) return true;
      if (open.length > 0 || endpoint.host.slots.contended) break;
      await clock.within(POLL_MS);
    }
    const problem = `${endpoint.name} is on a host without range requests and fits neither in memory nor in the cache`;
    endpoint.network.options.warn(`${problem}, so it may be downloaded more than once. Use smaller shards.`);
    return false;
  }

  async function readBody(response: Response, next: Next, plain?: boolean): Promise<void> {
    const { status, type } = response;
    if (status !== 200 && status !== 416) throw statusFailure(response);
    const info = infoOf(response);
    let rest = await take(next, PIECE_BYTES);
    refusePlaceholder(endpoint.name, rest);
    file.ranges = false;
    file.checkVersion(response, { whole: true, plain });
    // Across origins, a `Content-Encoding` may be hidden.
    if (info.length !== undefined && type !== 'cors' && !info.encoded) file.setSize(info.length);
    for (let at = 0; ; at += PIECE_BYTES) {
      // A byte more than the piece shows whether it is the last.
      rest = await take(next, PIECE_BYTES + 1, rest);
      const piece = rest.slice(0, PIECE_BYTES);
      const last = rest.length <= PIECE_BYTES;
      rest = rest.subarray(PIECE_BYTES);
      if (last) {
        const short = !info.measured && at + piece.length < (held.version?.size ?? file.expected ?? 0);
        if (short && ++shortfalls < 4) throw new FailedAttempt('the answer was cut off');
        file.setSize(at + piece.length, info.length);
      }
      if (at >= reached) {
        held.keep(at, piece, 'pieces');
        reached = at + PIECE_BYTES;
      }
      for (const range of pending) if (range.feed(at, piece)) asked = Math.max(asked, range.end);
      if (last) return;
      await held.cache?.writer.room();
      if (!(await goesOn(at + PIECE_BYTES))) return;
    }
  }

  return { readBody, progress: () => reached };
}
