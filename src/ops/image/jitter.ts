// Random changes of colour, with torchvision's definitions.
import { checkNumber, checkOptions, show } from '../../base/check.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { isFloat, type NDArray } from '../../base/ndarray.ts';
import { builtin, NO_CONTEXT, type OpContext } from '../../base/op.ts';
import { shuffledRange } from '../../base/random/permutation.ts';
import { channelsOf, checkImage, numbersOf, whiteOf } from './arrays.ts';
import { changeColours } from './colours.ts';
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

const NAMES = ['brightness', 'contrast', 'saturation', 'hue'] as const;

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
  checkOptions('colorJitter', options, NAMES);
  const changes = NAMES.flatMap((name) => {
    const given = options[name];
    return given === undefined || given === 0 ? [] : [{ name, range: rangeOf(name, given) }];
  });
  return builtin(
    { name: 'colorJitter', settings: changes, random: true },
    (image: NDArray, ctx: OpContext = NO_CONTEXT) => {
      checkImage('colorJitter', image);
      checkColours('colorJitter', image);
      const order = shuffledRange(Math.floor(ctx.random() * 2 ** 32), changes.length);
      const drawn = Array.from(order, (i) => ({ name: changes[i].name, amount: between(changes[i].range, ctx) }));
      return changeColours(image, drawn, ctx);
    },
  ) as ImageOp;
}
