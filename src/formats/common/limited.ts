// Work on thousands of files that takes neither all sockets nor all descriptors.
import type { ByteFile } from '../../io/types.ts';

const AT_ONCE = 16;
const LEAST_TYPICAL_BYTES = 64 * 1024;

export async function mapLimited<In, Out>(items: readonly In[], work: (item: In) => Promise<Out>): Promise<Out[]> {
  const results = new Array<Out>(items.length);
  let next = 0;
  const lane = async () => {
    try {
      for (let i = next++; i < items.length; i = next++) results[i] = await work(items[i]);
    } finally {
      // After a failure, the other lanes start nothing new.
      next = items.length;
    }
  };
  await Promise.all(Array.from({ length: Math.min(AT_ONCE, items.length) }, lane));
  return results;
}

/** A guess at the size of every sample from the files of one, where asking would cost a request for each. */
export async function typicalBytes(files: readonly ByteFile[]): Promise<number> {
  const sizes = await Promise.all(files.map((file) => file.size()));
  return Math.max(
    LEAST_TYPICAL_BYTES,
    sizes.reduce((sum, size) => sum + size, 0),
  );
}
