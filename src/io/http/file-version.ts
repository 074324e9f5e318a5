// What the headers of an answer tell about the file. Across origins, any of them but two may be hidden.
import type { Validators } from '../cache/schema.ts';

export interface ResponseInfo extends Validators {
  /** `Content-Length`, or else the length of the `Content-Range`. Under a `Content-Encoding`, of the encoded bytes. */
  declared?: number;
  /** Where the body begins in the file, if the host says so. */
  start?: number;
  /** Whether there is a `Content-Length`. */
  measured: boolean;
  encoded: boolean;
}

export function infoOf({ status, headers }: Response): ResponseInfo {
  const number = (text?: string | null) => (text ? Number(text) : undefined);
  const [, first, last, total] = /(?:(\d+)-(\d+)|\*)\/(\d*)/.exec(headers.get('content-range') ?? '') ?? [];
  const declared = number(headers.get('content-length')) ?? (last ? Number(last) - Number(first) + 1 : undefined);
  return {
    etag: headers.get('etag') ?? undefined,
    modified: headers.get('last-modified') ?? undefined,
    length: status === 200 ? declared : number(total),
    declared,
    start: number(first),
    measured: headers.has('content-length'),
    encoded: (headers.get('content-encoding') ?? 'identity') !== 'identity',
  };
}

export const hasValidator = ({ etag, modified }: Validators) => Boolean(etag || modified);

/** Names a version that has a validator. Checkpoints and the cache hold this text. */
export const tagOf = ({ etag, modified, length }: Validators) => `${etag ?? modified} ${length}`;

/** Whether the validators are those of one version, or `undefined` where they do not tell. */
export function agree(a: Validators, b: Validators): boolean | undefined {
  // Hosts mark the tag of an answer that they compress.
  const bare = (etag: string) => etag.replace(/^W\/|-(gzip|br|zstd)(?="$)/g, '');
  if (a.etag && b.etag) return bare(a.etag) === bare(b.etag);
  return a.modified && b.modified ? a.modified === b.modified : undefined;
}
