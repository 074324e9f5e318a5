// Real hosts as settings of the shard server, after their documentation, their source and reports of their answers.
import type { HostOptions, HostProfile } from './types.ts';

/** A host's options, and the habits that have no option of their own. */
export interface Host extends HostOptions {
  /** Only a GET gets CORS headers. */
  corsForGetOnly?: boolean;
  /** A 416 has `Access-Control-Allow-Origin` twice, which browsers refuse. */
  doublesCorsOn416?: boolean;
  /** A missing file is answered with the application's page. */
  fallbackPage?: boolean;
}

export const PROFILES: Record<HostProfile, Host> = {
  'github-pages': { cors: 'hidden', gzip: 'whole', cacheControl: 'max-age=600' },
  'github-raw': { cors: 'hidden', validators: 'etag', cacheControl: 'max-age=300' },
  'hugging-face': { cdn: 'signed-range', rateLimit: { requests: 3000, seconds: 300 }, cacheControl: false },
  nginx: { cors: 'hidden', cacheControl: false, doublesCorsOn416: true },
  python: { ranges: false, cors: 'none', validators: 'date', cacheControl: false },
  s3: { cacheControl: false, corsForGetOnly: true },
  vite: { cors: 'hidden', gzip: 'stored', fallbackPage: true },
};

/** The options that were given count before those of their profile. */
export function hostOf(options: HostOptions): Host {
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  return { ...(options.profile && PROFILES[options.profile]), ...Object.fromEntries(given) };
}
