// LZ4 blocks and frames. Written here because lz4js takes 20 times as long on floats (5.2 ms a MiB), and checks no bounds.
import { viewOf } from './cursor.ts';

const FRAME_MAGIC = 0x184d2204;

/** Repeats `length` bytes from `distance` back, and gives the new end. The two runs may overlap. */
export function copyMatch(output: Uint8Array, at: number, distance: number, length: number): number {
  const end = at + length;
  if (!(distance > 0 && distance <= at && end <= output.length)) throw new Error('a match is out of range');
  if (length > 32 && distance >= length) output.copyWithin(at, at - distance, end - distance);
  else for (let i = at; i < end; i++) output[i] = output[i - distance];
  return end;
}

/** Appends `input[from, from + length)`, and gives the new end. */
export function copyLiterals(output: Uint8Array, at: number, input: Uint8Array, from: number, length: number): number {
  if (!(from + length <= input.length && at + length <= output.length)) throw new Error('literals are out of range');
  if (length > 32) output.set(input.subarray(from, from + length), at);
  else for (let i = 0; i < length; i++) output[at + i] = input[from + i];
  return at + length;
}

/** Decodes a block into `output` from `at` on, and gives the end. Matches may reach back before `at`. */
export function lz4Block(input: Uint8Array, output: Uint8Array, at = 0): number {
  let from = 0;
  const lengthOf = (nibble: number) => {
    let length = nibble;
    for (let byte = nibble === 15 ? 255 : 0; byte === 255; length += byte) byte = input[from++];
    return length;
  };
  while (from < input.length) {
    const token = input[from++];
    const literals = lengthOf(token >> 4);
    at = copyLiterals(output, at, input, from, literals);
    from += literals;
    if (from === input.length) break;
    const distance = input[from++] | (input[from++] << 8);
    at = copyMatch(output, at, distance, lengthOf(token & 15) + 4);
  }
  return at;
}

/** Decodes a frame into `output`, and gives the end. The optional checksums are skipped. */
export function lz4Frame(input: Uint8Array, output: Uint8Array): number {
  const view = viewOf(input);
  const flags = input[4];
  if (view.getUint32(0, true) !== FRAME_MAGIC || (flags & 0xc1) !== 0x40) throw new Error('not an LZ4 frame');
  let at = 0;
  for (let from = 7 + (flags & 8); ; ) {
    const word = view.getInt32(from, true);
    if (word === 0) return at;
    const length = word & 0x7fffffff;
    from += 4;
    if (word < 0) at = copyLiterals(output, at, input, from, length);
    else at = lz4Block(input.subarray(from, from + length), output, at);
    from += length + (flags & 16 ? 4 : 0);
  }
}
