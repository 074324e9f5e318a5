// From a photo's planes of luma and chroma to planes of red, green and blue.
// This comes before any resizing, as in Pillow: colours are clipped here, and at sharp coloured edges the mean of
// clipped colours is far from the clipped mean.
import type { Plane } from '../resample.ts';
import { YUV_BASE64 } from '../wasm/yuv.generated.ts';
import { type Program, roundUp16, type Workspace } from '../workspace.ts';
import { planeOf, type Rect, RGBA } from './frame.ts';

/** Each works on one row, and may write up to 16 bytes more than it is asked for. */
interface YuvKernels {
  /** Doubles `width` samples, with weights of 3 to 1 between neighbours and between the `near` and the `far` row. */
  widenRow(near: number, far: number, to: number, width: number, evenBias: number, oddBias: number): void;
  /** The same between rows only. */
  mixRows(near: number, far: number, to: number, width: number, bias: number): void;
  /**
   * `matrix` holds six int16: the level of black, then with 13 fractional bits the gain of Y, of V in red, of U and V
   * in green, and of U in blue.
   */
  toRgb(luma: number, blue: number, red: number, to: number, planeStep: number, width: number, matrix: number): void;
}

/** A product of two 16-bit fractions, rounded as `i16x8.q15mulr_sat_s` rounds it. */
const times = (a: number, b: number) => (a * b + 0x4000) >> 15;

function scalarYuv(buffer: ArrayBuffer): YuvKernels {
  const bytes = new Uint8ClampedArray(buffer);
  return {
    widenRow(near, far, to, width, evenBias, oddBias) {
      for (let x = 0, middle = 3 * bytes[near] + bytes[far], left = middle; x < width; x++) {
        const right = x + 1 < width ? 3 * bytes[near + x + 1] + bytes[far + x + 1] : middle;
        bytes[to++] = (3 * middle + left + evenBias) >> 4;
        bytes[to++] = (3 * middle + right + oddBias) >> 4;
        left = middle;
        middle = right;
      }
    },
    mixRows(near, far, to, width, bias) {
      for (let x = 0; x < width; x++) bytes[to + x] = (3 * bytes[near + x] + bytes[far + x] + bias) >> 2;
    },
    toRgb(luma, blue, red, to, planeStep, width, matrix) {
      const [black, gain, redV, greenU, greenV, blueU] = new Int16Array(buffer, matrix, 6);
      for (let x = 0; x < width; x++, to++) {
        const y = times((bytes[luma + x] - black) << 7, gain) + 16;
        const u = (bytes[blue + x] - 128) << 7;
        const v = (bytes[red + x] - 128) << 7;
        bytes[to] = (y + times(v, redV)) >> 5;
        bytes[to + planeStep] = (y + times(u, greenU) + times(v, greenV)) >> 5;
        bytes[to + 2 * planeStep] = (y + times(u, blueU)) >> 5;
      }
    },
  };
}

const YUV: Program<YuvKernels> = { base64: YUV_BASE64, twin: scalarYuv };

/** Planes of Y, U and V. Chroma has a density of 1 or 1/2 each way. */
export interface Yuv {
  planes: Plane[];
  /** JPEG uses the full range of a byte, and WebP that of video. */
  fullRange: boolean;
}

/** BT.601, in the form of `toRgb`. */
function matrixFor(fullRange: boolean): number[] {
  const [black, luma, chroma] = fullRange ? [0, 1, 1] : [16, 255 / 219, 255 / 224];
  const gains = [luma, 1.402 * chroma, -0.344136 * chroma, -0.714136 * chroma, 1.772 * chroma];
  return [black, ...gains.map((gain) => Math.round(gain * 2 ** 13))];
}

/** The colours of `rect`, whose corner is at even coordinates. Chroma is interpolated and rounded as libjpeg does it. */
export function coloursOf(space: Workspace, { planes, fullRange }: Yuv, rect: Rect): Plane[] {
  const { x, y, width, height } = rect;
  const step = roundUp16(width + 1);
  const matrix = space.reserve(12);
  const lines = space.reserve(2 * step);
  // The three colours of a row lie together.
  const at = space.reserve(3 * step * height);
  new Int16Array(space.bytes.buffer, matrix).set(matrixFor(fullRange));
  const kernels = space.kernelsOf(YUV);

  const rowOf = ({ at, rowStep, densityX, densityY }: Plane, row: number, line: number): number => {
    const start = at + x * densityX;
    const near = start + Math.floor(row * densityY) * rowStep;
    if (densityX === 1 && densityY === 1) return near;
    const neighbour = Math.min(Math.max(row + (row & 1 ? 1 : -1), y), y + height - 1);
    const far = densityY === 1 ? near : start + (neighbour >> 1) * rowStep;
    if (densityX === 1) kernels.mixRows(near, far, line, width, 1 + (row & 1));
    else kernels.widenRow(near, far, line, (width + 1) >> 1, densityY === 1 ? 4 : 8, densityY === 1 ? 8 : 7);
    return line;
  };
  for (let row = y, to = at; row < y + height; row++, to += 3 * step) {
    const blue = rowOf(planes[1], row, lines);
    kernels.toRgb(rowOf(planes[0], row, 0), blue, rowOf(planes[2], row, lines + step), to, step, width, matrix);
  }
  return [0, 1, 2].map((channel) => planeOf(at + channel * step, rect, 3 * step, 1, RGBA, 1));
}
