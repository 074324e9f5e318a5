// Snappy blocks. On floats, hyparquet's decoder takes 20 times as long as this one, and hysnappy's WebAssembly 4 times.
import { viewOf } from '../../base/compression/cursor.ts';
import { copyLiterals, copyMatch } from '../../base/compression/lz4.ts';

/** Most copies are this short. Where there is room, they are made in whole words that later ones write over. */
const SHORT = 16;

function copyShort(to: DataView, at: number, from: DataView, start: number, length: number): number {
  for (let i = 0; i < length; i += 4) to.setInt32(at + i, from.getInt32(start + i, true), true);
  return at + length;
}

function littleEndian(input: Uint8Array, from: number, bytes: number): number {
  let value = 0;
  for (let i = 0; i < bytes; i++) value |= input[from + i] << (8 * i);
  return value >>> 0;
}

/** Decodes a block into `output`, and gives the end. */
export function snappy(input: Uint8Array, output: Uint8Array): number {
  const [source, target] = [viewOf(input), viewOf(output)];
  const [lastFrom, lastAt] = [input.length - SHORT, output.length - SHORT];
  // The block begins with its length, which the page header has too.
  let from = input.findIndex((byte) => byte < 128) + 1;
  let at = 0;
  while (from < input.length) {
    const kind = input[from] & 3;
    const rest = input[from++] >> 2;
    if (kind === 0) {
      const extra = rest < 60 ? 0 : rest - 59;
      const length = 1 + (extra ? littleEndian(input, from, extra) : rest);
      from += extra;
      const isShort = length <= SHORT && from <= lastFrom && at <= lastAt;
      at = isShort ? copyShort(target, at, source, from, length) : copyLiterals(output, at, input, from, length);
      from += length;
      continue;
    }
    const bytes = kind === 3 ? 4 : kind;
    const distance = littleEndian(input, from, bytes) + (kind === 1 ? (rest >> 3) << 8 : 0);
    const length = kind === 1 ? 4 + (rest & 7) : 1 + rest;
    from += bytes;
    const isShort = length <= SHORT && distance >= 4 && distance <= at && at <= lastAt;
    at = isShort ? copyShort(target, at, target, at - distance, length) : copyMatch(output, at, distance, length);
  }
  if (from > input.length) throw new Error('a match is cut off');
  return at;
}
