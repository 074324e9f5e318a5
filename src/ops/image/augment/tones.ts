// Changes of each pixel's value, with torchvision's definitions.
import { checkChoice, checkInteger, checkNumber, checkOptions } from '../../../base/check.ts';
import type { NDArray } from '../../../base/ndarray.ts';
import { builtin, NO_CONTEXT, type OpContext } from '../../../base/op.ts';
import { allocate, channelsOf, checkImage, numbersOf } from '../arrays.ts';
import { checkColours } from '../jitter.ts';
import type { ImageOp } from '../pass.ts';
import { type Channel, checkBytes, colourOp } from './colour-op.ts';

function mapValues({ source, target, first, step }: Channel, map: (value: number) => number): void {
  for (let i = first; i < source.length; i += step) target[i] = map(source[i]);
}

/** Keeps the top `bits` of each byte. */
export function posterize(bits: number): ImageOp {
  const mask = 0xff00 >> checkInteger('The bits of posterize', bits, 0, 8);
  return colourOp({ name: 'posterize', settings: bits }, (channel) => mapValues(channel, (x) => x & mask), checkBytes);
}

/** Inverts the values from `threshold` up, which is in the image's own units. 0 inverts them all. */
export function solarize(threshold: number): ImageOp {
  checkNumber('The threshold of solarize', threshold, 0);
  return colourOp({ name: 'solarize', settings: threshold }, (channel) =>
    mapValues(channel, (x) => (x >= threshold ? channel.white - x : x)),
  );
}

/** Stretches each channel, so that its darkest value is black and its brightest white. */
export function autocontrast(): ImageOp {
  return colourOp({ name: 'autocontrast' }, (channel) => {
    const { source, first, step, white } = channel;
    let [low, high] = [Infinity, -Infinity];
    for (let i = first; i < source.length; i += step) {
      if (source[i] < low) low = source[i];
      if (source[i] > high) high = source[i];
    }
    if (high > low) mapValues(channel, (x) => ((x - low) * white) / (high - low));
  });
}

function flattenHistogram(channel: Channel): void {
  const { source, first, step, height, width } = channel;
  const counts = new Uint32Array(256);
  for (let i = first; i < source.length; i += step) counts[source[i]]++;
  const perLevel = Math.floor((height * width - (counts.findLast((count) => count > 0) as number)) / 255);
  if (perLevel === 0) return;
  let darker = perLevel >> 1;
  const levels = counts.map((count) => {
    darker += count;
    return Math.min(255, (darker - count) / perLevel);
  });
  mapValues(channel, (x) => levels[x]);
}

/** Spreads each channel's values evenly over the 256 levels. */
export function equalize(): ImageOp {
  return colourOp({ name: 'equalize' }, flattenHistogram, checkBytes);
}

/** The form of the result of `grayscale`. */
export interface GrayscaleOptions {
  /** Default 1. Inside `randomApply`, use 3, so that all images keep one shape. */
  channels?: 1 | 3;
}

/** The luma of ITU-R 601. Alpha is dropped. */
export function grayscale(options: GrayscaleOptions = {}): ImageOp {
  checkOptions('grayscale', options, ['channels']);
  const channels = checkChoice('The channels of grayscale', options.channels ?? 1, [1, 3]);
  return builtin({ name: 'grayscale', settings: channels }, (image: NDArray, ctx: OpContext = NO_CONTEXT) => {
    checkImage('grayscale', image);
    checkColours('grayscale', image);
    const result = allocate(ctx, image.dtype, [image.shape[0], image.shape[1], channels]);
    const [source, target, step] = [numbersOf(image), numbersOf(result), channelsOf(image)];
    for (let from = 0, to = 0; from < source.length; from += step) {
      const luma =
        step < 3 ? source[from] : 0.2989 * source[from] + 0.587 * source[from + 1] + 0.114 * source[from + 2];
      for (let c = 0; c < channels; c++) target[to++] = luma;
    }
    return result;
  }) as ImageOp;
}
