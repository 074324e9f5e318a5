// Decodes the part of a baseline JPEG that a crop needs, straight into a workspace.
// No package does that: the WebAssembly builds of libjpeg-turbo decode whole images without SIMD, in 3.7 ms a photo.
// The browser's decoder takes about twice the processor time, for small photos and for a camera's.
import type { Plane } from '../resample.ts';
import { roundUp16, type Workspace } from '../workspace.ts';
import { planeOf, type Rect, RGBA } from './frame.ts';
import { type BaselineScan, damaged, type Header } from './header.ts';
import { Probes } from './jpeg-clipping.ts';
import { BLOCK_BYTES, McuReader } from './jpeg-reader.ts';

/** Data may end in a few zeros of its own. Beyond that, zeros stand for data that was lost. */
const OWN_ZEROS = 8;

/**
 * Gives planes of Y, or of Y, Cb and Cr, that hold at least `rect` of the image at 1/`shrink` of its size.
 * Gives nothing if this image must not be shrunk.
 */
export function decodeJpeg(
  space: Workspace,
  bytes: Uint8Array,
  header: Header,
  rect: Rect,
  shrink: number,
): Plane[] | undefined {
  const scan = header.baseline as BaselineScan;
  const { components } = scan;
  const [luma] = components;
  const blocks = luma.across * luma.down + components.length - 1;
  const mcusAcross = Math.ceil(header.width / (8 * luma.across));
  const mcus = mcusAcross * Math.ceil(header.height / (8 * luma.down));
  // A block takes two bits at least.
  if (mcus * blocks > 4 * (bytes.length - scan.start)) throw damaged('jpeg', 'it has fewer pixels than it declares');

  const lumaSize = 8 / shrink;
  // Chroma at half the density needs no interpolation if it is shrunk by half as much.
  const chromaSize = Math.min(8, lumaSize * Math.min(luma.across, luma.down));
  const [tileWidth, tileHeight] = [lumaSize * luma.across, lumaSize * luma.down];
  const [left, top] = [Math.floor(rect.x / tileWidth), Math.floor(rect.y / tileHeight)];
  const columns = Math.ceil((rect.x + rect.width) / tileWidth) - left;
  const rows = Math.ceil((rect.y + rect.height) / tileHeight) - top;
  const planes = components.map((_, i) => {
    const [width, height] = i === 0 ? [tileWidth, tileHeight] : [chromaSize, chromaSize];
    const rowStep = roundUp16(columns * width);
    const at = space.reserve(rowStep * rows * height);
    const plane = planeOf(at, { ...rect, x: left * width, y: top * height }, rowStep, 1, RGBA, 1);
    return Object.assign(plane, { densityX: width / tileWidth, densityY: height / tileHeight });
  });
  const mcuBytes = blocks * BLOCK_BYTES;
  const coefficients = space.reserve(columns * mcuBytes);
  const probes = shrink > 1 ? new Probes(space, blocks, rows * columns) : undefined;
  const reader = new McuReader(space, bytes, scan);
  const { kernels } = reader;

  for (let row = top; row < top + rows; row++) {
    if (row === top || lumaSize === 1) space.bytes.fill(0, coefficients, coefficients + columns * mcuBytes);
    reader.read(row * mcusAcross + left, row * mcusAcross + left + columns, coefficients);
    probes?.take(space.bytes, (row - top) * columns, (row - top + 1) * columns, coefficients);
    for (let i = 0, from = coefficients; i < components.length; i++) {
      const { across, down } = components[i];
      const { at, rowStep } = planes[i];
      const size = i === 0 ? lumaSize : chromaSize;
      for (let n = 0; n < across * down; n++, from += BLOCK_BYTES) {
        const to = at + size * ((row * down + Math.floor(n / across)) * rowStep + left * across + (n % across));
        kernels.transform(from, mcuBytes, columns, i, size, to, size * across, rowStep);
      }
    }
  }
  if (header.endingZeros !== undefined) {
    // Only the last MCU tells whether more than the end marker is missing.
    if ((top + rows - 1) * mcusAcross + left + columns < mcus) reader.read(mcus - 1, mcus, coefficients);
    if (kernels.bytesLeft() < header.endingZeros - OWN_ZEROS) {
      throw damaged('jpeg', 'it is cut off, and filled up with zeros', bytes.length - header.endingZeros);
    }
  }
  return probes?.pass(space.bytes, kernels, components) === false ? undefined : planes;
}
