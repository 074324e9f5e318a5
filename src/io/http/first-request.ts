// Requests that begin at byte 0: the first one for any file, and every one where the host has no ranges.
//
// The first always begins there, because only there can a web page or an LFS pointer be told from data, and only there
// does a hidden `Content-Encoding` show, as a body of another length than was declared.
import { PIECE_BYTES } from '../bytes.ts';
import type { Next } from './endpoint.ts';
import { Setback } from './failed-attempt.ts';
import { type Facts, factsOf } from './file-version.ts';
import type { Want } from './pending-ranges.ts';
import { refuseImpostor } from './placeholder-pages.ts';
import type { Transfer } from './transfer.ts';
import { sweeper, take } from './whole-body.ts';

/** The least that a first request asks for. */
export const HEAD_BYTES = 1024;
/** Bodies that may break before an encoding is taken for the cause: some engines fail on part of a gzip stream. */
const STRIKES = 3;

export function fetchFront(file: Transfer, want: Want): Promise<void> {
  const { held, endpoint } = file;
  const { sweep, progress } = sweeper(file);
  let strikes = 0;
  let suspect = false;

  async function head(asked: number, facts: Facts, next: Next): Promise<void> {
    const { declared = asked, length, encoded, start, measured } = facts;
    const usable = ++strikes <= STRIKES && !encoded && !start && declared <= asked;
    const bytes = usable ? await take(next, declared + 1) : undefined;
    // An engine reports a body that falls short of its `Content-Length`. Without one, nothing does.
    if (bytes && bytes.length < declared && !measured) throw new Setback('the answer was cut off');
    if (bytes?.length !== declared) {
      file.ranges = false;
      return;
    }
    refuseImpostor(endpoint.name, bytes);
    file.meet(facts);
    const total = length ?? (declared < asked ? declared : (held.version?.size ?? file.expected));
    if (total !== undefined) file.setSize(total);
    file.ranges = true;
    held.keep(0, bytes, 'heads');
    for (const other of file.wants) other.feed(0, bytes);
  }

  /** Says whether the answer was the whole file. */
  function askRange(): Promise<boolean> {
    const asked = want.at > 0 || strikes > 0 ? HEAD_BYTES : Math.max(HEAD_BYTES, Math.min(want.end, PIECE_BYTES));
    return endpoint.get({ range: `bytes=0-${asked - 1}` }, async (response, next) => {
      const { status } = response;
      if (status === 206) await head(asked, factsOf(response), next);
      // Only an empty file has no byte 0.
      else await sweep(response, status === 416 ? async () => undefined : next);
      return status !== 206;
    });
  }

  // Chromium drops an encoded answer to a range as if there were no connection. The two are told apart by a request
  // without a range, which gets through between two that do not. A `.gz` file is read from the front anyway.
  async function attempt(): Promise<void> {
    if (file.ranges === undefined && !held.version?.plain) {
      try {
        if ((await askRange()) || file.ranges) return;
      } catch (error) {
        if (!(error as Setback).unanswered) throw error;
        if (!suspect) {
          const sure = /\.(t?gz|br)$/.test(endpoint.name);
          const swept = await endpoint.get({}, async (response, next) => {
            suspect = response.type === 'cors' || factsOf(response).encoded;
            if (suspect && sure) await sweep(response, next, true);
            return suspect && sure;
          });
          if (swept) return;
          throw error;
        }
      }
    }
    await endpoint.get({}, (response, next) => sweep(response, next, true));
  }

  return held.claim(['front'], async (shared) => {
    // A version that another tab has stored since this loader first looked needs no check.
    if (shared) await held.adopt((_, isNew) => isNew);
    await held.recall(want);
    if (!want.done) await endpoint.retry(attempt, progress);
  });
}
