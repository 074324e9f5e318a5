// Requests that begin at byte 0: the first one for any file, and every one where the host has no ranges.
//
// The first always begins there, because only there can a web page or an LFS pointer be told from data, and only there
// does a hidden `Content-Encoding` show, as a body of another length than was declared.
import { PIECE_BYTES } from '../bytes.ts';
import type { Next } from './endpoint.ts';
import { FailedAttempt } from './failed-attempt.ts';
import { hasValidator, infoOf } from './file-version.ts';
import type { PendingRange } from './pending-ranges.ts';
import { refusePlaceholder } from './placeholder-pages.ts';
import { measure } from './size.ts';
import type { Transfer } from './transfer.ts';
import { ifReachable } from './validate.ts';
import { take, wholeBodyReader } from './whole-body.ts';

/** The least that a first request asks for. */
export const HEAD_BYTES = 1024;
/** Bodies that may break before an encoding is taken for the cause: some engines fail on part of a gzip stream. */
const MOST_BROKEN = 3;

export function fetchFromStart(file: Transfer, range: PendingRange): Promise<void> {
  const { held, endpoint } = file;
  const { readBody, progress } = wholeBodyReader(file);
  let heads = 0;
  let suspect = false;

  async function head(asked: number, response: Response, next: Next): Promise<void> {
    const info = infoOf(response);
    const { declared = asked, length, encoded, start, measured } = info;
    const usable = ++heads <= MOST_BROKEN && !encoded && !start && declared <= asked;
    const bytes = usable ? await take(next, declared + 1) : undefined;
    // An engine reports a body that falls short of its `Content-Length`. Without one, nothing does.
    if (bytes && bytes.length < declared && !measured) throw new FailedAttempt('the answer was cut off');
    if (bytes?.length !== declared) {
      file.ranges = false;
      return;
    }
    refusePlaceholder(endpoint.name, bytes);
    let total = length ?? (declared < asked ? declared : undefined);
    if (total === undefined && !hasValidator(info)) {
      // Only the size can show a change, so it must be that of the version with these bytes.
      total = await measure(file, bytes);
      if (total === undefined) {
        file.ranges = false;
        return;
      }
    }
    file.checkVersion(response);
    total ??= held.version?.size ?? file.expected;
    if (total !== undefined) file.setSize(total);
    file.ranges = true;
    held.keep(0, bytes, 'heads');
    for (const other of file.pending) other.feed(0, bytes);
  }

  /** Says whether the answer was the whole file. */
  function askRange(): Promise<boolean> {
    const asked = range.at > 0 || heads > 0 ? HEAD_BYTES : Math.max(HEAD_BYTES, Math.min(range.end, PIECE_BYTES));
    return endpoint.get({ range: `bytes=0-${asked - 1}` }, async (response, next) => {
      const { status } = response;
      if (status === 206) await head(asked, response, next);
      // Only an empty file has no byte 0.
      else await readBody(response, status === 416 ? async () => undefined : next);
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
        if (!(error as FailedAttempt).unanswered) throw error;
        if (!suspect) {
          const sure = /\.(t?gz|br)$/.test(endpoint.name);
          const done = await endpoint.get({}, async (response, next) => {
            suspect = response.type === 'cors' || infoOf(response).encoded;
            if (suspect && sure) await readBody(response, next, true);
            return suspect && sure;
          });
          if (done) return;
          throw error;
        }
      }
    }
    await endpoint.get({}, (response, next) => readBody(response, next, true));
  }

  return held.claim(['front'], async (shared) => {
    // A version that another tab has stored since this loader first looked needs no check.
    if (shared) await held.adopt((_, isNew) => isNew);
    await held.recall(range);
    if (range.done) return;
    const { fallback } = file;
    if (!fallback || held.version) return endpoint.retry(attempt, progress);
    await ifReachable(endpoint, attempt, progress);
    if (!held.version) held.learn(fallback);
  });
}
