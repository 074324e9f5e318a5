// Asks a host whether the cached version of a file is still the one that it has.

import type { ShardfeedError } from '../../base/errors.ts';
import type { Version } from '../cache/schema.ts';
import type { Endpoint } from './endpoint.ts';
import { isPassing, type Setback } from './failed-attempt.ts';
import { agree, factsOf } from './file-version.ts';

/**
 * Where it costs no preflight the request is conditional, and its answer has no body. Elsewhere it is a HEAD, and
 * unless that confirms the version, a GET of one byte: hosts refuse HEAD, or give it another length.
 * A host that cannot be reached leaves the cached version in force.
 */
export async function isCurrent(endpoint: Endpoint, stored: Version): Promise<boolean> {
  const { host, network, foreign } = endpoint;
  const { etag, modified, length } = stored;
  let attempts = 0;
  const matches = async (response: Response) => {
    const facts = factsOf(response);
    return agree(stored, facts) === true && facts.length === length;
  };
  const refused = (setback: Setback) => (setback.status && !setback.retryAfter ? false : Promise.reject(setback));
  const ask = async () => {
    if (++attempts === 1 && foreign && (await endpoint.get({}, matches, 'HEAD').catch(refused))) return true;
    // A redirect to another origin makes a condition need a preflight after all, so only the first attempt has one.
    // What came without a length may have been cut off, which a 304 would not show.
    const conditional = attempts === 1 && !foreign && length !== undefined;
    // The last attempt goes without a range, in case the host has begun to encode the file.
    const headers: Record<string, string> = stored.plain || attempts > 4 ? {} : { range: 'bytes=0-0' };
    if (conditional && etag) headers['if-none-match'] = etag;
    else if (conditional && modified) headers['if-modified-since'] = modified;
    return endpoint.get(headers, async (response) =>
      response.status === 304 ? conditional && agree(stored, factsOf(response)) !== false : matches(response),
    );
  };
  return host.slots.run(network.tickets, async () => {
    if (host.unreachable) return true;
    try {
      return await endpoint.retry(ask, undefined, true);
    } catch (error) {
      const { code, status } = error as ShardfeedError;
      if (code !== 'network' || (status && !isPassing(status))) throw error;
      // A busy server may well answer for the next file.
      host.unreachable = !status;
      network.options.warn('A host cannot be reached, so cached files are used without a check for changes.');
      return true;
    }
  });
}
