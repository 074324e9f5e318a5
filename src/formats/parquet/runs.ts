// Parquet's run-length and bit-packed integers. hyparquet's decoder lets a damaged count run for billions of steps.
import { ensure } from '../common/guard.ts';

/** Fills `output` with integers of `width` bits. */
export function readRuns<T extends Uint8Array | Uint32Array>(bytes: Uint8Array, width: number, output: T): T {
  ensure(width <= 32, 'a bit width is over 32');
  const mask = 2 ** width - 1;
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
      for (let i = filled, bit = 0; i < end; i++, bit += width) {
        const from = at + (bit >>> 3);
        const shift = bit & 7;
        let value = bytes[from] | (bytes[from + 1] << 8);
        if (width > 9) value |= (bytes[from + 2] << 16) | (bytes[from + 3] << 24);
        value >>>= shift;
        if (width + shift > 32) value |= bytes[from + 4] << (32 - shift);
        output[i] = value & mask;
      }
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
