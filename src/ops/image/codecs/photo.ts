// Carries out a plan on an encoded photo, straight from the planes of the best decoder at hand.
import { messageOf, ShardfeedError } from '../../../base/errors.ts';
import type { NDArray } from '../../../base/ndarray.ts';
import type { OpContext } from '../../../base/op.ts';
import type { Axis, Plan } from '../plan.ts';
import { renderPlanes } from '../render-bytes.ts';
import type { Plane } from '../resample.ts';
import { compiles, takeWorkspace, type Workspace } from '../workspace.ts';
import { decodeBitmap } from './canvas.ts';
import type { Frame, Rect } from './frame.ts';
import { checkDimensions, damaged, type Header, withoutMetadata } from './header.ts';
import { decodeJpeg } from './jpeg.ts';
import { JPEG } from './jpeg-reader.ts';
import { decodeWithSharp } from './sharp.ts';
import { decodeFrame } from './webcodecs.ts';
import { coloursOf } from './yuv.ts';

/** Below this many pixels, shrinking saves less than the check that it is faithful costs. */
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

function rectOf(plan: Plan, densityX: number, densityY: number, frameWidth: number, frameHeight: number): Rect {
  const [x, width] = reach(plan.across, densityX, frameWidth);
  const [y, height] = reach(plan.down, densityY, frameHeight);
  return { x, y, width, height };
}

function withDensity(planes: Plane[], densityX: number, densityY: number): Plane[] {
  return planes.map((plane) => Object.assign(plane, { densityX, densityY }));
}

function baselinePlanes(space: Workspace, bytes: Uint8Array, header: Header, plan: Plan, shrink: number): Plane[] {
  const density = 1 / shrink;
  const rect = rectOf(plan, density, density, Math.ceil(header.width / shrink), Math.ceil(header.height / shrink));
  let planes = decodeJpeg(space, bytes, header, rect, shrink);
  if (!planes) return baselinePlanes(space, bytes, header, plan, 1);
  if (planes.length === 3) planes = coloursOf(space, { planes, fullRange: true }, rect);
  else planes[0].picks = Array(plan.channels).fill(0);
  return withDensity(planes, density, density);
}

function renderBaseline(bytes: Uint8Array, header: Header, plan: Plan, ctx: OpContext): NDArray {
  const space = takeWorkspace();
  try {
    const planes = plan.blank ? [] : baselinePlanes(space, bytes, header, plan, shrinkFor(plan, header));
    return renderPlanes(space, plan, planes, ctx);
  } finally {
    space.release();
  }
}

async function openFrame(file: Uint8Array, header: Header, shrink: number): Promise<Frame> {
  // Firefox and WebKit would fill the rest of a cut-off JPEG with grey, and say nothing.
  if ((header.endingZeros ?? 2) < 2) throw damaged('jpeg', 'it is cut off', file.length);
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
  if (early && header.baseline && compiles(JPEG)) return renderBaseline(bytes, header, ...early);
  // What a browser has shrunk cannot be checked. Without WebAssembly, though, a camera's photo would take too long.
  const frame = await openFrame(bytes, header, early && !compiles(JPEG) ? shrinkFor(early[0], header) : 1);
  const space = takeWorkspace();
  try {
    checkDimensions(header.type, frame.height, frame.width);
    const [plan, ctx] = early ?? planFor(frame.height, frame.width);
    if (plan.blank) return renderPlanes(space, plan, [], ctx);
    const [densityX, densityY] = early ? densitiesOf(frame, header) : [1, 1];
    const planes = await frame.copy(space, rectOf(plan, densityX, densityY, frame.width, frame.height), plan.channels);
    return renderPlanes(space, plan, withDensity(planes, densityX, densityY), ctx);
  } finally {
    space.release();
    frame.close();
  }
}
