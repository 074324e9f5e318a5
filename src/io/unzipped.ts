// A gzipped file that is held whole. Its content is kept in the cache too, which gives it faster than inflating does.
import { join, readWhole } from '../base/bytes.ts';
import { gunzipWhole } from '../base/compression/native.ts';
import { checkRange, streamByReads } from './bytes.ts';
import { memoryFile } from './memory.ts';
import type { ByteFile } from './types.ts';

/** IndexedDB gives large values about twice as fast as those of a download. */
const PART_BYTES = 4 * 2 ** 20;
/** Less inflates in no time, and more would fill the memory while it waits to be written. */
const [LEAST_BYTES, MOST_BYTES] = [PART_BYTES, 32 * PART_BYTES];

/** The content of `file`, which is gzipped. */
export async function unzippedWhole(file: ByteFile): Promise<ByteFile> {
  const { name, derived } = file;
  const [count = 0] = (await derived?.get('unzipped')) ?? [];
  const parts = await Promise.all(Array.from({ length: count }, (_, i) => derived?.get(`unzipped ${i}`)));
  if (count > 0 && parts.every((part) => part !== undefined)) return fileOfParts(file, parts);

  const bytes = await gunzipWhole(await readWhole(file, 'decompressed'), name);
  if (derived && bytes.length >= LEAST_BYTES && bytes.length <= MOST_BYTES) {
    const total = Math.ceil(bytes.length / PART_BYTES);
    for (let i = 0; i < total; i++) derived.put(`unzipped ${i}`, bytes.subarray(i * PART_BYTES, (i + 1) * PART_BYTES));
    derived.put('unzipped', Uint8Array.of(total));
  }
  return { ...memoryFile(name, bytes), version: () => file.version() };
}

function fileOfParts(file: ByteFile, parts: Uint8Array[]): ByteFile {
  const { name } = file;
  const read = async (start = 0, end = Infinity) => {
    checkRange(name, start, end);
    const cut = parts.map((part, i) => part.subarray(...[start, end].map((at) => Math.max(0, at - i * PART_BYTES))));
    return join(cut.filter(({ length }) => length > 0));
  };
  return {
    name,
    read,
    size: async () => parts.reduce((sum, { length }) => sum + length, 0),
    stream: (start = 0) => streamByReads(read, start),
    version: () => file.version(),
  };
}
