// Resizes planes of bytes in a workspace and joins them into pixels.
// SIMD is only good at mixing whole rows, so columns are mixed as the rows of a transposed strip. Transposing back
// interleaves the channels for free.
import type { Plan } from './plan.ts';
import { Taps } from './taps.ts';
import { roundUp16, type Workspace } from './workspace.ts';

/** Rows of output that are made together, so that the steps between stay in the processor's cache. */
const STRIP = 32;

/** Pixels in a workspace. */
export interface Plane {
  /** Where pixel (0, 0) is, or would be if all of the plane had been copied in. */
  at: number;
  rowStep: number;
  pixelStep: number;
  /** The byte within a pixel for each channel that this plane gives. */
  picks: readonly number[];
  /** Pixels of the plane for each pixel of the image. */
  densityX: number;
  densityY: number;
}

/** Taps in the form that `blend` reads, counted from `low`. */
interface Records {
  at: number;
  size: number;
  low: number;
  span: number;
}

let taps: Taps | undefined;

function store(space: Workspace, { length, width, starts, counts, weights, backwards, low, high }: Taps): Records {
  const size = 8 + 2 * (width + 1);
  const at = space.reserve(length * size);
  const ints = new Int32Array(space.bytes.buffer, at);
  const shorts = new Int16Array(space.bytes.buffer, at);
  for (let i = 0; i < length; i++) {
    ints[(i * size) >> 2] = starts[i] - low;
    ints[((i * size) >> 2) + 1] = counts[i];
    const first = (i * size + 8) >> 1;
    // Rounding the running sum makes the weights add up to exactly one, so flat areas keep their value.
    for (let k = 0, sum = 0, given = 0; k < counts[i]; k++) {
      sum += weights[i * width + k];
      const due = Math.floor(sum * 2 ** 14 + 0.5);
      shorts[first + (backwards ? counts[i] - 1 - k : k)] = due - given;
      given = due;
    }
    shorts[first + counts[i]] = 0;
  }
  return { at, size, low, span: high - low };
}

/** The distance between the rows that `resample` gives. */
export function resampledStep(plan: Plan): number {
  return roundUp16(plan.across.count * plan.channels);
}

/** Gives the position of the plan's pixels, without padding. */
export function resample(space: Workspace, plan: Plan, planes: Plane[]): number {
  const { across, down, channels, filter } = plan;
  taps ??= new Taps();
  const columns: Records[] = [];
  const rows: Records[] = [];
  let widest = 0;
  for (const [i, { densityX, densityY, pixelStep }] of planes.entries()) {
    const asBefore = densityX === planes[i - 1]?.densityX && densityY === planes[i - 1].densityY;
    columns[i] = asBefore ? columns[i - 1] : store(space, taps.compute(across, filter, densityX));
    rows[i] = asBefore ? rows[i - 1] : store(space, taps.compute(down, filter, densityY));
    // One pixel more, because `blend` reads rows in pairs.
    widest = Math.max(widest, roundUp16((columns[i].span + 1) * pixelStep));
  }
  const step = resampledStep(plan);
  const blended = space.reserve(STRIP * widest);
  const turned = space.reserve(STRIP * widest);
  const joined = space.reserve(STRIP * step);
  const result = space.reserve((down.count + STRIP) * step);
  // Room for the second row of a pair that starts on a plane's last row.
  space.reserve(planes[0].rowStep);

  const { kernels } = space;
  for (let top = 0; top < down.count; top += STRIP) {
    const height = Math.min(STRIP, down.count - top);
    let to = joined;
    for (let i = 0; i < planes.length; i++) {
      const { at, rowStep, pixelStep, picks } = planes[i];
      const x = columns[i];
      const y = rows[i];
      const from = at + y.low * rowStep + x.low * pixelStep;
      kernels.blend(from, rowStep, blended, widest, x.span * pixelStep, height, y.at + top * y.size, y.size);
      kernels.transpose(blended, widest, turned, STRIP, x.span * pixelStep, height);
      for (const pick of picks) {
        const channel = turned + pick * STRIP;
        kernels.blend(channel, pixelStep * STRIP, to, channels * STRIP, height, across.count, x.at, x.size);
        to += STRIP;
      }
    }
    kernels.transpose(joined, STRIP, result + top * step, step, height, across.count * channels);
  }
  return result;
}
