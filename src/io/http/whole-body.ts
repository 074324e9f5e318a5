// Reads a body that is the whole file, in pieces that fill the wants they pass and stay for later ones.

import { join } from '../../base/bytes.ts';
import { PIECE_BYTES } from '../bytes.ts';
import type { Next } from './endpoint.ts';
import { Setback, statusSetback } from './failed-attempt.ts';
import { factsOf } from './file-version.ts';
import { refuseImpostor } from './placeholder-pages.ts';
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

interface Sweeper {
  /** Reads one answer. `plain` says that the request had no range. */
  sweep(response: Response, next: Next, plain?: boolean): Promise<void>;
  /** After a break, the next answer begins at 0 again, and this stands still until it has caught up. */
  progress(): number;
}

export function sweeper(file: Transfer): Sweeper {
  const { held, endpoint, wants } = file;
  const { clock, patience } = endpoint.network;
  let reached = 0;
  let asked = 0;
  let shortfalls = 0;

  /** Pauses while nobody needs more. A pause gives up the connection as soon as anyone else could use it. */
  async function goesOn(at: number): Promise<boolean> {
    for (let idle = 0; idle < patience; idle += POLL_MS) {
      const open = [...wants].filter(({ done }) => !done);
      for (const want of open) if (want.at >= at) asked = Math.max(asked, want.end);
      if (at < asked + AHEAD_BYTES || held.cache?.writer.accepting) return true;
      if (open.length > 0 || endpoint.host.slots.wanted) break;
      await clock.within(POLL_MS);
    }
    const problem = `${endpoint.name} is on a host without range requests and fits neither in memory nor in the cache`;
    endpoint.network.options.warn(`${problem}, so it may be downloaded more than once. Use smaller shards.`);
    return false;
  }

  async function sweep(response: Response, next: Next, plain?: boolean): Promise<void> {
    const { status, type } = response;
    if (status !== 200 && status !== 416) throw statusSetback(response);
    const facts = factsOf(response);
    let rest = await take(next, PIECE_BYTES);
    refuseImpostor(endpoint.name, rest);
    file.ranges = false;
    file.meet(facts, { whole: true, plain });
    // Across origins, a `Content-Encoding` may be hidden.
    if (facts.length !== undefined && type !== 'cors' && !facts.encoded) file.setSize(facts.length);
    for (let at = 0; ; at += PIECE_BYTES) {
      // A byte more than the piece shows whether it is the last.
      rest = await take(next, PIECE_BYTES + 1, rest);
      const piece = rest.slice(0, PIECE_BYTES);
      const last = rest.length <= PIECE_BYTES;
      rest = rest.subarray(PIECE_BYTES);
      if (last) {
        const short = !facts.measured && at + piece.length < (held.version?.size ?? file.expected ?? 0);
        if (short && ++shortfalls < 4) throw new Setback('the answer was cut off');
        file.setSize(at + piece.length, facts.length);
      }
      if (at >= reached) {
        held.keep(at, piece, 'pieces');
        reached = at + PIECE_BYTES;
      }
      for (const want of wants) if (want.feed(at, piece)) asked = Math.max(asked, want.end);
      if (last) return;
      await held.cache?.writer.room();
      if (!(await goesOn(at + PIECE_BYTES))) return;
    }
  }

  return { sweep, progress: () => reached };
}
