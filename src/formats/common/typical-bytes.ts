// A guess at the size of every sample from the files of one, where asking would cost a request for each.
import type { ByteFile } from '../../io/types.ts';

const LEAST_TYPICAL_BYTES = 64 * 1024;

export async function typicalBytes(files: readonly ByteFile[]): Promise<number> {
  const sizes = await Promise.all(files.map((file) => file.size()));
  return Math.max(
    LEAST_TYPICAL_BYTES,
    sizes.reduce((sum, size) => sum + size, 0),
  );
}
