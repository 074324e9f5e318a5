// Blurring and sharpening, with torchvision's kernels.
import { checkInteger, checkNumber, checkOptions, optionError } from '../../../base/check.ts';
import { isFloat, type NDArray } from '../../../base/ndarray.ts';
import { builtin, NO_CONTEXT, type OpContext } from '../../../base/op.ts';
import { exp } from '../../fields/math.ts';
import { allocate, channelsOf, checkImage, numbersOf } from '../arrays.ts';
import { checkRange, type Range } from '../options.ts';
import type { ImageOp } from '../pass.ts';
import { between } from '../patch.ts';
import { colourOp } from './colour-op.ts';

/** How strongly `gaussianBlur` blurs. */
export interface GaussianBlurOptions {
  /** In pixels: fixed, or drawn for each image. Default `[0.1, 2]`. */
  sigma?: number | Range;
}

/** The place that `at` mirrors. The edge itself is not repeated. */
function reflect(at: number, size: number): number {
  const place = Math.abs(at) % Math.max(1, 2 * size - 2);
  return place < size ? place : 2 * size - 2 - place;
}

function gaussian(size: number, sigma: number): number[] {
  const weights = Array.from({ length: size }, (_, i) => (i - (size >> 1)) / sigma).map((x) =>
    exp(Math.max(-50, -0.5 * x * x)),
  );
  const total = weights.reduce((sum, weight) => sum + weight);
  return weights.map((weight) => weight / total);
}

function blur(image: NDArray, weights: number[], ctx: OpContext): NDArray {
  const [height, width] = image.shape;
  const channels = channelsOf(image);
  const [length, reach] = [width * channels, weights.length >> 1];
  const result = allocate(ctx, image.dtype, [height, width, channels]);
  const [source, target] = [numbersOf(image), numbersOf(result)];
  // One row, blurred downwards, between its mirrored ends.
  const line = new Float64Array(length + 2 * reach * channels);
  const start = reach * channels;
  const rounds = !isFloat(image.dtype);
  for (let y = 0; y < height; y++) {
    line.fill(0);
    for (const [k, weight] of weights.entries()) {
      const from = reflect(y + k - reach, height) * length;
      for (let i = 0; i < length; i++) line[start + i] += weight * source[from + i];
    }
    for (let k = 1; k <= reach; k++) {
      for (const x of [-k, width - 1 + k]) {
        const from = start + reflect(x, width) * channels;
        line.copyWithin(start + x * channels, from, from + channels);
      }
    }
    for (let i = 0; i < length; i++) {
      let sum = 0;
      for (let k = 0; k < weights.length; k++) sum += weights[k] * line[i + k * channels];
      target[y * length + i] = rounds ? Math.floor(sum + 0.5) : sum;
    }
  }
  return result;
}

/** Blurs with a Gaussian kernel that is `size` pixels wide, an odd number. */
export function gaussianBlur(size: number, options: GaussianBlurOptions = {}): ImageOp {
  checkOptions('gaussianBlur', options, ['sigma']);
  const name = 'The size of gaussianBlur';
  if (checkInteger(name, size, 1, 255) % 2 === 0) throw optionError(name, 'odd', size);
  const { sigma = [0.1, 2] } = options;
  const range = checkRange(
    'The sigma of gaussianBlur',
    typeof sigma === 'number' ? [sigma, sigma] : sigma,
    0.001,
    1000,
  );
  const random = range[0] < range[1];
  return builtin(
    { name: 'gaussianBlur', settings: [size, ...range], random },
    (image: NDArray, ctx: OpContext = NO_CONTEXT) => {
      checkImage('gaussianBlur', image);
      return blur(image, gaussian(size, random ? between(range, ctx) : range[0]), ctx);
    },
  ) as ImageOp;
}

/** 0 gives a smoothed image, 1 the same one, and 2 one that is twice as sharp. The outermost pixels stay. */
export function adjustSharpness(factor: number): ImageOp {
  checkNumber('The factor of adjustSharpness', factor, 0, 255);
  return colourOp(
    { name: 'adjustSharpness', settings: factor },
    ({ source, target, first, step, height, width, white }) => {
      const row = width * step;
      const three = (at: number): number => source[at - step] + source[at] + source[at + step];
      for (let y = 1; y < height - 1; y++) {
        for (let x = 1, at = y * row + step + first; x < width - 1; x++, at += step) {
          const mean = (three(at - row) + three(at) + three(at + row) + 4 * source[at]) / 13;
          const smooth = white === 1 ? mean : Math.round(mean);
          target[at] = Math.min(white, Math.max(0, smooth + factor * (source[at] - smooth)));
        }
      }
    },
  );
}
