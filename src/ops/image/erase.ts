// Random erasing (Zhong et al., 2017).
import { checkNumber, checkOptions, optionError } from '../../base/check.ts';
import { isFloat, type NDArray } from '../../base/ndarray.ts';
import { builtin, NO_CONTEXT, type OpContext } from '../../base/op.ts';
import { below } from '../../base/random/draws.ts';
import { derive } from '../../base/random/hash.ts';
import { cosPi, log } from '../fields/math.ts';
import { allocate, channelsOf, checkImage, fitTo, numbersOf, whiteOf } from './arrays.ts';
import type { Range } from './options.ts';
import type { ImageOp } from './pass.ts';
import { patches } from './patch.ts';

/** What `randomErasing` blanks, and how often. */
export interface RandomErasingOptions {
  /** The share of images that lose a rectangle. Default 0.5. */
  probability?: number;
  /** The share of the image's area that is erased. Default `[0.02, 0.33]`. */
  scale?: Range;
  /** The width of the rectangle over its height. Default `[0.3, 3.3]`. */
  ratio?: Range;
  /** The new value, in the image's own units, or `'noise'`: N(0, 1) for floats, else black to white. Default 0. */
  fill?: number | 'noise';
}

/** Number `i` of the standard normal sequence that `key` names, by Box and Muller's method. */
function normal(key: number, i: number): number {
  return Math.sqrt(-2 * log((derive(key, 2 * i) + 1) / 2 ** 32)) * cosPi(derive(key, 2 * i + 1) / 2 ** 31);
}

/** Blanks a random rectangle in some of the images. */
export function randomErasing(options: RandomErasingOptions = {}): ImageOp {
  checkOptions('randomErasing', options, ['probability', 'scale', 'ratio', 'fill']);
  const { probability = 0.5, scale = [0.02, 0.33], ratio = [0.3, 3.3], fill = 0 } = options;
  checkNumber('The probability of randomErasing', probability, 0, 1);
  if (fill !== 'noise' && !Number.isFinite(fill)) {
    throw optionError('The fill of randomErasing', 'a number or "noise"', fill);
  }
  const drawPatch = patches('randomErasing', scale, ratio);
  const traits = { name: 'randomErasing', settings: [probability, ...scale, ...ratio, fill], random: true };
  return builtin(traits, (image: NDArray, ctx: OpContext = NO_CONTEXT) => {
    checkImage('randomErasing', image);
    const { dtype } = image;
    const [height, width] = image.shape;
    const channels = channelsOf(image);
    const result = allocate(ctx, dtype, [height, width, channels]);
    const target = numbersOf(result);
    target.set(numbersOf(image));
    const random = () => ctx.random();
    const patch = random() < probability && drawPatch(height, width, ctx);
    if (!patch) return result;

    const top = below(random, height - patch[0] + 1);
    const left = below(random, width - patch[1] + 1);
    const key = below(random, 2 ** 32);
    // An integer array cuts off the fraction, so white needs one level more to be as likely as the others.
    const levels = (whiteOf(dtype) + 1) / 2 ** 32;
    for (let row = top; row < top + patch[0]; row++) {
      const start = (row * width + left) * channels;
      const end = start + patch[1] * channels;
      if (fill !== 'noise') target.fill(fitTo(dtype, fill), start, end);
      else if (isFloat(dtype)) for (let i = start; i < end; i++) target[i] = normal(key, i);
      else for (let i = start; i < end; i++) target[i] = derive(key, i) * levels;
    }
    return result;
  }) as ImageOp;
}
