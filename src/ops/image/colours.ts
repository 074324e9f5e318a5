// The arithmetic of colour changes, in 32-bit floats with no rounding to levels in between.
import { isFloat, type NDArray } from '../../base/ndarray.ts';
import type { OpContext } from '../../base/op.ts';
import { allocate, channelsOf, numbersOf, whiteOf } from './arrays.ts';
import { JITTER_BASE64 } from './wasm/jitter.generated.ts';
import { compiles, type Program, takeWorkspace } from './workspace.ts';

export interface ColourChange {
  name: 'brightness' | 'contrast' | 'saturation' | 'hue';
  /** A factor, or for the hue a number of turns. */
  amount: number;
}

const SCALE = 0;
const SATURATE = 1;
const TURN = 2;

/** Multiplies by `factor` and adds `rest`, or `rest` times the pixel's grey; or turns the hue by `factor`. */
type Formula = [kind: number, factor: number, rest: number];

/** Applies formulas to all pixels. With `measure` it changes nothing, and gives the sum of the greys that would result. */
type Adjust = (formulas: Formula[], measure: boolean) => number;

/** `Adjust` for RGB bytes, in whole groups of four pixels. It measures if `to` is 0. Its twin is `adjustNumbers`. */
const JITTER: Program<{ adjust(from: number, to: number, pixels: number, formulas: number, count: number): number }> = {
  base64: JITTER_BASE64,
};

const single = Math.fround;

function luma(r: number, g: number, b: number): number {
  return single(single(single(r * single(0.299)) + single(g * single(0.587))) + single(b * single(0.114)));
}

function clamp(value: number, most: number): number {
  return value < 0 ? 0 : value > most ? most : single(value);
}

/** A turn of the hue in HSV keeps the largest and the smallest channel, so it needs no division. */
function turnHue(pixel: Float32Array, turns: number): void {
  const r = pixel[0];
  const g = pixel[1];
  const b = pixel[2];
  const high = Math.max(r, g, b);
  const low = Math.min(r, g, b);
  const span = single(high - low);
  const six = single(6 * span);
  // The place on the wheel, where each sixth is `span` long.
  let at = single(high === r ? g - b : high === g ? 2 * span + single(b - r) : 4 * span + single(r - g));
  at = single(at + single(turns * six));
  if (at < 0) at = single(at + six);
  if (at >= six) at = single(at - six);
  pixel[0] = low + clamp(Math.abs(single(at - single(3 * span))) - span, span);
  pixel[1] = low + clamp(2 * span - Math.abs(single(at - 2 * span)), span);
  pixel[2] = low + clamp(2 * span - Math.abs(single(at - 4 * span)), span);
}

/** For any type and one to four channels. A second or fourth channel is alpha, which stays. */
function adjustNumbers(image: NDArray, result: NDArray): Adjust {
  const [source, target] = [numbersOf(image), numbersOf(result)];
  const channels = channelsOf(image);
  const colours = channels < 3 ? 1 : 3;
  const white = whiteOf(image.dtype);
  // An integer array cuts off the fraction.
  const half = isFloat(image.dtype) ? 0 : 0.5;
  const pixel = new Float32Array(3);
  const grey = () => (colours === 1 ? pixel[0] : luma(pixel[0], pixel[1], pixel[2]));
  target.set(source);
  return (formulas, measure) => {
    // In four parts, as the lanes of a vector add them up.
    const sums = new Float64Array(4);
    for (let i = 0, at = 0; at < source.length; i++, at += channels) {
      for (let c = 0; c < colours; c++) pixel[c] = source[at + c];
      for (const formula of formulas) {
        if (formula[0] === TURN) turnHue(pixel, formula[1]);
        else {
          const rest = formula[0] === SATURATE ? single(grey() * formula[2]) : formula[2];
          for (let c = 0; c < colours; c++) pixel[c] = clamp(single(pixel[c] * formula[1]) + rest, white);
        }
      }
      if (measure) sums[i & 3] += grey();
      else for (let c = 0; c < colours; c++) target[at + c] = single(pixel[c] + half);
    }
    return sums[0] + sums[2] + (sums[1] + sums[3]);
  };
}

function apply(changes: ColourChange[], pixels: number, adjust: Adjust): void {
  const formulas: Formula[] = [];
  for (const { name, amount } of changes) {
    const kind = name === 'hue' ? TURN : name === 'saturation' ? SATURATE : SCALE;
    const level = name === 'contrast' ? adjust(formulas, true) / pixels : name === 'saturation' ? 1 : 0;
    formulas.push([kind, single(amount), single(level * (1 - amount))]);
  }
  adjust(formulas, false);
}

/** Makes the changes in turn, as torchvision defines them for floats. There is at most one of each name. */
export function changeColours(image: NDArray, changes: ColourChange[], ctx: OpContext): NDArray {
  const [height, width] = image.shape;
  const channels = channelsOf(image);
  const pixels = height * width;
  const result = allocate(ctx, image.dtype, [height, width, channels]);
  if (image.dtype !== 'uint8' || channels !== 3 || !compiles(JITTER)) {
    const possible = changes.filter(({ name }) => channels >= 3 || name === 'brightness' || name === 'contrast');
    apply(possible, pixels, adjustNumbers(image, result));
    return result;
  }
  const space = takeWorkspace();
  try {
    const from = space.reserve(3 * pixels);
    const to = space.reserve(3 * pixels);
    const list = space.reserve(12 * changes.length);
    space.bytes.set(image.data as Uint8Array, from);
    // Black fills the last group of four, and adds nothing to the sum.
    space.bytes.fill(0, from + 3 * pixels, to);
    apply(changes, pixels, (formulas, measure) => {
      space.write(list, Float32Array.from(formulas.flat()));
      return space.kernelsOf(JITTER).adjust(from, measure ? 0 : to, pixels, list, formulas.length);
    });
    space.read(to, result.data as Uint8Array);
    return result;
  } finally {
    space.release();
  }
}
