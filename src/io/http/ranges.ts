// Fetches neighbouring ranges with one request, and goes on from the last byte when that breaks.
import type { Next } from './endpoint.ts';
import { Setback } from './failed-attempt.ts';
import { factsOf } from './file-version.ts';
import type { Want } from './pending-ranges.ts';
import type { Transfer } from './transfer.ts';

/** Ends with every want done, or with the finding that the host has no ranges after all. */
export function fetchRanges(file: Transfer, group: Want[]): Promise<void> {
  const { held, endpoint } = file;
  let received = 0;
  /** Where each want stood before the first request. What it had by then is kept already. */
  let firsts: number[] = [];

  function keep(want: Want, bytes: Uint8Array | undefined): void {
    const first = firsts[group.indexOf(want)];
    if (bytes && want.at > first) held.keep(first, bytes.subarray(first - want.start));
  }

  async function receive(from: number, to: number, response: Response, next: Next): Promise<void> {
    const facts = factsOf(response);
    const { start = from, declared = to - from, encoded, length } = facts;
    if (response.status === 416) {
      if (from < (held.version?.size ?? 0)) throw file.changed();
      return held.learn({ bound: from });
    }
    if (response.status !== 206 || start !== from || declared > to - from || encoded) {
      file.ranges = false;
      return;
    }
    file.meet(facts);
    // Where `Content-Range` is hidden, only a short answer shows where the file ends.
    if (length === undefined && declared < to - from) file.setSize(from + declared);
    let at = from;
    for (let part = await next(); part; part = await next()) {
      for (const want of group) keep(want, want.feed(at, part));
      at += part.length;
      received += part.length;
    }
    if (at === from || at < from + declared) throw new Setback('the answer was cut off');
  }

  async function attempt(): Promise<void> {
    while (file.ranges) {
      for (const want of group) if (!want.done && want.at >= held.limit) keep(want, want.finish());
      const [first, ...rest] = group.filter(({ done }) => !done);
      if (!first) return;
      const from = first.at;
      const end = rest.reduce((until, want) => (want.at === until ? want.end : until), first.end);
      const to = Math.min(end, held.limit);
      // This form of `Range`, and no `If-Range`, needs no preflight. The answer's validator shows a change just as well.
      await endpoint.get({ range: `bytes=${from}-${to - 1}` }, (response, next) => receive(from, to, response, next));
    }
  }

  const starts = group.map(({ start }) => start);
  return held.claim(starts, async (shared) => {
    if (shared) await Promise.all(group.map((want) => held.recall(want)));
    firsts = group.map(({ at }) => at);
    await endpoint.retry(attempt, () => received);
  });
}
