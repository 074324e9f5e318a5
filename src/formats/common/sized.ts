// Decompression of a page, buffer or block whose decompressed length the file states.
import type { Expand } from '../../base/compression/codec.ts';
import { join } from '../../base/compression/cursor.ts';
import { ensure } from './guard.ts';

const WRONG_LENGTH = 'the decompressed length is not the stated one';

/** Takes memory only for bytes that arrive, and stops at `size`. */
export async function expandTo(size: number, expand: Expand, input: Uint8Array): Promise<Uint8Array> {
  const parts: Uint8Array[] = [];
  let filled = 0;
  try {
    for await (const part of expand([input], 'the stream')) {
      filled += part.length;
      if (filled > size) break;
      parts.push(part);
    }
  } catch (cause) {
    // The codec's own error counts bytes from the start of `input`. The caller knows the place in the file.
    throw new Error('the compressed data is damaged', { cause });
  }
  ensure(filled === size, WRONG_LENGTH);
  return join(parts);
}

/** For LZ4, LZF, BloscLZ and Snappy, none of which expands its input more than 256 times. */
export function decodeTo(
  size: number,
  decode: (input: Uint8Array, output: Uint8Array) => number,
  input: Uint8Array,
): Uint8Array {
  ensure(size >= 0 && size <= 256 * input.length, WRONG_LENGTH);
  const output = new Uint8Array(size);
  ensure(decode(input, output) === size, WRONG_LENGTH);
  return output;
}
