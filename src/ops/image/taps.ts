// Resampling weights: which source pixels make each output pixel. The filters and their placement are Pillow's.
import type { Axis, Filter } from './plan.ts';

const RADIUS = { nearest: 0, bilinear: 1, bicubic: 2 };

function triangle(distance: number): number {
  return distance < 1 ? 1 - distance : 0;
}

/** Keys' cubic with a = -0.5. */
function cubic(distance: number): number {
  if (distance < 1) return (1.5 * distance - 2.5) * distance * distance + 1;
  return distance < 2 ? (((distance - 5) * distance + 8) * distance - 4) * -0.5 : 0;
}

/** Output pixel `i` is the sum of `counts[i]` pixels from `starts[i]` on, with weights from `weights[i * width]` on. */
export class Taps {
  length = 0;
  width = 0;
  starts = new Int32Array(0);
  counts = new Int32Array(0);
  weights = new Float64Array(0);
  /** Whether the weights of a pixel run from its last source pixel to its first. */
  backwards = false;
  /** The range of all pixels that are read. */
  low = 0;
  high = 0;

  /** `density` is below 1 for a plane with fewer pixels than the image: chroma, or a JPEG decoded at reduced size. */
  compute(axis: Axis, filter: Filter, density = 1): this {
    const pitch = (axis.length / axis.scaled) * density;
    const stretch = Math.max(pitch, 1);
    const radius = RADIUS[axis.resized ? filter : density < 1 ? 'bilinear' : 'nearest'] * stretch;
    this.makeRoom(axis.count, 2 * Math.ceil(radius) + 1);
    this.backwards = axis.mirrored;
    if (radius === 0) this.pick(axis, density);
    else this.weigh(axis, density, pitch, radius, radius > stretch ? cubic : triangle);
    const { starts, counts, length } = this;
    this.low = Math.min(starts[0], starts[length - 1]);
    this.high = Math.max(starts[0] + counts[0], starts[length - 1] + counts[length - 1]);
    return this;
  }

  /** The source pixel that weight `k` of output pixel `i` belongs to. */
  source(i: number, k: number): number {
    return this.starts[i] + (this.backwards ? this.counts[i] - 1 - k : k);
  }

  private makeRoom(length: number, width: number): void {
    this.length = length;
    this.width = width;
    if (this.weights.length < length * width) this.weights = new Float64Array(2 * length * width);
    if (this.starts.length >= length) return;
    this.starts = new Int32Array(2 * length);
    this.counts = new Int32Array(2 * length);
  }

  private pick({ start, length, mirrored, scaled, count, first, direction }: Axis, density: number): void {
    const pitch = length / scaled;
    const last = direction > 0 ? first + count - 1 : first;
    // Pillow adds the pitch up, and its rounding decides which pixel a centre on a border gets.
    for (let index = 0, centre = pitch / 2; index <= last; index++, centre += pitch) {
      const i = (index - first) * direction;
      if (i < 0 || i >= count) continue;
      const pixel = mirrored ? length - 1 - Math.floor(centre) : Math.floor(centre);
      this.starts[i] = Math.floor((start + pixel) * density);
      this.counts[i] = this.weights[i] = 1;
    }
  }

  /** Counts from the end where a mirrored range begins, so that a flip before a resize changes no rounding. */
  private weigh(axis: Axis, density: number, pitch: number, radius: number, shape: typeof cubic): void {
    const { starts, counts, weights, width } = this;
    const from = axis.start * density;
    const to = (axis.start + axis.length) * density;
    const lead = axis.mirrored ? Math.ceil(to) - to : from - Math.floor(from);
    const span = Math.ceil(to) - Math.floor(from);
    const squeeze = 1 / Math.max(pitch, 1);
    for (let i = 0; i < axis.count; i++) {
      const centre = lead + (axis.first + axis.direction * i + 0.5) * pitch;
      const low = Math.max(Math.floor(centre - radius + 0.5), 0);
      const count = Math.min(Math.floor(centre + radius + 0.5), span) - low;
      let sum = 0;
      for (let k = 0; k < count; k++) {
        weights[i * width + k] = shape(Math.abs(low + k + 0.5 - centre) * squeeze);
        sum += weights[i * width + k];
      }
      for (let k = 0; k < count; k++) weights[i * width + k] /= sum;
      starts[i] = axis.mirrored ? Math.ceil(to) - low - count : Math.floor(from) + low;
      counts[i] = count;
    }
  }
}
