// gzip for a file that is held whole, by DecompressionStream: it adds nothing to a bundle, where fflate adds 3 kB.
import { checkLimit } from '../limits.ts';
import { damaged, gather } from './codec.ts';
import { join, startsWith } from './cursor.ts';

export const GZIP_MAGIC = [0x1f, 0x8b, 8];
/** The magic bytes also occur by chance, once in 16 MB. A damaged file is not tried again at each of them. */
const MOST_FALSE_STARTS = 32;

async function* inflated(bytes: Uint8Array): AsyncGenerator<Uint8Array> {
  const { readable, writable } = new DecompressionStream('gzip');
  const [reader, writer] = [readable.getReader(), writable.getWriter()];
  // A failure reaches the reading end too.
  Promise.all([writer.write(bytes as BufferSource), writer.close()]).catch(() => {});
  for (let piece = await reader.read(); !piece.done; piece = await reader.read()) yield piece.value;
}

/** The content of a gzip file, or `bytes` themselves when they are not one. */
export async function gunzipWhole(bytes: Uint8Array, file: string): Promise<Uint8Array> {
  const startsAt = (at: number) => startsWith(bytes.subarray(at, at + 3), GZIP_MAGIC);
  if (!startsAt(0)) return bytes;
  try {
    return await gather(inflated(bytes), file);
  } catch (error) {
    if ((error as { code?: unknown }).code === 'limit') throw error;
  }
  // Browsers refuse a file of several members, as bgzip and `cat` make. Each ends where a later one seems to start.
  const parts: Uint8Array[] = [];
  for (let start = 0, end = 0, misses = 0, size = 0; start < bytes.length; ) {
    do end = bytes.indexOf(0x1f, end + 1);
    while (end > 0 && !startsAt(end));
    if (end < 0) end = bytes.length;
    try {
      parts.push(await gather(inflated(bytes.subarray(start, end)), file));
      [start, misses] = [end, 0];
    } catch (cause) {
      if (end === bytes.length || ++misses > MOST_FALSE_STARTS) throw damaged(file, 'gzip', start, cause);
      continue;
    }
    size += parts[parts.length - 1].length;
    checkLimit('decompressed', size, file, start);
  }
  return join(parts);
}
