// What a hub adds to a static host: a limit on the rate of requests, and redirects to signed URLs of a CDN.

import { type Reply, type StaticFile, textReply } from './static.ts';
import type { LoggedRequest, RateLimitOptions } from './types.ts';

/** Counts requests in fixed windows. The function gives the 429 for one that is over the limit. */
export function rateLimiter(): (limit: RateLimitOptions) => Reply | undefined {
  let end = 0;
  let count = 0;
  return ({ requests, seconds }) => {
    const now = performance.now();
    if (now >= end) [end, count] = [now + 1000 * seconds, 0];
    if (++count <= requests) return undefined;
    const reply = textReply(429, 'Too many requests.');
    reply.headers.ratelimit = `"resolvers";r=0;t=${Math.ceil(Math.round(end - now) / 1000)}`;
    return reply;
  };
}

/** The CDN finds a file by its content, so a URL that was given out keeps its version. */
export class Cdn {
  readonly #files = new Map<string, StaticFile>();

  redirect(origin: string, { path, headers }: LoggedRequest, file: StaticFile, signRange: boolean): Reply {
    this.#files.set(path + file.etag, file);
    const query = new URLSearchParams({ object: file.etag, Policy: (signRange && headers.range) || '' });
    const location = `${origin}${path.split('/').map(encodeURIComponent).join('/')}?${query}`;
    return { status: 302, headers: { location, 'content-length': 0 } };
  }

  /** The file, if the URL was signed for this request. */
  find({ path, query, headers }: LoggedRequest): StaticFile | undefined {
    const parameters = new URLSearchParams(query);
    const range = parameters.get('Policy');
    return range && range !== headers.range ? undefined : this.#files.get(path + parameters.get('object'));
  }
}
