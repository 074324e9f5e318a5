// The shard server's options and members.
import type { Fault } from './faults.ts';
import type { LinkOptions } from './link.ts';

/** A real host whose behaviour the server takes on. */
export type HostProfile = 'github-pages' | 'github-raw' | 'hugging-face' | 'nginx' | 'python' | 's3' | 'vite';

/** At most `requests` in each window of `seconds`. */
export interface RateLimitOptions {
  requests: number;
  seconds: number;
}

/** What kind of host the server is. */
export interface HostOptions {
  /** Sets the defaults of the other options, and adds that host's habits. */
  profile?: HostProfile;
  /** Whether `Range` is honoured. Default true. */
  ranges?: boolean;
  /** `'hidden'` allows other origins but exposes no headers to them; `'none'` refuses them. Default `'exposed'`. */
  cors?: 'exposed' | 'hidden' | 'none';
  /** Whether `ETag` and `Last-Modified` are sent, or only one of them. Default true. */
  validators?: boolean | 'etag' | 'date';
  /** The `Cache-Control` header, or false for none. Default `'no-cache'`. */
  cacheControl?: string | false;
  /** Redirects to a signed URL on another origin, which with `'signed-range'` serves only the range first asked for. */
  cdn?: false | 'signed' | 'signed-range';
  /** Requests beyond it get a 429 with a `RateLimit` header. Those to the CDN do not count. */
  rateLimit?: false | RateLimitOptions;
  /**
   * `Content-Encoding: gzip`. `'stored'` labels `.gz` files so, `'whole'` compresses the answers to requests without a
   * range, and `'always'` compresses every file. Ranges count compressed bytes. Default false.
   */
  gzip?: false | 'stored' | 'whole' | 'always';
  /** Closes every connection unanswered. Default false. */
  offline?: boolean;
  /** Spoils a share `rate` of the requests with statuses, resets, truncations and drops. Default seed 0. */
  failures?: { rate: number; seed?: number };
  link?: LinkOptions;
  /** A request for which this returns false gets a 401. */
  authorize?: (request: LoggedRequest) => boolean;
}

/** What the server serves, where, and as what kind of host. */
export interface ShardServerOptions extends HostOptions {
  /** A folder to serve. Nothing outside it is. */
  root?: string;
  /** Files by path, served in front of `root`. */
  files?: Record<string, Uint8Array | string>;
  /** Default: a free port. */
  port?: number;
}

/** A request as the server saw it. */
export interface LoggedRequest {
  method: string;
  /** Decoded, with a slash in front. */
  path: string;
  /** Without the question mark. */
  query: string;
  /** Names are in lower case. */
  headers: Record<string, string | undefined>;
  /** 0 until there is an answer. */
  status: number;
  /** Body bytes sent so far. */
  bytes: number;
  fault?: Fault;
}

/** Which requests a fault or a hold applies to. Preflights are never among them. */
export interface RequestMatch {
  /** Part of the path, or a pattern for it. Default: any. */
  path?: string | RegExp;
  /** How many matching requests pass first. Default 0. */
  after?: number;
  /** How many are affected. Default: all. */
  times?: number;
}

/** A running server: its log, and its switches. */
export interface ShardServer {
  /** The origin, with no slash at the end. */
  readonly url: string;
  readonly requests: LoggedRequest[];
  /** The body bytes of the logged requests, or of those that match `path`. */
  bytesSent(path?: string | RegExp): number;
  /** Adds or replaces a file. By default its date is later than that of the file it replaces. */
  put(path: string, content: Uint8Array | string, modified?: Date): void;
  /** Changes the given options and keeps the others. */
  configure(options: HostOptions): void;
  fail(fault: Fault, match?: RequestMatch): void;
  /** Keeps answers back until the returned function is called. */
  hold(match?: RequestMatch): () => void;
  /** Ends faults and holds, returns to the first options, and empties the log. Files stay. */
  reset(): void;
  close(): Promise<void>;
}
