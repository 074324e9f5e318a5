// The pixel loops in plain JavaScript, for pages whose Content-Security-Policy blocks WebAssembly.
import type { Kernels } from './kernels.ts';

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
