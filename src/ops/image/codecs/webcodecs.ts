// Decoding with ImageDecoder, whose planes are copied once: into the kernels' memory.

import type { Plane } from '../resample.ts';
import type { Workspace } from '../workspace.ts';
import { type Frame, planeOf, type Rect, RGBA } from './frame.ts';
import type { Header } from './header.ts';
import { coloursOf } from './yuv.ts';

const BGRA = [2, 1, 0, 3];
const ORDERS: Record<string, number[] | undefined> = { RGBA, RGBX: RGBA, BGRA, BGRX: BGRA };
/** Chroma pixels for each pixel, across and down. */
const CHROMA: Record<string, [number, number] | undefined> = { I420: [0.5, 0.5], I422: [0.5, 1], I444: [1, 1] };

async function copy(image: VideoFrame, space: Workspace, rect: Rect, channels: number): Promise<Plane[]> {
  const size = image.allocationSize({ rect });
  const at = space.reserve(size);
  const layout = await image.copyTo(space.bytes.subarray(at, at + size), { rect });
  const order = ORDERS[image.format as string];
  if (order) return [planeOf(at + layout[0].offset, rect, layout[0].stride, 4, order, channels)];
  const planes = layout.map(({ offset, stride }, i) => {
    const [densityX, densityY] = i === 0 ? [1, 1] : (CHROMA[image.format as string] as number[]);
    const part = { ...rect, x: rect.x * densityX, y: rect.y * densityY };
    return { ...planeOf(at + offset, part, stride, 1, RGBA, 1), densityX, densityY };
  });
  return coloursOf(space, { planes, fullRange: image.colorSpace.fullRange !== false }, rect);
}

/** Gives nothing when the frame is in a layout that the kernels do not read. `shrink` is a wish: see the size. */
export async function decodeFrame(bytes: Uint8Array, header: Header, shrink: number): Promise<Frame | undefined> {
  const decoder = new ImageDecoder({
    type: `image/${header.type}`,
    data: bytes as BufferSource,
    colorSpaceConversion: 'none',
    // One pixel more than the exact size, because Chromium rounds down to the next eighth.
    ...(shrink > 1 && {
      desiredWidth: Math.ceil(header.width / shrink) + 1,
      desiredHeight: Math.ceil(header.height / shrink) + 1,
    }),
  });
  try {
    const { image } = await decoder.decode();
    const { x = 1, y = 1, width = 0, height = 0 } = image.visibleRect ?? {};
    const format = image.format as string;
    const readable = ORDERS[format] ?? (header.channels === 3 && CHROMA[format]);
    if (readable && x === 0 && y === 0) {
      return { width, height, copy: (...args) => copy(image, ...args), close: () => image.close() };
    }
    image.close();
    return undefined;
  } finally {
    decoder.close();
  }
}
