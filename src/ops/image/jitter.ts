// Random changes of colour, with torchvision's definitions.
import { checkNumber, checkOptions, show } from '../../base/check.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { isFloat, type NDArray } from '../../base/ndarray.ts';
import { builtin, NO_CONTEXT, type OpContext } from '../../base/op.ts';
import { shuffledRange } from '../../base/random/permutation.ts';
import { allocate, channelsOf, checkImage, numbersOf, whiteOf } from './arrays.ts';
import { checkRange, type Range } from './options.ts';
import type { ImageOp } from './pass.ts';
import { between } from './patch.ts';

/** One number `x` means the range `[1 - x, 1 + x]` of factors. What is left out does not change. */
export interface ColorJitterOptions {
  brightness?: number | Range;
  contrast?: number | Range;
  saturation?: number | Range;
  /** A shift in turns of the colour wheel, at most 0.5. One number `x` means `[-x, x]`. */
  hue?: number | Range;
}

/** Changes `values`, from 0 to `white`, in place. A second or fourth channel is alpha, which stays. */
type Adjust = (values: Float32Array, channels: number, amount: number, white: number) => void;

const luma = (values: Float32Array, i: number) => 0.299 * values[i] + 0.587 * values[i + 1] + 0.114 * values[i + 2];

/** Without the branches of `Math.min` and `Math.max`, which cost more than all the rest. */
function clamp(value: number, white: number): number {
  const room = white - (value + Math.abs(value)) / 2;
  return white - (room + Math.abs(room)) / 2;
}

function scaleFrom(level: number, values: Float32Array, channels: number, factor: number, white: number): void {
  const rest = level * (1 - factor);
  for (let c = 0; c < (channels < 3 ? 1 : 3); c++) {
    for (let i = c; i < values.length; i += channels) values[i] = clamp(values[i] * factor + rest, white);
  }
}

const brightness: Adjust = (values, channels, factor, white) => scaleFrom(0, values, channels, factor, white);

const contrast: Adjust = (values, channels, factor, white) => {
  let sum = 0;
  for (let i = 0; i < values.length; i += channels) sum += channels < 3 ? values[i] : luma(values, i);
  scaleFrom((sum * channels) / values.length, values, channels, factor, white);
};

const saturation: Adjust = (values, channels, factor, white) => {
  for (let i = 0; channels >= 3 && i < values.length; i += channels) {
    const rest = luma(values, i) * (1 - factor);
    values[i] = clamp(values[i] * factor + rest, white);
    values[i + 1] = clamp(values[i + 1] * factor + rest, white);
    values[i + 2] = clamp(values[i + 2] * factor + rest, white);
  }
};

/** A turn of the hue in HSV keeps the largest and the smallest channel, so it needs no division. */
const hue: Adjust = (values, channels, turns) => {
  for (let i = 0; channels >= 3 && i < values.length; i += channels) {
    const r = values[i];
    const g = values[i + 1];
    const b = values[i + 2];
    const high = Math.max(r, g, b);
    const low = Math.min(r, g, b);
    const span = high - low;
    // The place on the wheel, where each sixth is `span` long.
    let at = (high === r ? g - b : high === g ? 2 * span + b - r : 4 * span + r - g) + 6 * turns * span;
    if (at < 0) at += 6 * span;
    else if (at >= 6 * span) at -= 6 * span;
    values[i] = low + clamp(Math.abs(at - 3 * span) - span, span);
    values[i + 1] = low + clamp(2 * span - Math.abs(at - 2 * span), span);
    values[i + 2] = low + clamp(2 * span - Math.abs(at - 4 * span), span);
  }
};

const ADJUSTMENTS = { brightness, contrast, saturation, hue };
let scratch: Float32Array | undefined;

function rangeOf(name: string, given: number | Range): [number, number] {
  const label = `The ${name} of colorJitter`;
  const [min, middle, max] = name === 'hue' ? [-0.5, 0, 0.5] : [0, 1, 255];
  if (typeof given !== 'number') return checkRange(label, given, min, max);
  return [Math.max(min, middle - checkNumber(label, given, 0, max)), middle + given];
}

/** Throws unless the values of `image` run from black to white, as changes of colour assume. */
export function checkColours(name: string, image: NDArray): void {
  const { dtype, shape } = image;
  let problem: string | undefined;
  if (channelsOf(image) > 4) problem = `one to four channels, but got ${show(shape)}.`;
  else if (!isFloat(dtype) && whiteOf(dtype) === 1) problem = `uint8, uint16 or floats, but got ${dtype}. Cast it.`;
  else if (isFloat(dtype) && numbersOf(image).some((value) => value < -0.5 || value > 1.5)) {
    // Bicubic resizing overshoots a little, which is fine. Standardised values would be ruined by the clamping.
    problem = 'floats from 0 to 1. Put it before normalize().';
  }
  if (problem) throw new ShardfeedError('sample', `${name} needs ${problem}`);
}

/** Changes brightness, contrast, saturation and hue by random amounts, in a random order. */
export function colorJitter(options: ColorJitterOptions): ImageOp {
  const names = Object.keys(ADJUSTMENTS) as (keyof ColorJitterOptions)[];
  checkOptions('colorJitter', options, names);
  const changes = names.flatMap((name) => {
    const given = options[name];
    return given === undefined || given === 0 ? [] : [{ name, range: rangeOf(name, given) }];
  });
  return builtin(
    { name: 'colorJitter', settings: changes, random: true },
    (image: NDArray, ctx: OpContext = NO_CONTEXT) => {
      checkImage('colorJitter', image);
      checkColours('colorJitter', image);
      const { dtype, shape, data } = image;
      const channels = channelsOf(image);
      if (!scratch || scratch.length < data.length) scratch = new Float32Array(data.length);
      const values = scratch.subarray(0, data.length);
      values.set(numbersOf(image));
      for (const index of shuffledRange(Math.floor(ctx.random() * 2 ** 32), changes.length)) {
        const { name, range } = changes[index];
        ADJUSTMENTS[name](values, channels, between(range, ctx), whiteOf(dtype));
      }
      if (!isFloat(dtype)) for (let i = 0; i < values.length; i++) values[i] += 0.5;
      const result = allocate(ctx, dtype, [shape[0], shape[1], channels]);
      numbersOf(result).set(values);
      return result;
    },
  ) as ImageOp;
}
