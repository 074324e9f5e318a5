// Carries out a plan on an encoded photo, straight from the planes of the best decoder at hand.
import { messageOf, ShardfeedError } from '../../../base/errors.ts';
import type { NDArray } from '../../../base/ndarray.ts';
import type { OpContext } from '../../../base/op.ts';
import type { Axis, Plan } from '../plan.ts';
import { renderPlanes } from '../render-bytes.ts';
import { compiles, takeWorkspace } from '../workspace.ts';
import { decodeBitmap } from './canvas.ts';
import type { Frame } from './frame.ts';
import { checkDimensions, damaged, type Header, withoutMetadata } from './header.ts';
import { JPEG, openJpeg } from './jpeg.ts';
import { decodeWithSharp } from './sharp.ts';
import { decodeFrame } from './webcodecs.ts';

/** Below this many pixels, a JPEG's planes at full size cost no more than its colours at half. */
const SHRINK_FROM = 2 ** 20;
/** The least that is left for our own filter after the decoder's cruder one. Less would show beside Pillow. */
const GAP = 2;

/** 1, 2, 4 or 8: by how much the decoder may shrink a JPEG, which saves it most of its work. */
function shrinkFor({ x, y, filter }: Plan, { width, height }: Header): number {
  if (filter === 'nearest' || width * height < SHRINK_FROM) return 1;
  const room = Math.min(x.length / x.scaled, y.length / y.scaled) / GAP;
  return room >= 8 ? 8 : room >= 4 ? 4 : room >= 2 ? 2 : 1;
}

/** Pixels of the frame for each of the file, across and down. */
function densitiesOf(frame: Frame, { width, height }: Header): [number, number] {
  // Scaling by eighths, as in Chromium, adds a part of a pixel at the far edges. Firefox stretches to fit.
  for (let density = 1; density > 0; density -= 1 / 8) {
    const matches = Math.ceil(width * density) === frame.width && Math.ceil(height * density) === frame.height;
    if (matches) return [density, density];
  }
  return [frame.width / width, frame.height / height];
}

/** The start and length of what an axis reads from a frame, with a margin for chroma. */
function reach(axis: Axis, density: number, size: number): [number, number] {
  const first = axis.resized ? axis.start : axis.direction > 0 ? axis.first : axis.first - axis.count + 1;
  const last = first + (axis.resized ? axis.length : axis.count);
  const low = Math.max(0, 2 * Math.floor((first * density) / 2) - 2);
  return [low, Math.min(size, 2 * Math.ceil((last * density) / 2) + 2) - low];
}

async function open(file: Uint8Array, header: Header, shrink: number): Promise<Frame> {
  if (header.baseline && compiles(JPEG)) return openJpeg(file, header, header.baseline, shrink);
  const bytes = withoutMetadata(file, header);
  try {
    if (typeof createImageBitmap === 'undefined') return await decodeWithSharp(bytes, header);
    // Firefox's frames have their alpha multiplied in and Chromium's do not, while their canvases agree. AVIF counts
    // as having alpha, and also needs the canvas for its many depths and matrices and its own kind of orientation.
    const direct = typeof ImageDecoder !== 'undefined' && header.channels < 4;
    return (direct && (await decodeFrame(bytes, header, shrink))) || (await decodeBitmap(bytes, header));
  } catch (cause) {
    if (cause instanceof ShardfeedError) throw cause;
    throw damaged(header.type, `the decoder says "${messageOf(cause)}"`, undefined, cause);
  }
}

/** `planFor` is called once, with the stored size. Its plan has `header.channels`, or 3. */
export async function renderPhoto(
  bytes: Uint8Array,
  header: Header,
  planFor: (height: number, width: number) => [Plan, OpContext],
): Promise<NDArray> {
  // Only a JPEG gains from a plan made before decoding. For the rest, the frame has the last word on the size.
  const early = header.type === 'jpeg' ? planFor(header.height, header.width) : undefined;
  const frame = await open(bytes, header, early ? shrinkFor(early[0], header) : 1);
  const space = takeWorkspace();
  try {
    checkDimensions(header.type, frame.height, frame.width);
    const [plan, ctx] = early ?? planFor(frame.height, frame.width);
    if (plan.blank) return renderPlanes(space, plan, [], ctx);
    const [densityX, densityY] = early ? densitiesOf(frame, header) : [1, 1];
    const [x, width] = reach(plan.across, densityX, frame.width);
    const [y, height] = reach(plan.down, densityY, frame.height);
    const planes = await frame.copy(space, { x, y, width, height }, plan.channels);
    for (const plane of planes) {
      plane.densityX *= densityX;
      plane.densityY *= densityY;
    }
    return renderPlanes(space, plan, planes, ctx);
  } finally {
    space.release();
    frame.close();
  }
}
