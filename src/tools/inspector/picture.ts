// Draws a value that looks like an image: an array of any range, or an encoded file.
import { isBig, isNDArray, type NDArray } from '../../base/ndarray.ts';
import { mediaTypeOf } from '../../formats/detect/media.ts';
import { element } from './element.ts';

const MIN_SIDE = 8;
const MAX_SIDE = 256;
const CHANNELS = [1, 3, 4];

/** The sizes of `[H, W]`, `[H, W, C]` or `[C, H, W]`, and the steps between pixels and between channels. */
function layoutOf({ dtype, shape }: NDArray) {
  if (isBig(dtype) || shape.length < 2 || shape.length > 3) return undefined;
  const last = CHANNELS.includes(shape[2] ?? 1);
  const [height, width, channels = 1] = last ? shape : [shape[1], shape[2], shape[0]];
  if (!CHANNELS.includes(channels) || Math.min(height, width) < MIN_SIDE) return undefined;
  return { height, width, channels, pixel: last ? channels : 1, channel: last ? 1 : height * width };
}

/** A `canvas` or `img` of an encoded image or of an array that looks like one, or else undefined. It keeps no value. */
export function pictureOf(value: unknown, label: string): HTMLElement | undefined {
  if (value instanceof Uint8Array) return encodedPicture(value, label);
  const layout = isNDArray(value) && layoutOf(value);
  if (!layout) return undefined;
  const { height, width, channels, pixel, channel } = layout;
  const data = value.data as Float32Array;

  // Colour bytes are shown as they are. All else is stretched: normalised images, masks and spectrograms.
  let [low, high] = value.dtype === 'uint8' && channels > 1 ? [0, 255] : [Infinity, -Infinity];
  for (const item of data) {
    if (item < low && item > -Infinity) low = item;
    if (item > high && item < Infinity) high = item;
  }
  const step = Math.ceil(Math.max(height, width) / MAX_SIDE);
  const image = new ImageData(Math.ceil(width / step), Math.ceil(height / step));
  for (let i = 0; i < image.width * image.height; i++) {
    const from = (Math.floor(i / image.width) * width + (i % image.width)) * step * pixel;
    for (let c = 0; c < 3; c++)
      image.data[4 * i + c] = ((data[from + (c % channels) * channel] - low) * 255) / (high - low || 1);
    image.data[4 * i + 3] = 255;
  }
  const canvas = element('canvas', { width: image.width, height: image.height, role: 'img', ariaLabel: label });
  if (image.width < 48) canvas.style.imageRendering = 'pixelated';
  // A canvas in main memory takes nothing from a GPU that is training.
  canvas.getContext('2d', { willReadFrequently: true })?.putImageData(image, 0, 0);
  return canvas;
}

function encodedPicture(bytes: Uint8Array, alt: string): HTMLElement | undefined {
  const type = mediaTypeOf(bytes);
  if (!type?.startsWith('image/')) return undefined;
  const src = URL.createObjectURL(new Blob([bytes as BlobPart], { type }));
  const release = () => URL.revokeObjectURL(src);
  return element('img', { alt, onload: release, onerror: release, src });
}
