// Rotation about the middle, placed as Pillow's `rotate` places it.
import { checkNumber, checkOptions } from '../../base/check.ts';
import { isFloat, type NDArray } from '../../base/ndarray.ts';
import { builtin, type Context, type OpContext } from '../../base/op.ts';
import { cosPi, sinPi } from '../fields/math.ts';
import { allocate, channelsOf, checkImage, fitTo, numbersOf } from './arrays.ts';
import { checkFilter, checkRange, type FilterOptions, type Range } from './options.ts';
import type { ImageOp } from './pass.ts';
import { between } from './patch.ts';
import type { Filter } from './plan.ts';

export interface RandomRotationOptions extends FilterOptions {
  /** The value of the corners that the image no longer covers, in its own units. Default 0. */
  fill?: number;
}

/** One drawn rotation. */
export interface Turn {
  cos: number;
  sin: number;
  filter: Filter;
  fill: number;
}

const drawsByOp = /* @__PURE__ */ new WeakMap<object, (ctx: Context) => Turn>();

/** How an operation draws its rotation, if it is one. */
export function turnsOf(op: unknown): ((ctx: Context) => Turn) | undefined {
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

export function rotate(image: NDArray, { cos, sin, filter, fill }: Turn, ctx: OpContext): NDArray {
  const [height, width] = image.shape;
  const channels = channelsOf(image);
  const result = allocate(ctx, image.dtype, [height, width, channels]);
  const sample = samplerFor(filter, image, numbersOf(result).fill(fitTo(image.dtype, fill)));
  for (let row = 0, to = 0; row < height; row++) {
    const dy = row + 0.5 - height / 2;
    for (let column = 0; column < width; column++, to += channels) {
      const dx = column + 0.5 - width / 2;
      const x = cos * dx - sin * dy + width / 2;
      const y = sin * dx + cos * dy + height / 2;
      if (x >= 0 && x < width && y >= 0 && y < height) sample(x - 0.5, y - 0.5, to);
    }
  }
  return result;
}

/** Rotates anticlockwise by a random angle from `[min, max]` degrees; one number `d` means `[-d, d]`. */
export function randomRotation(degrees: number | Range, options: RandomRotationOptions = {}): ImageOp {
  checkOptions('randomRotation', options, ['filter', 'fill']);
  const name = 'The degrees of randomRotation';
  const range: Range =
    typeof degrees === 'number' ? [-checkNumber(name, degrees, 0, 360), degrees] : checkRange(name, degrees, -360, 360);
  const filter = checkFilter('randomRotation', options.filter);
  const fill = checkNumber('The fill of randomRotation', options.fill ?? 0);
  const drawTurn = (ctx: Context): Turn => {
    const halfTurns = between(range, ctx) / 180;
    // Rounding makes right angles exact.
    const exact = (value: number) => Math.round(value * 2 ** 40) / 2 ** 40;
    return { cos: exact(cosPi(halfTurns)), sin: exact(sinPi(halfTurns)), filter, fill };
  };
  const traits = { name: 'randomRotation', settings: [...range, filter, fill], random: true };
  const op = builtin(traits, (image: NDArray, ctx: OpContext) => {
    checkImage('randomRotation', image);
    return rotate(image, drawTurn(ctx), ctx);
  });
  drawsByOp.set(op, drawTurn);
  return op as ImageOp;
}
