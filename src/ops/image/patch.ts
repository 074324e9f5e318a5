// Random rectangles by area and proportions, drawn as torchvision draws them.
import { optionError } from '../../base/check.ts';
import type { Context } from '../../base/op.ts';
import { exp, log } from '../fields/math.ts';
import { checkRange, type Range } from './options.ts';

const ATTEMPTS = 10;

export function between([min, max]: Range, ctx: Context): number {
  return min + (max - min) * ctx.random();
}

/** Gives `[height, width]` of a rectangle within an image, or nothing if a few attempts find none. */
export type DrawPatch = (height: number, width: number, ctx: Context) => [number, number] | undefined;

/** `scale` is the share of the image's area, and `ratio` is width over height. */
export function patches(name: string, scale: Range, ratio: Range): DrawPatch {
  const shares = checkRange(`The scale of ${name}`, scale, 0, 1);
  const [least, most] = checkRange(`The ratio of ${name}`, ratio, 0, Number.MAX_VALUE);
  if (shares[1] === 0) throw optionError(`The scale of ${name}`, 'above 0 at its end', scale);
  if (least === 0) throw optionError(`The ratio of ${name}`, 'above 0', ratio);
  // Uniform in the logarithm, so that wide and tall are equally likely.
  const logs: Range = [log(least), log(most)];
  return (height, width, ctx) => {
    for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
      const area = height * width * between(shares, ctx);
      const aspect = exp(between(logs, ctx));
      const h = Math.round(Math.sqrt(area / aspect));
      const w = Math.round(Math.sqrt(area * aspect));
      if (h > 0 && w > 0 && h <= height && w <= width) return [h, w];
    }
    return undefined;
  };
}
