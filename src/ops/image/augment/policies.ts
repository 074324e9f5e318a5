// RandAugment and TrivialAugmentWide: torchvision's fourteen operations, with its ranges of strength.
import { checkInteger, checkNumber, checkOptions } from '../../../base/check.ts';
import type { NDArray } from '../../../base/ndarray.ts';
import { builtin, NO_CONTEXT, type OpContext } from '../../../base/op.ts';
import { below } from '../../../base/random/draws.ts';
import { checkImage } from '../arrays.ts';
import { colorJitter } from '../jitter.ts';
import { checkFilter } from '../options.ts';
import type { ImageOp } from '../pass.ts';
import type { Filter } from '../plan.ts';
import { type Warp, warp } from '../warp.ts';
import { affineMatrix } from './affine.ts';
import { adjustSharpness } from './blur.ts';
import { checkBytes } from './colour-op.ts';
import { autocontrast, equalize, posterize, solarize } from './tones.ts';

/** The steps of strength, and how shears, shifts and rotations are drawn. */
export interface TrivialAugmentOptions {
  /** The number of strengths from none to full. Default 31. */
  bins?: number;
  /** Default `'nearest'`, as in torchvision. */
  filter?: Filter;
  /** The value where the image no longer reaches. Default 0. */
  fill?: number;
}

/** How many operations `randAugment` applies, and how strongly. */
export interface RandAugmentOptions extends TrivialAugmentOptions {
  /** Default 2. */
  count?: number;
  /** From 0 to `bins - 1`. Default 9. */
  magnitude?: number;
}

/** What each operation does at full strength. */
interface Extremes {
  shear: number;
  shift(side: number): number;
  degrees: number;
  factor: number;
  lostBits: number;
}

const RAND: Extremes = { shear: 0.3, shift: (side) => (side * 150) / 331, degrees: 30, factor: 0.9, lostBits: 4 };
const WIDE: Extremes = { shear: 0.99, shift: () => 32, degrees: 135, factor: 0.99, lostBits: 6 };

/** A warp or a change of colours, for a strength from -1 to 1. */
type Operation = (strength: number, full: Extremes, height: number, width: number) => Warp['matrix'] | ImageOp;

const jitter =
  (name: 'brightness' | 'saturation' | 'contrast'): Operation =>
  (strength, { factor }) =>
    colorJitter({ [name]: [1 + strength * factor, 1 + strength * factor] });

const roundToEven = (x: number): number => (x % 1 === 0.5 ? 2 * Math.round(x / 2) : Math.round(x));

const operations = (): Operation[] => [
  () => [1, 0, 0, 0, 1, 0],
  // Shears keep the top left corner in place.
  (strength, { shear }, height) => [1, strength * shear, (strength * shear * height) / 2, 0, 1, 0],
  (strength, { shear }, _, width) => [1, 0, 0, strength * shear, 1, (strength * shear * width) / 2],
  (strength, { shift }, _, width) => affineMatrix(0, [Math.trunc(strength * shift(width)), 0]),
  (strength, { shift }, height) => affineMatrix(0, [0, Math.trunc(strength * shift(height))]),
  (strength, { degrees }) => affineMatrix(-strength * degrees),
  jitter('brightness'),
  jitter('saturation'),
  jitter('contrast'),
  (strength, { factor }) => adjustSharpness(1 + strength * factor),
  (strength, { lostBits }) => posterize(8 - roundToEven(Math.abs(strength) * lostBits)),
  (strength) => solarize(Math.fround(255 * (1 - Math.abs(strength)))),
  autocontrast,
  equalize,
];

/** Applies `count` operations, at `magnitude` or else at a random one. */
function policy(name: string, full: Extremes, options: RandAugmentOptions): ImageOp {
  const bins = checkInteger(`The bins of ${name}`, options.bins ?? 31, 2);
  const count = checkInteger(`The count of ${name}`, options.count, 1, 100);
  const { magnitude } = options;
  if (magnitude !== undefined) checkInteger(`The magnitude of ${name}`, magnitude, 0, bins - 1);
  const filter = checkFilter(name, options.filter ?? 'nearest');
  const fill = checkNumber(`The fill of ${name}`, options.fill ?? 0);
  const settings = [bins, count, magnitude ?? null, filter, fill];
  const all = operations();
  return builtin({ name, settings, random: true }, (given: NDArray, ctx: OpContext = NO_CONTEXT) => {
    checkImage(name, given);
    checkBytes(name, given);
    const random = (): number => ctx.random();
    let image = given;
    for (let i = 0; i < count; i++) {
      const operation = all[below(random, all.length)];
      const strength = ((magnitude ?? below(random, bins)) / (bins - 1)) * (random() < 0.5 ? 1 : -1);
      const change = operation(strength, full, image.shape[0], image.shape[1]);
      image = Array.isArray(change) ? warp(image, { matrix: change, filter, fill }, ctx) : change(image, ctx);
    }
    return image;
  }) as ImageOp;
}

/** Applies a few of fourteen operations, each at one fixed strength, to a uint8 image. */
export function randAugment(options: RandAugmentOptions = {}): ImageOp {
  checkOptions('randAugment', options, ['count', 'magnitude', 'bins', 'filter', 'fill']);
  return policy('randAugment', RAND, { ...options, count: options.count ?? 2, magnitude: options.magnitude ?? 9 });
}

/** Applies one of fourteen operations, at a random strength, to a uint8 image. */
export function trivialAugmentWide(options: TrivialAugmentOptions = {}): ImageOp {
  checkOptions('trivialAugmentWide', options, ['bins', 'filter', 'fill']);
  return policy('trivialAugmentWide', WIDE, { ...options, count: 1 });
}
