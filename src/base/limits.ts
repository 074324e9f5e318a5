// Limits on sizes that files declare, so that a damaged file cannot ask for a huge allocation.
import { ShardfeedError } from './errors.ts';

const MiB = 2 ** 20;

export const LIMITS = {
  /** Bytes of a header, an index or a manifest. */
  header: 256 * MiB,
  /** Bytes of one sample, line or archive member. */
  record: 512 * MiB,
  /** Bytes of anything that must be held whole: a decompressed file, shard or row group. */
  decompressed: 2047 * MiB,
  /** Pixels of one image. */
  pixels: 2 ** 28,
} as const;

export type Limit = keyof typeof LIMITS;

export function checkLimit(limit: Limit, size: number, file: string, offset?: number): void {
  if (size <= LIMITS[limit]) return;
  const at = offset === undefined ? '' : ` at byte ${offset}`;
  const message =
    `${file}${at}: a size of ${size} is over the ${limit} limit of ${LIMITS[limit]}. ` +
    'The file is damaged, or must be split into smaller parts.';
  throw new ShardfeedError('limit', message, { file, offset });
}
