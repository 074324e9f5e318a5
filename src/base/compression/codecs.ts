// The compressions that readers recognise by a file's first bytes.
import { bzip2 } from './bzip2.ts';
import type { Codec } from './codec.ts';
import { gzip } from './gzip.ts';
import { xz } from './xz.ts';
import { zstd } from './zstd.ts';

export const CODECS: readonly Codec[] = [gzip, zstd, bzip2, xz];

export function isCompressed(head: Uint8Array, codecs = CODECS): boolean {
  return codecs.some(({ matches }) => matches(head));
}
