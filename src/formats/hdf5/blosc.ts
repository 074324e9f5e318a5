// Blosc 1, which PyTables writes, and LZF, which h5py does. h5wasm has them only as plug-in files to be served apart.
import { viewOf } from '../../base/compression/cursor.ts';
import { zlib } from '../../base/compression/deflate.ts';
import { copyLiterals, copyMatch, lz4Block } from '../../base/compression/lz4.ts';
import { zstd } from '../../base/compression/zstd.ts';
import { ensure } from '../common/guard.ts';
import { decodeTo, expandTo } from '../common/sized.ts';

const HEADER_BYTES = 16;
const [SHUFFLED, STORED, BIT_SHUFFLED, UNSPLIT] = [1, 2, 4, 16];

/** BloscLZ is LZF with longer matches, farther distances, and a version in its first byte. */
function lzfFamily(input: Uint8Array, output: Uint8Array, isBlosc: boolean): number {
  let at = 0;
  for (let from = 0; from < input.length; ) {
    const control = input[from] & (isBlosc && from === 0 ? 31 : 255);
    from++;
    if (control < 32) {
      at = copyLiterals(output, at, input, from, control + 1);
      from += control + 1;
      continue;
    }
    let length = (control >> 5) + 2;
    for (let more = length === 9; more; more = input[from++] === 255 && isBlosc) length += input[from];
    let distance = ((control & 31) << 8) + input[from++];
    if (isBlosc && distance === 8191) distance += (input[from++] << 8) + input[from++];
    at = copyMatch(output, at, distance + 1, length);
  }
  return at;
}

export function lzf(input: Uint8Array, size: number): Uint8Array {
  return decodeTo(size, (from, to) => lzfFamily(from, to, false), input);
}

/** Undoes the filter that puts the first bytes of all elements together, then the second bytes, and so on. */
export function unshuffle(bytes: Uint8Array, width: number): Uint8Array {
  const output = new Uint8Array(bytes);
  const count = Math.floor(bytes.length / width);
  for (let byte = 0; byte < width; byte++)
    for (let i = 0; i < count; i++) output[i * width + byte] = bytes[byte * count + i];
  return output;
}

function decodePart(codec: number, input: Uint8Array, size: number): Uint8Array | Promise<Uint8Array> {
  if (input.length === size) return input;
  if (codec === 0) return decodeTo(size, (from, to) => lzfFamily(from, to, true), input);
  if (codec === 1) return decodeTo(size, lz4Block, input);
  ensure(codec === 3 || codec === 4, 'of the Blosc codecs, only blosclz, lz4, lz4hc, zlib and zstd are supported');
  return expandTo(size, codec === 3 ? zlib.expand : zstd.expand, input);
}

export async function blosc(input: Uint8Array, size: number): Promise<Uint8Array> {
  const view = viewOf(input);
  const [version, , flags, width] = input;
  const blockSize = view.getUint32(8, true);
  ensure(version <= 2 && view.getUint32(4, true) === size && blockSize > 0 && width > 0, 'a Blosc header is not valid');
  const output = new Uint8Array(size);
  if (flags & STORED) return output.subarray(0, copyLiterals(output, 0, input, HEADER_BYTES, size));
  ensure(!(flags & BIT_SHUFFLED), "Blosc's bit shuffle is not supported; use its byte shuffle");

  for (let start = 0, entry = HEADER_BYTES; start < size; start += blockSize, entry += 4) {
    const block = output.subarray(start, start + blockSize);
    // A full block is stored as one stream for each byte of an element.
    const isSplit = !(flags & UNSPLIT) && block.length === blockSize && width <= 16 && blockSize / width >= 128;
    const part = isSplit ? blockSize / width : block.length;
    for (let at = 0, from = view.getUint32(entry, true); at < block.length; at += part) {
      const end = from + 4 + view.getUint32(from, true);
      block.set(await decodePart(flags >> 5, input.subarray(from + 4, end), part), at);
      from = end;
    }
    if (flags & SHUFFLED) block.set(unshuffle(block, width));
  }
  return output;
}
