// A file's URL, and its key in the cache, which holds no secret and outlives a signature.
import { ShardfeedError } from '../../base/errors.ts';
import { digest } from '../../base/random/hash.ts';
import { withoutSecrets } from '../files.ts';

/** Query parameters that grant access and do not choose the content: S3, Google Cloud, CloudFront, plain tokens. */
const SIGNING =
  /^(x-amz-.*|x-goog-.*|signature|sig|expires|policy|key-pair-id|(aws|google)access(key)?id|(access_)?token)=/i;
/** Those of an Azure SAS, which are too short to be taken for one without `sig`. */
const AZURE = /^s(v|s|rt?|pr?|t|e|i|ip|dd|k(oid|tid|t|e|s|v))=/;

/** Other parameters may choose the content, so they count; but they may be secrets, so only their digest does. */
export function cacheKey(url: string): string {
  const name = withoutSecrets(url);
  const parameters = /^[^?#]*\?([^#]+)/.exec(url)?.[1].split('&') ?? [];
  const azure = parameters.some((text) => text.startsWith('sig='));
  const query = parameters.filter((text) => !SIGNING.test(text) && !(azure && AZURE.test(text))).join('&');
  return query ? `${name}?${digest(query)}` : name;
}

/** `url` against `base`. Errors call it `name`. */
export function resolveUrl(url: unknown, base: string, name: string): URL {
  try {
    if (typeof url === 'string' || url instanceof URL)
      return new URL(url, /^(https?|blob):/.test(base) ? base : undefined);
  } catch {
    // The engine's message quotes the URL.
  }
  throw new ShardfeedError('option', `The URL of ${name} is not valid. Give a whole URL as a string.`, { file: name });
}
