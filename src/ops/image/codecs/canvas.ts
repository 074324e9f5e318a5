// Decoding and encoding through a canvas, for browsers without ImageDecoder.
import type { NDArray } from '../../../base/ndarray.ts';
import { type Frame, planeOf, type Rect, RGBA } from './frame.ts';
import type { Header } from './header.ts';

/** Safari refuses a canvas of more than 16 megapixels, so a large photo is read in bands. */
const BAND_PIXELS = 2 ** 22;

let context: OffscreenCanvasRenderingContext2D | undefined;

/** A context of at least this size, on which drawing replaces what was there. */
function contextFor(width: number, height: number): OffscreenCanvasRenderingContext2D {
  if (!context || context.canvas.width < width || context.canvas.height < height) {
    const roomy = (side: number) => Math.ceil(side / 256) * 256;
    const canvas = new OffscreenCanvas(roomy(width), roomy(height));
    context = canvas.getContext('2d', { willReadFrequently: true }) as OffscreenCanvasRenderingContext2D;
  }
  context.clearRect(0, 0, width, height);
  return context;
}

/** Writes the RGBA bytes of `rect` to `target`. */
export function readPixels(source: CanvasImageSource, { x, y, width, height }: Rect, target: Uint8Array): void {
  const band = Math.ceil(BAND_PIXELS / width);
  for (let top = 0; top < height; top += band) {
    const rows = Math.min(band, height - top);
    const context = contextFor(width, rows);
    context.drawImage(source, -x, -y - top);
    target.set(context.getImageData(0, 0, width, rows).data, 4 * width * top);
  }
}

export async function decodeBitmap(bytes: Uint8Array, { type }: Header): Promise<Frame> {
  const blob = new Blob([bytes as BlobPart], { type: `image/${type}` });
  const bitmap = await createImageBitmap(blob, { colorSpaceConversion: 'none' });
  return {
    width: bitmap.width,
    height: bitmap.height,
    copy(space, rect, channels) {
      const at = space.reserve(4 * rect.width * rect.height);
      readPixels(bitmap, rect, space.bytes.subarray(at));
      return [planeOf(at, rect, 4 * rect.width, 4, RGBA, channels)];
    },
    close: () => bitmap.close(),
  };
}

export async function encodeWithCanvas({ shape, data }: NDArray<'uint8'>, quality: number): Promise<Uint8Array> {
  const canvas = new OffscreenCanvas(shape[1], shape[0]);
  const pixels = new ImageData(new Uint8ClampedArray(data), shape[1], shape[0]);
  canvas.getContext('2d')?.putImageData(pixels, 0, 0);
  const blob = await canvas.convertToBlob({ type: 'image/jpeg', quality: quality / 100 });
  return new Uint8Array(await blob.arrayBuffer());
}
