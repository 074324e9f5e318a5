// Carries out an affine warp on 8-bit pixels, with the kernels.
import type { NDArray } from '../../base/ndarray.ts';
import { channelsOf } from './arrays.ts';
import { WARP_BASE64 } from './wasm/warp.generated.ts';
import { type Program, takeWorkspace } from './workspace.ts';

/** Makes a row whose pixel `i` shows the image at `from` in the place (x0 + ai, y0 + di). May write 16 bytes more. */
type WarpRow = (
  from: number,
  to: number,
  width: number,
  height: number,
  channels: number,
  fill: number,
  a: number,
  d: number,
  x0: number,
  y0: number,
) => void;

/** `bilinearRow` computes places in 32-bit floats, and weights with 14 fractional bits. */
type WarpKernels = Record<'nearestRow' | 'bilinearRow', WarpRow>;

const single = Math.fround;
/** The nearest whole number, and the even one of two, as the kernel rounds. */
const whole = (value: number) => single(single(value) + 2 ** 23) - 2 ** 23;

function scalarWarp(buffer: ArrayBuffer): WarpKernels {
  const bytes = new Uint8ClampedArray(buffer);
  return {
    nearestRow(from, to, width, height, channels, fill, a, d, x0, y0) {
      for (let column = 0; column < width; column++) {
        const x = x0 + a * column;
        const y = y0 + d * column;
        const inside = x >= 0 && x < width && y >= 0 && y < height;
        const at = from + (Math.floor(y) * width + Math.floor(x)) * channels;
        for (let c = 0; c < channels; c++) bytes[to++] = inside ? bytes[at + c] : fill;
      }
    },
    bilinearRow(from, to, width, height, channels, fill, a, d, x0, y0) {
      bytes.fill(fill, to, to + width * channels);
      for (let column = 0; column < width; column++, to += channels) {
        let x = single(single(x0) + single(single(a) * column));
        let y = single(single(y0) + single(single(d) * column));
        if (!(x >= 0 && x < width && y >= 0 && y < height)) continue;
        x = Math.min(Math.max(single(x - 0.5), 0), width - 1);
        y = Math.min(Math.max(single(y - 0.5), 0), height - 1);
        const across = (x - Math.floor(x)) * 2 ** 14;
        const down = y - Math.floor(y);
        const lowerRight = whole(across * down);
        const lowerLeft = whole(down * 2 ** 14) - lowerRight;
        const upperRight = whole(across) - lowerRight;
        const upperLeft = 2 ** 14 - lowerLeft - lowerRight - upperRight;
        for (let c = 0, at = from + (Math.floor(y) * width + Math.floor(x)) * channels; c < channels; c++, at++) {
          const below = at + width * channels;
          const upper = upperLeft * bytes[at] + upperRight * bytes[at + channels];
          bytes[to + c] = (upper + lowerLeft * bytes[below] + lowerRight * bytes[below + channels] + 2 ** 13) >> 14;
        }
      }
    },
  };
}

const WARP: Program<WarpKernels> = { base64: WARP_BASE64, twin: scalarWarp };

/** Beyond this, a 32-bit float places a pixel too coarsely. */
const LONGEST_SIDE = 2 ** 13;

export function fitsKernels(image: NDArray): boolean {
  return image.dtype === 'uint8' && channelsOf(image) <= 4 && Math.max(image.shape[0], image.shape[1]) <= LONGEST_SIDE;
}

/** `matrix` takes the column and row of a pixel of `result` to its place in `image`. */
export function warpBytes(
  image: NDArray,
  result: NDArray,
  [a, b, c, d, e, f]: number[],
  filter: 'nearest' | 'bilinear',
  fill: number,
): void {
  const [height, width, channels] = result.shape;
  const rowStep = width * channels;
  const space = takeWorkspace();
  try {
    // A row more, which the last one is mixed with at no weight.
    const from = space.reserve((height + 1) * rowStep);
    const to = space.reserve(height * rowStep);
    space.bytes.set(image.data as Uint8Array, from);
    const warpRow = space.kernelsOf(WARP)[`${filter}Row`];
    for (let row = 0; row < height; row++) {
      warpRow(from, to + row * rowStep, width, height, channels, fill, a, d, b * row + c, e * row + f);
    }
    space.read(to, result.data as Uint8Array);
  } finally {
    space.release();
  }
}
