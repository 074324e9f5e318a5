// Pictures that the browser has already decoded: canvas pixels, bitmaps and camera frames.
import { ShardfeedError } from '../../base/errors.ts';
import type { NDArray } from '../../base/ndarray.ts';
import { readPixels } from './codecs/canvas.ts';

/** An image that the browser has decoded already. */
export type Picture = ImageData | ImageBitmap | VideoFrame;

/** By its tag, because Node has none of these classes. */
export function isPicture(value: unknown): value is Picture {
  return (
    !ArrayBuffer.isView(value) &&
    /^\[object (ImageData|ImageBitmap|VideoFrame)]$/.test(Object.prototype.toString.call(value))
  );
}

/** A copy of the picture as `[H, W, 4]`. The picture stays open. */
export function pixelsOf(picture: Picture): NDArray<'uint8'> {
  const [height, width] =
    'displayWidth' in picture ? [picture.displayHeight, picture.displayWidth] : [picture.height, picture.width];
  if (height * width === 0 || ('data' in picture && picture.data.length === 0)) {
    throw new ShardfeedError('sample', 'The picture was closed or transferred. Keep it open until it has been read.');
  }
  const data = new Uint8Array(4 * height * width);
  if (!('data' in picture)) readPixels(picture, { x: 0, y: 0, width, height }, data);
  // An ImageData may hold half floats, from 0 to 1.
  else if (picture.data.BYTES_PER_ELEMENT === 1) data.set(picture.data);
  else data.set(Uint8ClampedArray.from(picture.data, (value) => 255 * value));
  return { dtype: 'uint8', shape: [height, width, 4], data };
}
