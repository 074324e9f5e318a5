// A camera lends out only a few frames at a time, and a clone in a worker would hold one until it is collected.
import { isRecord } from '../base/values.ts';

const MAX_DEPTH = 8;

/** `value` with a bitmap in place of each `VideoFrame`. The frames stay open. */
export function withoutFrames<T>(value: T, depth = 0): T {
  if (!globalThis.VideoFrame || typeof value !== 'object' || depth > MAX_DEPTH) return value;
  if (value instanceof VideoFrame && value.displayWidth > 0) {
    const canvas = new OffscreenCanvas(value.displayWidth, value.displayHeight);
    canvas.getContext('2d', { willReadFrequently: true })?.drawImage(value, 0, 0);
    return canvas.transferToImageBitmap() as T;
  }
  if (Array.isArray(value)) return value.map((item) => withoutFrames(item, depth + 1)) as T;
  if (!isRecord(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([key, field]) => [key, withoutFrames(field, depth + 1)])) as T;
}
