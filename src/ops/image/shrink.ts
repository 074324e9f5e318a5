// Makes an image file smaller, for packing. Not part of `shardfeed/image`.
import { checkInteger } from '../../base/check.ts';
import type { NDArray } from '../../base/ndarray.ts';
import { traitsOf } from '../../base/op.ts';
import { encodeWithCanvas } from './codecs/canvas.ts';
import { readHeader } from './codecs/containers.ts';
import { decodePng } from './codecs/png.ts';
import { encodePng } from './codecs/png-writer.ts';
import { encodeWithSharp } from './codecs/sharp.ts';
import { decodeImage, upright } from './decode.ts';
import { bytesIn, type EncodedImage, typeOf } from './encoded.ts';
import { toColours } from './modes.ts';
import type { FilterOptions } from './options.ts';
import { resize } from './resize.ts';

export interface ShrinkOptions extends FilterOptions {
  /** The new length of the shorter side, in pixels. */
  size: number;
  /** Of JPEG, from 1 to 100. Default 90. */
  quality?: number;
}

/**
 * Gives an upright file whose shorter side is `size`, or the file itself if it is no larger. A PNG stays a PNG of the
 * same kind, and so does a picture with transparency; the rest become JPEG.
 */
export async function shrinkImage(
  file: EncodedImage,
  { size, quality = 90, filter }: ShrinkOptions,
): Promise<Uint8Array> {
  checkInteger('The size of a resized image', size, 1);
  checkInteger('The quality of a resized image', quality, 1, 100);
  const bytes = bytesIn(file);
  const type = typeOf(bytes);
  if (type === 'png') {
    const png = decodePng(bytes);
    if (Math.min(png.image.shape[0], png.image.shape[1]) <= size) return bytes;
    // Indices, a few levels and a transparent colour all lose their meaning when they are mixed.
    const labels = png.palette || png.transparency || png.depth < 8;
    const shrink = resize(size, { filter: labels ? 'nearest' : filter });
    return encodePng({ ...png, image: shrink(upright(png.image, png.orientation) as typeof png.image) });
  }
  const { width, height, channels } = readHeader(type, bytes);
  if (Math.min(width, height) <= size) return bytes;
  const decode = decodeImage({ mode: channels === 4 ? 'rgba' : 'rgb' });
  const fused = traitsOf(decode)?.fuse?.(resize(size, { filter })) as typeof decode;
  const image = await fused(bytes);
  if (channels === 4 && image.data.some((value, i) => i % 4 === 3 && value < 255))
    return encodePng({ image, depth: 8 });
  const encode = typeof OffscreenCanvas === 'undefined' ? encodeWithSharp : encodeWithCanvas;
  return encode(toColours({ image, depth: 8 }, 4) as NDArray<'uint8'>, quality);
}
