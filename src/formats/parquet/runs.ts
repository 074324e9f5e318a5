// Parquet's run-length and bit-packed integers. hyparquet's decoder lets a damaged count run for billions of steps.
import { viewOf } from '../../base/compression/cursor.ts';
import { ensure } from '../common/guard.ts';

/** The unsigned integer of `width` bits, at most 32, that lies `bit` bits after byte `at`. */
export function bitsAt(bytes: Uint8Array, at: number, bit: number, width: number): number {
  if (width === 0) return 0;
  const from = at + (bit >>> 3);
  const shift = bit & 7;
  const end = width + shift;
  let value = bytes[from];
  if (end > 8) value |= bytes[from + 1] << 8;
  if (end > 16) value |= bytes[from + 2] << 16;
  if (end > 24) value |= bytes[from + 3] << 24;
  value >>>= shift;
  if (end > 32) value |= bytes[from + 4] << (32 - shift);
  return (value & (-1 >>> (32 - width))) >>> 0;
}

/** Takes the integers of a stream run by run. `at` counts from the first that is wanted. */
export interface RunSink {
  repeated(value: number, at: number, length: number): void;
  /** Only the first `length` of `values` count, and only until the call returns. */
  listed(values: Int32Array, at: number, length: number): void;
}

/** Small enough to stay in the processor's nearest cache. */
const unpacked = /* @__PURE__ */ new Int32Array(1024);

/** Unpacks `length` integers, from `bit` bits after byte `at` on. */
function unpack(bytes: Uint8Array, view: DataView, at: number, bit: number, width: number, length: number): void {
  const output = unpacked;
  const mask = -1 >>> (32 - width);
  // One load holds an integer of up to 25 bits wherever it starts, but must not reach beyond the page.
  const loadable = width > 25 ? 0 : Math.min(length, Math.floor((8 * (bytes.length - 4 - at) - bit) / width)) | 0;
  let i = 0;
  for (; i < loadable; i++, bit += width) output[i] = (view.getInt32(at + (bit >>> 3), true) >> (bit & 7)) & mask;
  for (; i < length; i++, bit += width) output[i] = bitsAt(bytes, at, bit, width);
}

/** Hands integers `[start, end)`, of `width` bits each, to `sink`. */
export function readRuns(bytes: Uint8Array, width: number, start: number, end: number, sink: RunSink): void {
  ensure(width <= 32, 'a bit width is over 32');
  if (width === 0) {
    sink.repeated(0, 0, end - start);
    return;
  }
  const view = viewOf(bytes);
  for (let at = 0, passed = 0; passed < end; ) {
    let header = 0;
    for (let shift = 0, byte = 128; byte >= 128; shift += 7) {
      ensure(at < bytes.length && shift < 35, 'a run is cut off');
      byte = bytes[at++];
      header |= (byte & 127) << shift;
    }
    const length = header >>> 1;
    const from = Math.max(start, passed);
    const to = Math.min(end, passed + (header & 1 ? 8 * length : length));
    if (header & 1) {
      ensure(at + ((to - passed) * width) / 8 <= bytes.length, 'a run is cut off');
      for (let next = from; next < to; next += unpacked.length) {
        const [bit, count] = [(next - passed) * width, Math.min(unpacked.length, to - next)];
        unpack(bytes, view, at + Math.floor(bit / 8), bit % 8, width, count);
        sink.listed(unpacked, next - start, count);
      }
      at += length * width;
    } else {
      let value = 0;
      for (let shift = 0; shift < width; shift += 8) value |= bytes[at++] << shift;
      ensure(at <= bytes.length, 'a run is cut off');
      if (to > from) sink.repeated(value, from - start, to - from);
    }
    passed = to;
  }
}

/** `count` levels or booleans, of `width` bits each. */
export function readLevels(bytes: Uint8Array, width: number, count: number): Uint8Array {
  const levels = new Uint8Array(count);
  readRuns(bytes, width, 0, count, {
    repeated: (value, at, length) => levels.fill(value, at, at + length),
    listed(values, at, length) {
      for (let i = 0; i < length; i++) levels[at + i] = values[i];
    },
  });
  return levels;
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
