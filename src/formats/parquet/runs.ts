// Parquet's run-length and bit-packed integers. hyparquet's decoder lets a damaged count run for billions of steps.
import { ensure } from '../common/guard.ts';

/** The unsigned integer of `width` bits, at most 32, that lies `bit` bits after byte `at`. */
export function bitsAt(bytes: Uint8Array, at: number, bit: number, width: number): number {
  if (width === 0) return 0;
  const from = at + (bit >>> 3);
  const shift = bit & 7;
  // Reading no byte beyond the last that counts keeps engines on their fast path at the end of a page.
  const end = width + shift;
  let value = bytes[from];
  if (end > 8) value |= bytes[from + 1] << 8;
  if (end > 16) value |= bytes[from + 2] << 16;
  if (end > 24) value |= bytes[from + 3] << 24;
  value >>>= shift;
  if (end > 32) value |= bytes[from + 4] << (32 - shift);
  return (value & (-1 >>> (32 - width))) >>> 0;
}

/** Fills `output` with integers of `width` bits. */
export function readRuns<T extends Uint8Array | Uint32Array>(bytes: Uint8Array, width: number, output: T): T {
  ensure(width <= 32, 'a bit width is over 32');
  let at = 0;
  for (let filled = 0; filled < output.length && width > 0; ) {
    let header = 0;
    for (let shift = 0, byte = 128; byte >= 128; shift += 7) {
      ensure(at < bytes.length && shift < 35, 'a run is cut off');
      byte = bytes[at++];
      header |= (byte & 127) << shift;
    }
    const length = header >>> 1;
    const end = Math.min(output.length, filled + (header & 1 ? 8 * length : length));
    if (header & 1) {
      ensure(at + ((end - filled) * width) / 8 <= bytes.length, 'a run is cut off');
      for (let i = filled, bit = 0; i < end; i++, bit += width) output[i] = bitsAt(bytes, at, bit, width);
      at += length * width;
    } else {
      let value = 0;
      for (let shift = 0; shift < width; shift += 8) value |= bytes[at++] << shift;
      ensure(at <= bytes.length, 'a run is cut off');
      output.fill(value, filled, end);
    }
    filled = end;
  }
  return output;
}

/** How many of `levels` equal `level`. Where they are rare, a search is five times as fast as a loop. */
export function countLevels(levels: Uint8Array, level: number): number {
  let count = 0;
  for (let at = levels.indexOf(level); at >= 0; at = levels.indexOf(level, at + 1)) count++;
  return count;
}

/** Whether the first `count` levels are one run of `level`, as they are where a page has no nulls. */
export function isOneRun(bytes: Uint8Array, count: number, level: number): boolean {
  const end = bytes.findIndex((byte) => byte < 128) + 1;
  const header = bytes.subarray(0, end).reduceRight((sum, byte) => sum * 128 + (byte & 127), 0);
  return header % 2 === 0 && header / 2 >= count && bytes[end] === level;
}
