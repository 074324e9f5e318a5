// Rotation about the middle, placed as Pillow's `rotate` places it.
import { checkNumber, checkOptions } from '../../base/check.ts';
import { cosPi, sinPi } from '../fields/math.ts';
import { checkFilter, checkRange, type FilterOptions, type Range } from './options.ts';
import type { ImageOp } from './pass.ts';
import { between } from './patch.ts';
import { warpOp } from './warp.ts';

/** How `randomRotation` samples and fills. */
export interface RandomRotationOptions extends FilterOptions {
  /** The value of the corners that the image no longer covers, in its own units. Default 0. */
  fill?: number;
}

/** Rotates anticlockwise by a random angle from `[min, max]` degrees; one number `d` means `[-d, d]`. */
export function randomRotation(degrees: number | Range, options: RandomRotationOptions = {}): ImageOp {
  checkOptions('randomRotation', options, ['filter', 'fill']);
  const name = 'The degrees of randomRotation';
  const range: Range =
    typeof degrees === 'number' ? [-checkNumber(name, degrees, 0, 360), degrees] : checkRange(name, degrees, -360, 360);
  const filter = checkFilter('randomRotation', options.filter);
  const fill = checkNumber('The fill of randomRotation', options.fill ?? 0);
  return warpOp({ name: 'randomRotation', settings: [...range, filter, fill], random: true }, (ctx) => {
    const halfTurns = between(range, ctx) / 180;
    // Rounding makes right angles exact.
    const [cos, sin] = [cosPi(halfTurns), sinPi(halfTurns)].map((value) => Math.round(value * 2 ** 40) / 2 ** 40);
    return { matrix: [cos, -sin, 0, sin, cos, 0], filter, fill };
  });
}
