// Rotation about the middle, placed as Pillow's `rotate` places it.
import { checkNumber, checkOptions } from '../../base/check.ts';
import type { NDArray } from '../../base/ndarray.ts';
import type { Context, OpContext } from '../../base/op.ts';
import { cosPi, sinPi } from '../fields/math.ts';
import { checkFilter, checkRange, type FilterOptions, type Range } from './options.ts';
import type { ImageOp } from './pass.ts';
import { between } from './patch.ts';
import type { Filter } from './plan.ts';
import { warp, warpOp, warpsOf } from './warp.ts';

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

/** One drawn rotation. */
export interface Turn {
  cos: number;
  sin: number;
  filter: Filter;
  fill: number;
}

export function turnsOf(op: unknown): ((ctx: Context) => Turn) | undefined {
  const draw = warpsOf(op);
  if (!draw) return undefined;
  return (ctx) => {
    const { matrix, filter, fill } = draw(ctx, 0, 0);
    return { cos: matrix[0], sin: matrix[3], filter, fill };
  };
}

export function rotate(image: NDArray, { cos, sin, filter, fill }: Turn, ctx: OpContext): NDArray {
  return warp(image, { matrix: [cos, -sin, 0, sin, cos, 0], filter, fill }, ctx);
}
