// Random rotation, shift, scale and shear in one pass, composed as torchvision's `RandomAffine` composes them.
import { checkNumber, checkOptions, optionError } from '../../../base/check.ts';
import { cosPi, sinPi } from '../../fields/math.ts';
import { checkFilter, checkRange, type FilterOptions, type Range } from '../options.ts';
import type { ImageOp } from '../pass.ts';
import { between } from '../patch.ts';
import { type Warp, warpOp } from '../warp.ts';

/** Angles are in degrees: `[min, max]`, or one number `d` for `[-d, d]`. What is left out does not change. */
export interface RandomAffineOptions extends FilterOptions {
  /** The largest shift in each direction, as a share of the width and of the height. */
  translate?: { x?: number; y?: number };
  scale?: Range;
  shear?: { x?: number | Range; y?: number | Range };
  /** The value where the image no longer reaches, in its own units. Default 0. */
  fill?: number;
}

const cos = (degrees: number): number => cosPi(degrees / 180);
const sin = (degrees: number): number => sinPi(degrees / 180);

/** The inverse of: shear, turn clockwise, scale, then shift. */
export function affineMatrix(angle: number, [x, y] = [0, 0], scale = 1, [shearX, shearY] = [0, 0]): Warp['matrix'] {
  const slant = sin(shearX) / cos(shearX);
  const [p, q] = [cos(angle - shearY) / cos(shearY), sin(angle - shearY) / cos(shearY)];
  // Rounding makes right angles exact.
  const [a, b, d, e] = [cos(angle) - q * slant, sin(angle) + p * slant, -q, p].map(
    (value) => Math.round((value / scale) * 2 ** 40) / 2 ** 40,
  );
  return [a, b, -a * x - b * y, d, e, -d * x - e * y];
}

function angles(name: string, given: number | Range, most: number): Range {
  const label = `The ${name} of randomAffine`;
  return typeof given === 'number'
    ? [-checkNumber(label, given, 0, most), given]
    : checkRange(label, given, -most, most);
}

/** Turns clockwise by a random angle from `degrees`, and shifts, scales and shears at random, about the middle. */
export function randomAffine(degrees: number | Range, options: RandomAffineOptions = {}): ImageOp {
  checkOptions('randomAffine', options, ['translate', 'scale', 'shear', 'filter', 'fill']);
  const { translate = {}, shear = {} } = options;
  for (const [name, pair] of Object.entries({ translate, shear })) {
    if (typeof pair !== 'object' || Array.isArray(pair))
      throw optionError(`The ${name} of randomAffine`, '{ x, y }', pair);
    checkOptions(`The ${name} of randomAffine`, pair, ['x', 'y']);
  }
  const turn = angles('degrees', degrees, 360);
  const shifts = [translate.x, translate.y].map((share) =>
    checkNumber('The translate of randomAffine', share ?? 0, 0, 1),
  );
  const scale = checkRange('The scale of randomAffine', options.scale ?? [1, 1], 0.001, 1000);
  const shears = [shear.x, shear.y].map((given) => angles('shear', given ?? 0, 89));
  const filter = checkFilter('randomAffine', options.filter);
  const fill = checkNumber('The fill of randomAffine', options.fill ?? 0);
  const settings = [...turn, ...shifts, ...scale, ...shears.flat(), filter, fill];
  return warpOp({ name: 'randomAffine', settings, random: true }, (ctx, height, width) => {
    const shift = (most: number): number => Math.round(between([-most, most], ctx));
    const matrix = affineMatrix(
      between(turn, ctx),
      [shift(shifts[0] * width), shift(shifts[1] * height)],
      between(scale, ctx),
      [between(shears[0], ctx), between(shears[1], ctx)],
    );
    return { matrix, filter, fill };
  });
}
