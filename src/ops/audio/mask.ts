// SpecAugment: blanks random bands of a spectrogram.
import { checkInteger, checkNumber, checkOptions, show } from '../../base/check.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { isNDArray, type NDArray } from '../../base/ndarray.ts';
import { builtin, type Context, NO_CONTEXT } from '../../base/op.ts';
import { below } from '../../base/random/draws.ts';
import { checkAxes } from '../fields/axes.ts';

/** The bands that `maskTime` and `maskFrequency` blank. */
export interface MaskOptions {
  /** The number of bands. They may overlap. Default: 1. */
  count?: number;
  /** The largest share of the axis that one band covers. Default: 1. */
  maxShare?: number;
  /** What the bands are filled with: a number, or the mean of the spectrogram. Default: `'mean'`. */
  value?: number | 'mean';
}

/** An operation that blanks bands of a spectrogram. */
export type Mask = (spectrogram: NDArray<'float32'>, ctx?: Context) => NDArray<'float32'>;

function mask(name: string, axis: 0 | 1, maxWidth: number, options: MaskOptions): Mask {
  checkInteger(`The width of ${name}`, maxWidth);
  checkOptions(name, options, ['count', 'maxShare', 'value']);
  const count = checkInteger('count', options.count ?? 1);
  const maxShare = checkNumber('maxShare', options.maxShare ?? 1, 0, 1);
  const { value = 'mean' } = options;
  if (value !== 'mean') checkNumber('value, if not "mean",', value);

  return builtin({ name, settings: { maxWidth, count, maxShare, value }, random: true }, (input, ctx = NO_CONTEXT) => {
    if (!isNDArray(input) || input.shape.length !== 2 || input.dtype !== 'float32') {
      const got = isNDArray(input) ? `${input.dtype} of shape ${show(input.shape)}` : show(input);
      const message = `${name} needs float32 [time, frequency], but got ${got}. Put it between logMel and batch.`;
      throw new ShardfeedError('sample', message);
    }
    checkAxes(name, input, ['time', 'frequency']);
    const [frames, bins] = input.shape;
    const length = input.shape[axis];
    const data = input.data.slice();
    let fill = value === 'mean' ? 0 : value;
    if (value === 'mean') {
      for (let i = 0; i < data.length; i++) fill += data[i];
      fill /= data.length;
    }
    const random = (): number => ctx.random();
    for (let band = 0; band < count; band++) {
      const width = below(random, Math.min(maxWidth, Math.floor(maxShare * length)) + 1);
      const start = below(random, length - width + 1);
      if (axis === 0) data.fill(fill, start * bins, (start + width) * bins);
      else for (let t = 0; t < frames; t++) data.fill(fill, t * bins + start, t * bins + start + width);
    }
    return { ...input, data };
  });
}

/** Blanks a run of 0 to `maxWidth` frames of a `[time, frequency]` array. */
export function maskTime(maxWidth: number, options: MaskOptions = {}): Mask {
  return mask('maskTime', 0, maxWidth, options);
}

/** Blanks a band of 0 to `maxWidth` bins of a `[time, frequency]` array. */
export function maskFrequency(maxWidth: number, options: MaskOptions = {}): Mask {
  return mask('maskFrequency', 1, maxWidth, options);
}
