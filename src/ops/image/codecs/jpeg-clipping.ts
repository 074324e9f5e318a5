// Whether a JPEG may be decoded at reduced size. That averages samples before they are clipped to black and white,
// where a full decoding clips first. For photos the two agree, but for coloured text they are up to 8 levels apart.
import { scramble } from '../../../base/random/hash.ts';
import type { Workspace } from '../workspace.ts';
import type { JpegComponent } from './header.ts';
import { BLOCK_BYTES, type JpegKernels } from './jpeg-reader.ts';

/** MCUs that are looked at in full, spread over the crop. */
const PROBES = 128;
/** In levels. The measure errs on the high side, so this keeps a resized image within 2 of Pillow's. */
const MOST_SHIFT = 1.5;

const clip = (value: number) => Math.min(Math.max(value, 0), 255);

/** Adds `weight` times the clipped colour to `sums`. */
function addColour(sums: Float64Array, weight: number, y: number, u: number, v: number): void {
  sums[0] += weight * clip(y + 1.402 * (v - 128));
  sums[1] += weight * clip(y - 0.344 * (u - 128) - 0.714 * (v - 128));
  sums[2] += weight * clip(y + 1.772 * (u - 128));
}

/**
 * `means` has one byte for each block of `count` MCUs, made from its DC alone, and `samples` has all 64.
 * True if clipping changes their mean colours by little.
 */
function clipsLittle(means: Uint8Array, samples: Uint8Array, count: number, components: JpegComponent[]): boolean {
  const { across, down } = components[0];
  const lumas = across * down;
  const grey = components.length === 1;
  const shifts = new Float64Array(3);
  let total = 0;
  for (let mcu = 0; mcu < count; mcu++) {
    const first = mcu * (lumas + components.length - 1);
    const chroma = first + lumas;
    shifts.fill(0);
    let mean = 0;
    for (let block = 0; block < lumas; block++) {
      mean += means[first + block] / lumas;
      const [left, top] = [8 * (block % across), 8 * Math.floor(block / across)];
      for (let i = 0; i < 64; i++) {
        const at = 64 * chroma + 8 * ((top + (i >> 3)) >> (down - 1)) + ((left + (i & 7)) >> (across - 1));
        const luma = samples[64 * (first + block) + i];
        addColour(shifts, 1 / (64 * lumas), luma, grey ? 128 : samples[at], grey ? 128 : samples[at + 64]);
      }
    }
    addColour(shifts, -1, mean, grey ? 128 : means[chroma], grey ? 128 : means[chroma + 1]);
    total += (Math.abs(shifts[0]) + Math.abs(shifts[1]) + Math.abs(shifts[2])) / 3;
  }
  return total <= MOST_SHIFT * count;
}

/** Sets a few MCUs aside as they are read, to judge from them whether the reduced size is faithful. */
export class Probes {
  private count = 0;
  /** Among the MCUs of the crop. */
  private next = 0;
  private readonly coefficients: number;
  private readonly samples: number;
  private readonly blocks: number;
  private readonly gap: number;

  constructor(space: Workspace, blocks: number, mcus: number) {
    this.blocks = blocks;
    this.gap = Math.ceil(mcus / PROBES);
    this.coefficients = space.reserve(PROBES * blocks * BLOCK_BYTES);
    this.samples = space.reserve(PROBES * blocks * 65);
  }

  /** Sees the MCUs from `first` up to `end`, which are at `from`. */
  take(bytes: Uint8Array, first: number, end: number, from: number): void {
    const size = this.blocks * BLOCK_BYTES;
    // Unevenly spaced, or a pattern in the image could hide between them.
    for (; this.next < end; this.next = ++this.count * this.gap + ((scramble(this.count) >>> 0) % this.gap)) {
      const at = from + (this.next - first) * size;
      bytes.copyWithin(this.coefficients + this.count * size, at, at + size);
    }
  }

  pass(bytes: Uint8Array, kernels: JpegKernels, components: JpegComponent[]): boolean {
    const { blocks, count, samples } = this;
    const means = samples + 64 * PROBES * blocks;
    for (let block = 0; block < blocks; block++) {
      const from = this.coefficients + block * BLOCK_BYTES;
      const component = Math.max(0, block - blocks + components.length);
      kernels.transform(from, blocks * BLOCK_BYTES, count, component, 1, means + block, blocks, 1);
      kernels.transform(from, blocks * BLOCK_BYTES, count, component, 8, samples + 64 * block, 64 * blocks, 8);
    }
    return clipsLittle(bytes.subarray(means), bytes.subarray(samples), count, components);
  }
}
