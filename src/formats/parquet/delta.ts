// Parquet's delta encodings. hyparquet's decoder drops the top bit of a uint32 from DuckDB, spins on a damaged block
// size, and allocates for any prefix.
import { join } from '../../base/bytes.ts';
import { LIMITS } from '../../base/limits.ts';
import { ensure } from '../common/guard.ts';
import { bitsAt } from './runs.ts';

interface Input {
  bytes: Uint8Array;
  at: number;
}

function varint(input: Input): bigint {
  let value = 0n;
  for (let shift = 0n, byte = 128; byte >= 128; shift += 7n) {
    ensure(input.at < input.bytes.length && shift < 70n, 'a delta block is cut off');
    byte = input.bytes[input.at++];
    value |= BigInt(byte & 127) << shift;
  }
  return value;
}

/** The low and the high 32 bits of a signed number. */
function zigzag(input: Input): [number, number] {
  const coded = varint(input);
  const value = (coded >> 1n) ^ -(coded & 1n);
  return [Number(BigInt.asUintN(32, value)), Number(BigInt.asIntN(32, value >> 32n))];
}

/** `count` integers of one or two 32-bit `words` each. Sums wrap around, as the writer's differences did. */
function unpack(input: Input, count: number, words: 1 | 2): Int32Array {
  const { bytes } = input;
  const [blockSize, miniblocks, total] = [varint(input), varint(input), varint(input)].map(Number);
  const length = blockSize / miniblocks;
  ensure(length > 0 && length % 8 === 0 && total >= count, 'a delta header is not valid');
  const output = new Int32Array(words * count);
  let [low, high] = zigzag(input);
  output.set([low, high].slice(0, words));
  for (let filled = 1; filled < count; ) {
    const [leastLow, leastHigh] = zigzag(input);
    const widths = bytes.subarray(input.at, input.at + miniblocks);
    input.at += miniblocks;
    ensure(input.at <= bytes.length, 'a delta block is cut off');
    for (let block = 0; block < miniblocks && filled < count; block++) {
      const [width, at, used] = [widths[block], input.at, Math.min(length, count - filled)];
      ensure(width <= 64 && at + (used * width) / 8 <= bytes.length, 'a delta block is cut off');
      for (let i = 0; i < used; i++, filled++) {
        const sum = low + leastLow + bitsAt(bytes, at, i * width, Math.min(width, 32));
        low = sum >>> 0;
        output[words * filled] = low;
        if (words === 1) continue;
        const upper = width > 32 ? bitsAt(bytes, at, i * width + 32, width - 32) : 0;
        high = (high + leastHigh + upper + (sum - low) / 2 ** 32) | 0;
        output[2 * filled + 1] = high;
      }
      input.at += (length * width) / 8;
    }
  }
  return output;
}

export function deltaIntegers(bytes: Uint8Array, count: number, wide: boolean): Int32Array | BigInt64Array {
  const words = unpack({ bytes, at: 0 }, count, wide ? 2 : 1);
  return wide ? new BigInt64Array(words.buffer) : words;
}

/** Byte strings after their lengths. With `prefixed`, each begins with a part of the one before. */
export function deltaStrings(bytes: Uint8Array, count: number, prefixed: boolean): Uint8Array[] {
  const input = { bytes, at: 0 };
  const prefixes = prefixed ? unpack(input, count, 1) : new Int32Array(count);
  const lengths = unpack(input, count, 1);
  let last = bytes.subarray(0, 0);
  let total = 0;
  return Array.from(lengths, (length, i) => {
    total += prefixes[i];
    ensure(prefixes[i] >= 0 && prefixes[i] <= last.length && total <= LIMITS.decompressed, 'a prefix is too long');
    ensure(length >= 0 && input.at + length <= bytes.length, 'a page is shorter than its values');
    const suffix = bytes.subarray(input.at, input.at + length);
    input.at += length;
    last = prefixes[i] > 0 ? join([last.subarray(0, prefixes[i]), suffix]) : suffix;
    return last;
  });
}
