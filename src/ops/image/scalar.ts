// The pixel loops in plain JavaScript, for pages whose Content-Security-Policy blocks WebAssembly.
import type { Kernels } from './kernels.ts';

/** A product of two 16-bit fractions, rounded as `i16x8.q15mulr_sat_s` rounds it. */
const times = (a: number, b: number) => (a * b + 0x4000) >> 15;

export function scalarKernels(buffer: ArrayBuffer): Kernels {
  const bytes = new Uint8Array(buffer);
  const clamped = new Uint8ClampedArray(buffer);
  const shorts = new Int16Array(buffer);
  const ints = new Int32Array(buffer);
  return {
    blend(from, fromStep, to, toStep, width, rows, taps, size) {
      for (let row = 0; row < rows; row++, to += toStep, taps += size) {
        const first = from + ints[taps >> 2] * fromStep;
        const weights = (taps + 8) >> 1;
        const end = weights + ints[(taps >> 2) + 1];
        for (let x = 0; x < width; x++) {
          let sum = 1 << 13;
          for (let tap = weights, at = first + x; tap < end; tap++, at += fromStep) sum += bytes[at] * shorts[tap];
          clamped[to + x] = sum >> 14;
        }
      }
    },
    transpose(from, fromStep, to, toStep, width, rows) {
      for (let x = 0; x < width; x++, to += toStep) {
        for (let y = 0, at = from + x; y < rows; y++, at += fromStep) bytes[to + y] = bytes[at];
      }
    },
    toRgb(at, width, rows, matrix) {
      const [black, gain, redV, greenU, greenV, blueU] = new Int16Array(buffer, matrix, 6);
      for (let row = 0; row < rows; row++, at += 2 * width) {
        for (const end = at + width; at < end; at++) {
          const y = times((bytes[at] - black) << 7, gain) + 16;
          const u = (bytes[at + width] - 128) << 7;
          const v = (bytes[at + 2 * width] - 128) << 7;
          clamped[at] = (y + times(v, redV)) >> 5;
          clamped[at + width] = (y + times(u, greenU) + times(v, greenV)) >> 5;
          clamped[at + 2 * width] = (y + times(u, blueU)) >> 5;
        }
      }
    },
    place(from, fromStep, pixelStep, to, toStep, width, rows, channels) {
      for (let row = 0; row < rows; row++, from += fromStep, to += toStep) {
        for (let c = 0; c < channels; c++) {
          for (let x = 0, at = from + c; x < width; x++, at += pixelStep) bytes[to + x * channels + c] = bytes[at];
        }
      }
    },
    lookUp(from, to, count, table, channels) {
      for (let c = 0; c < channels; c++) {
        const levels = (table >> 2) + 256 * c;
        for (let i = c; i < count; i += channels) ints[(to >> 2) + i] = ints[levels + bytes[from + i]];
      }
    },
    fill(to, count, value) {
      bytes.fill(value, to, to + count);
    },
  };
}
