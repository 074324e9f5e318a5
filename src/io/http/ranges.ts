// Fetches neighbouring ranges with one request, and goes on from the last byte when that breaks.
import type { Next } from './endpoint.ts';
import { FailedAttempt } from './failed-attempt.ts';
import { agree, infoOf } from './file-version.ts';
import type { PendingRange } from './pending-ranges.ts';
import { hasSize, measure } from './size.ts';
import type { Transfer } from './transfer.ts';
import { take } from './whole-body.ts';

/** Ends with every range done, or with the finding that the host has no ranges after all. */
export function fetchRanges(file: Transfer, group: PendingRange[]): Promise<void> {
  const { held, endpoint } = file;
  let received = 0;
  /** Where each range stood before the first request. What it had by then is kept already. */
  let firsts: number[] = [];

  function keep(range: PendingRange, bytes: Uint8Array | undefined): void {
    const first = firsts[group.indexOf(range)];
    if (bytes && range.at > first) held.keep(first, bytes.subarray(first - range.start));
  }

  async function receive(from: number, to: number, response: Response, next: Next): Promise<void> {
    const info = infoOf(response);
    const { start = from, declared = to - from, encoded, length } = info;
    if (response.status === 416) {
      if (from < (held.version?.size ?? 0)) throw file.changed();
      return held.learn({ bound: from });
    }
    if (response.status !== 206 || start !== from || declared > to - from || encoded) {
      file.ranges = false;
      return;
    }
    file.checkVersion(response);
    // Where `Content-Range` is hidden, only a short answer shows where the file ends.
    if (length === undefined && declared < to - from) file.setSize(from + declared);
    const { size } = held.version ?? {};
    // An answer with no validator and no total may be of another version. It is held back until the size is confirmed.
    const doubtful = size !== undefined && length === undefined && agree(held.version ?? {}, info) === undefined;
    let part = doubtful ? await take(next, Infinity) : await next();
    if (doubtful && !(await hasSize(endpoint, size))) throw file.changed();
    let at = from;
    for (; part; part = await next()) {
      for (const range of group) keep(range, range.feed(at, part));
      at += part.length;
      received += part.length;
    }
    if (at === from || at < from + declared) throw new FailedAttempt('the answer was cut off');
  }

  async function attempt(): Promise<void> {
    while (file.ranges) {
      for (const range of group) if (!range.done && range.at >= held.limit) keep(range, range.finish());
      const [first, ...rest] = group.filter(({ done }) => !done);
      if (!first) return;
      const from = first.at;
      const end = rest.reduce((until, range) => (range.at === until ? range.end : until), first.end);
      const to = Math.min(end, held.limit);
      // This form of `Range`, and no `If-Range`, needs no preflight. The answer's validator shows a change just as well.
      await endpoint
        .get({ range: `bytes=${from}-${to - 1}` }, (response, next) => receive(from, to, response, next))
        .catch(async (failure: FailedAttempt) => {
          // The range may lie past the end: a 416 with wrong CORS headers, as nginx sends, looks like no answer.
          const size = failure.unanswered && held.version?.size === undefined ? await measure(file) : undefined;
          if (size === undefined) throw failure;
          file.setSize(size);
        });
    }
  }

  const starts = group.map(({ start }) => start);
  return held.claim(starts, async (shared) => {
    if (shared) await Promise.all(group.map((range) => held.recall(range)));
    firsts = group.map(({ at }) => at);
    await endpoint.retry(attempt, () => received);
  });
}
