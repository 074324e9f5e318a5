// A stage that reaches samples by number scans a streamed shard from many offsets. Compression allows only the first.

import { type Codec, contentOf, decompressed } from '../../base/compression/codec.ts';
import type { ByteFile } from '../../io/types.ts';

/** Compressed shards of up to this many bytes in all are kept decompressed. */
const KEPT_BYTES = 256 * 2 ** 20;

/** Gives a shard's content from an offset on. Only a shard that was once read to its end, and is read again, is kept. */
export function shardContents(codecs: readonly Codec[], warn: (message: string) => void) {
  const sizes = new Map<ByteFile, number>();
  const kept = new Map<ByteFile, ByteFile>();
  let room = KEPT_BYTES;
  let warned = false;

  async function revisit(file: ByteFile, size: number): Promise<ByteFile> {
    const opened = await decompressed(file, codecs);
    if (opened === file) return file;
    if (!kept.has(file) && size <= room) {
      room -= size;
      kept.set(file, opened);
    }
    const inner = kept.get(file);
    // Asking for the size makes it keep its content.
    if (inner) return inner.size().then(() => inner);
    const cure = 'Write a manifest with "shardfeed index", or store the shards uncompressed.';
    if (!warned) warn(`${file.name} is decompressed from its start for each part that is read. ${cure}`);
    warned = true;
    return opened;
  }

  return async function* (file: ByteFile, start: number): AsyncGenerator<Uint8Array> {
    const known = sizes.get(file);
    if (start > 0 && known !== undefined) return yield* (await revisit(file, known)).stream(start);
    let size = start;
    for await (const piece of contentOf(file, codecs, start)) {
      size += piece.length;
      yield piece;
    }
    sizes.set(file, size);
  };
}
