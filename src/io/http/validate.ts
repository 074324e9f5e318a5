// Decides whether the cached version of a file is still the one that its host has, with one request at most.
import type { ShardfeedError } from '../../base/errors.ts';
import type { Version } from '../cache/schema.ts';
import type { Endpoint } from './endpoint.ts';
import { type FailedAttempt, isPassing, isTurnedDown } from './failed-attempt.ts';
import { agree, hasValidator, infoOf } from './file-version.ts';
import { freshnessOf, isUnexpired } from './freshness.ts';
import { lastByte } from './size.ts';
import type { Transfer } from './transfer.ts';

const ATTEMPTS = 5;

/** A host that cannot be reached leaves the cached version in force. What a check learns is noted in `stored`. */
export async function isCurrent(file: Transfer, stored: Version): Promise<boolean> {
  const { endpoint, held } = file;
  if (await isFresh(file, stored)) {
    held.stores.unchecked.add(held);
    return true;
  }
  if (!hasValidator(stored)) {
    // No answer could confirm it, so the download itself finds out whether the host is there.
    file.fallback = stored;
    return false;
  }
  const check = () => ifReachable(endpoint, checker(endpoint, stored));
  const current = (await endpoint.host.slots.run(check, endpoint.network.reads)) ?? true;
  if (!current) held.stores.distrustFreshness();
  return current;
}

async function isFresh({ endpoint, held }: Transfer, stored: Version): Promise<boolean> {
  if (!held.stores.trustsFreshness || !isUnexpired(stored.fresh)) return false;
  // A key may stand for another URL by now.
  await endpoint.access().catch(() => {});
  // Without a validator, nothing would show that the missing parts are of another version.
  return stored.fresh.scope === endpoint.scope && (hasValidator(stored) || (await held.isComplete(stored)));
}

/** Tries `attempt` a few times. Gives nothing, and warns, if the host is away or out of order. */
export async function ifReachable<T>(
  endpoint: Endpoint,
  attempt: () => Promise<T>,
  progress?: () => number,
): Promise<T | undefined> {
  const { host, network } = endpoint;
  if (host.trouble === 'unreachable') return undefined;
  try {
    // A failing server may well answer for this file.
    return await endpoint.retry(attempt, progress, host.trouble ? 1 : ATTEMPTS);
  } catch (error) {
    const { code, status } = error as ShardfeedError;
    if (code !== 'network' || (status && !isPassing(status))) throw error;
    host.trouble = status ? 'failing' : 'unreachable';
    const why = status ? ` (HTTP ${status})` : '';
    network.options.warn(`A host cannot be reached${why}, so cached files are used without a check for changes.`);
    return undefined;
  }
}

/**
 * With an ETag on the page's origin, the request is conditional. Across origins, also by a redirect, a condition needs
 * a preflight, and `If-Modified-Since` would pass a file that was replaced by an older one. So the validators are
 * compared here: those of one byte where the host is known to have ranges, as CORS rules often allow GET alone, and
 * else those of a HEAD.
 */
function checker(endpoint: Endpoint, stored: Version): () => Promise<boolean> {
  const { etag, length, size, plain } = stored;
  /** Requests that got no answer. Each leaves out something that a browser may have refused. */
  let lost = 0;
  const confirm = ({ status, headers }: Response): true => {
    const { fresh } = stored;
    const renewed = status === 304 && !headers.has('cache-control') && fresh?.scope === endpoint.scope;
    stored.fresh = renewed && fresh ? { ...fresh, since: Date.now() } : freshnessOf(headers, endpoint.scope);
    if (status === 206) stored.ranges = true;
    return true;
  };
  const judgeHead = async (response: Response) => {
    const info = infoOf(response);
    const same = agree(stored, info);
    if (!same) return same;
    // Any other length may be that of a compressed answer.
    return info.length === length || (info.length ?? -1) === size ? confirm(response) : undefined;
  };

  return async () => {
    // What came without a length may have been cut off, which a 304 would not show.
    const conditional = !lost && !endpoint.crossOrigin && !stored.redirected && etag && length !== undefined;
    const verdict = conditional || stored.ranges ? undefined : await byHead(endpoint, judgeHead);
    if (verdict !== undefined) return verdict;
    const atEnd = !lost && length === undefined && size;
    // The last attempt goes without a range, in case the host has begun to encode the file.
    const range = plain || lost >= ATTEMPTS - 1 ? undefined : atEnd ? lastByte(size) : 'bytes=0-0';
    const judge = async (response: Response) => {
      const info = infoOf(response);
      const same = agree(stored, info);
      if (response.status === 304) return Boolean(conditional) && same !== false && confirm(response);
      const oneByte = response.status !== 206 || (info.declared ?? 1) === 1;
      // A host that has begun to expose `Content-Range` shows a length that it hid before.
      const sameLength = info.length === length || (response.status === 206 && (info.length ?? -1) === size);
      return response.ok && same === true && sameLength && oneByte && confirm(response);
    };
    return endpoint
      .get({ ...(range && { range }), ...(conditional && { 'if-none-match': etag }) }, judge)
      .catch((failure: FailedAttempt) => {
        if (failure.unanswered) lost++;
        throw failure;
      });
  };
}

/** Gives nothing where a HEAD does not tell. Other files wait for the first, so that a host fails one at most. */
async function byHead(
  endpoint: Endpoint,
  judge: (response: Response) => Promise<boolean | undefined>,
): Promise<boolean | undefined> {
  const { host } = endpoint;
  if (host.answersHead && !(await host.answersHead)) return undefined;
  const asked = endpoint.get({}, judge, 'HEAD').catch((failure) => {
    if (!isTurnedDown(failure)) throw failure;
    return undefined;
  });
  const told = asked.then(
    (verdict) => verdict !== undefined,
    () => true,
  );
  host.answersHead ??= told;
  if (!(await told)) host.answersHead = told;
  return asked;
}
