// The two loops in which a PNG spends its time: inflating, and undoing the filters that store each byte as its
// difference from a guess. fflate takes most of a small image's time to build its tables, so it is only the twin.
import { unzlibSync } from 'fflate';
import { PNG_BASE64 } from '../wasm/png.generated.ts';
import type { Program } from '../workspace.ts';

interface PngKernels {
  /** Gives how many of the `size` bytes the zlib stream holds, or -1 if it is invalid. May read 1 KiB past its end. */
  inflate(from: number, length: number, to: number, size: number): number;
  /**
   * Restores `rows` lines of `size` bytes, each of which follows the number of its filter. `step` is the bytes of a
   * pixel, and `zeros` the line above the first. Gives the first unknown filter, or 0.
   */
  unfilter(from: number, to: number, size: number, rows: number, step: number, zeros: number): number;
}

export const PAETH = 4;

/** Whichever neighbour is nearest to `left + up - corner`. Without branches, which noise would mispredict. */
export function paeth(left: number, up: number, corner: number): number {
  const low = up + ((left - up) & ((left - up) >> 31));
  const high = left + up - low;
  const threshold = 3 * corner - left - up;
  const middle = low ^ ((low ^ corner) & ((threshold - high) >> 31));
  return high ^ ((high ^ middle) & ((low - threshold) >> 31));
}

function scalarPng(buffer: ArrayBuffer): PngKernels {
  const bytes = new Uint8Array(buffer);
  return {
    inflate(from, length, to, size) {
      try {
        return unzlibSync(bytes.subarray(from, from + length), { out: bytes.subarray(to, to + size).fill(0) }).length;
      } catch {
        return -1;
      }
    },
    unfilter(from, to, size, rows, step, zeros) {
      for (let row = 0, above = zeros; row < rows; row++, above = to, to += size) {
        const filter = bytes[from++];
        if (filter > PAETH) return filter;
        for (let i = 0; i < size; i++) {
          const left = i < step ? 0 : bytes[to + i - step];
          const up = bytes[above + i];
          let guess = filter === 0 ? 0 : filter === 1 ? left : filter === 2 ? up : (left + up) >> 1;
          if (filter === PAETH) guess = paeth(left, up, i < step ? 0 : bytes[above + i - step]);
          bytes[to + i] = bytes[from++] + guess;
        }
      }
      return 0;
    },
  };
}

export const PNG: Program<PngKernels> = { base64: PNG_BASE64, twin: scalarPng };
