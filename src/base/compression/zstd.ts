// Zstandard. fzstd decodes; the frames are walked here, as it neither checks checksums nor limits the window.
import { Decompress } from 'fzstd';
import { createXXHash64 } from 'hash-wasm';
import { formatError } from '../errors.ts';
import { type Codec, damaged } from './codec.ts';
import { Cursor, join, type Pieces, startsWith, viewOf } from './cursor.ts';

const MAGIC = [0x28, 0xb5, 0x2f, 0xfd];
/** The most that the zstd command decodes unless it is told otherwise. */
const MAX_WINDOW = 2 ** 27;
const MAX_BLOCK = 2 ** 17;

const isSkippable = (head: Uint8Array) => head[0] >> 4 === 5 && startsWith(head.subarray(1), [0x2a, 0x4d, 0x18]);
const littleEndian = (bytes: Uint8Array) => bytes.reduceRight((value, byte) => value * 256 + byte, 0);

async function* unzstd(pieces: Pieces, file: string): AsyncGenerator<Uint8Array> {
  const cursor = new Cursor(pieces);
  const need = async (length: number) => {
    const bytes = await cursor.read(length);
    if (bytes.length < length) throw damaged(file, 'zstd', cursor.offset);
    return bytes;
  };

  async function* frame(): AsyncGenerator<Uint8Array> {
    const start = cursor.offset;
    const [flags] = await need(1);
    const single = (flags >> 5) & 1;
    const descriptor = await need(1 - single);
    if (littleEndian(await need([0, 1, 2, 4][flags & 3])) !== 0) {
      throw formatError(file, 'the zstd data needs a dictionary. Compress the file without one.', start);
    }
    const sizeField = await need([single, 2, 4, 8][flags >> 6]);
    const declared = littleEndian(sizeField) + (sizeField.length === 2 ? 256 : 0);
    const window = single ? declared : 2 ** (10 + (descriptor[0] >> 3)) * (1 + (descriptor[0] & 7) / 8);
    if (window > MAX_WINDOW) {
      throw formatError(file, `a zstd window of ${window} bytes is over 128 MiB. Compress without --long.`, start);
    }

    const output: Uint8Array[] = [];
    const decoder = new Decompress((data) => output.push(data));
    // Where WebAssembly is blocked, the checksum goes unchecked.
    const hash = flags & 4 ? await createXXHash64().catch(() => undefined) : undefined;
    let parts: Uint8Array[] = [Uint8Array.of(...MAGIC, flags & ~7), descriptor, sizeField];
    let size = 0;
    for (let last = false; !last; parts = []) {
      const head = await need(3);
      const length = littleEndian(head) >> 3;
      if (length > MAX_BLOCK) throw damaged(file, 'zstd', cursor.offset);
      last = (head[0] & 1) === 1;
      parts.push(head, await need((head[0] & 6) === 2 ? 1 : length));
      try {
        decoder.push(join(parts), last);
      } catch (cause) {
        throw damaged(file, 'zstd', cursor.offset, cause);
      }
      for (const data of output.splice(0)) {
        size += data.length;
        hash?.update(data);
        yield data;
      }
    }
    if (sizeField.length > 0 && size !== declared) throw damaged(file, 'zstd', cursor.offset, 'wrong length');
    const checksum = await need(flags & 4);
    if (hash && viewOf(hash.digest('binary')).getUint32(4) !== littleEndian(checksum)) {
      throw damaged(file, 'zstd', cursor.offset, 'wrong checksum');
    }
  }

  try {
    for (let magic = await cursor.read(4); magic.length > 0; magic = await cursor.read(4)) {
      if (startsWith(magic, MAGIC)) {
        yield* frame();
        continue;
      }
      const length = isSkippable(magic) ? littleEndian(await need(4)) : undefined;
      if (length === undefined || !(await cursor.skipTo(cursor.offset + length))) {
        throw damaged(file, 'zstd', cursor.offset);
      }
    }
  } finally {
    await cursor.close();
  }
}

export const zstd: Codec = { matches: (head) => startsWith(head, MAGIC) || isSkippable(head), expand: unzstd };
