// From the values that a file stores to the 8-bit colours that were asked for.
import { type NDArray, zeros } from '../../base/ndarray.ts';
import type { Png } from './codecs/png.ts';

export type Stored = Omit<Png, 'orientation'>;

/** Pillow's weights for grey, with 16 fractional bits. */
const grey = (r: number, g: number, b: number) => (19595 * r + 38470 * g + 7471 * b + 0x8000) >> 16;

/** Gives 1, 3 or 4 `channels`. Alpha that is not wanted is dropped, not blended, as in Pillow's `convert`. */
export function toColours({ image, depth, palette, transparency }: Stored, channels: number): NDArray {
  const { data: source, shape } = image;
  const stored = shape[2];
  if (depth === 8 && !palette && stored === channels) return image;
  const result = zeros('uint8', [shape[0], shape[1], channels]);
  const target = result.data;
  const gain = depth < 8 ? 255 / ((1 << depth) - 1) : 1;
  const shift = depth === 16 ? 8 : 0;
  const next = stored < 3 ? 0 : 1;
  const key = (c: number) => (transparency ? (transparency[2 * c * next] << 8) | transparency[2 * c * next + 1] : -1);
  const [keyR, keyG, keyB] = [key(0), key(1), key(2)];
  for (let from = 0, to = 0; to < target.length; from += stored, to += channels) {
    let r = source[from];
    let g = source[from + next];
    let b = source[from + 2 * next];
    let alpha: number;
    if (palette) {
      alpha = transparency?.[r] ?? 255;
      b = palette[3 * r + 2] ?? 0;
      g = palette[3 * r + 1] ?? 0;
      r = palette[3 * r] ?? 0;
    } else {
      if (stored % 2 === 0) alpha = source[from + stored - 1] >> shift;
      else alpha = r === keyR && g === keyG && b === keyB ? 0 : 255;
      r = (r * gain) >> shift;
      g = (g * gain) >> shift;
      b = (b * gain) >> shift;
    }
    target[to] = channels === 1 ? grey(r, g, b) : r;
    if (channels === 1) continue;
    target[to + 1] = g;
    target[to + 2] = b;
    if (channels === 4) target[to + 3] = alpha;
  }
  return result;
}
