// Affine changes that keep an image's size, sampled as Pillow's `transform` samples them.
import { isFloat, type NDArray } from '../../base/ndarray.ts';
import { builtin, type Context, NO_CONTEXT, type OpContext, type Traits } from '../../base/op.ts';
import { allocate, channelsOf, checkImage, fitTo, numbersOf } from './arrays.ts';
import type { ImageOp } from './pass.ts';
import type { Filter } from './plan.ts';
import { fitsKernels, warpBytes } from './warp-bytes.ts';

export interface Warp {
  /** The output at (x, y) shows the source at (ax + by + c, dx + ey + f), both counted from the middle. */
  matrix: [a: number, b: number, c: number, d: number, e: number, f: number];
  filter: Filter;
  /** The value where the source does not reach. */
  fill: number;
}

export type DrawWarp = (ctx: Context, height: number, width: number) => Warp;

const drawsByOp = /* @__PURE__ */ new WeakMap<object, DrawWarp>();

/** How an operation draws its warp, if it is one. */
export function warpsOf(op: unknown): DrawWarp | undefined {
  return drawsByOp.get(op as object);
}

/** The cubic of Pillow's rotation, which is sharper than that of its resizing: Keys' with a = -1. */
function cubic(a: number, b: number, c: number, d: number, t: number): number {
  return b + t * (c - a + t * (2 * (a - b) + c - d + t * (b - a - c + d)));
}

/** Fills the pixel at `to` from the place (x, y), counted so that pixel centres are whole numbers. */
type Sampler = (x: number, y: number, to: number) => void;

function samplerFor(filter: Filter, image: NDArray, target: Float64Array): Sampler {
  const { dtype } = image;
  const [height, width] = image.shape;
  const channels = channelsOf(image);
  const source = numbersOf(image);
  const column = (x: number) => (x < 0 ? 0 : x < width ? x : width - 1) * channels;
  const row = (y: number) => (y < 0 ? 0 : y < height ? y : height - 1) * width * channels;
  if (filter === 'nearest') {
    return (x, y, to) => {
      const from = row(Math.floor(y + 0.5)) + column(Math.floor(x + 0.5));
      for (let c = 0; c < channels; c++) target[to + c] = source[from + c];
    };
  }
  if (filter === 'bilinear') {
    const rounds = !isFloat(dtype);
    return (x, y, to) => {
      const left = Math.floor(x);
      const top = Math.floor(y);
      const x0 = column(left);
      const x1 = column(left + 1);
      for (let c = 0, y0 = row(top), y1 = row(top + 1); c < channels; c++, y0++, y1++) {
        const upper = source[y0 + x0] + (source[y0 + x1] - source[y0 + x0]) * (x - left);
        const lower = source[y1 + x0] + (source[y1 + x1] - source[y1 + x0]) * (x - left);
        const value = upper + (lower - upper) * (y - top);
        target[to + c] = rounds ? Math.floor(value + 0.5) : value;
      }
    };
  }
  const lines = new Float64Array(4);
  return (x, y, to) => {
    const left = Math.floor(x);
    const top = Math.floor(y);
    const x0 = column(left - 1);
    const x1 = column(left);
    const x2 = column(left + 1);
    const x3 = column(left + 2);
    for (let c = 0; c < channels; c++) {
      for (let k = 0; k < 4; k++) {
        const at = row(top + k - 1) + c;
        lines[k] = cubic(source[at + x0], source[at + x1], source[at + x2], source[at + x3], x - left);
      }
      target[to + c] = fitTo(dtype, cubic(lines[0], lines[1], lines[2], lines[3], y - top));
    }
  };
}

export function warp(image: NDArray, { matrix, filter, fill }: Warp, ctx: OpContext): NDArray {
  const [a, b, c, d, e, f] = matrix;
  const [height, width] = image.shape;
  const channels = channelsOf(image);
  const result = allocate(ctx, image.dtype, [height, width, channels]);
  // Where the first pixel lands. Every path counts from here in the same way, so that all masks break ties alike.
  const [dx, dy] = [0.5 - width / 2, 0.5 - height / 2];
  const [x0, y0] = [a * dx + b * dy + c + width / 2, d * dx + e * dy + f + height / 2];
  if (filter !== 'bicubic' && fitsKernels(image)) {
    warpBytes(image, result, [a, b, x0, d, e, y0], filter, fitTo('uint8', fill));
    return result;
  }
  const sample = samplerFor(filter, image, numbersOf(result).fill(fitTo(image.dtype, fill)));
  for (let row = 0, to = 0; row < height; row++) {
    for (let column = 0; column < width; column++, to += channels) {
      const x = b * row + x0 + a * column;
      const y = e * row + y0 + d * column;
      if (x >= 0 && x < width && y >= 0 && y < height) sample(x - 0.5, y - 0.5, to);
    }
  }
  return result;
}

/** The operation that warps each image as `draw` says. */
export function warpOp(traits: Traits, draw: DrawWarp): ImageOp {
  const op = builtin(traits, (image: NDArray, ctx: OpContext = NO_CONTEXT) => {
    checkImage(traits.name, image);
    return warp(image, draw(ctx, image.shape[0], image.shape[1]), ctx);
  });
  drawsByOp.set(op, draw);
  return op as ImageOp;
}
