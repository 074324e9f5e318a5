// Reads PNG files to the values they store, which no browser does: they apply palettes, gamma and alpha, and drop
// bits. fast-png 8 fails on interlaced images of under 8 bits, and does not bound what it inflates.
import { checkLimit } from '../../../base/limits.ts';
import type { NDArray } from '../../../base/ndarray.ts';
import { NO_CONTEXT, type OpContext } from '../../../base/op.ts';
import { allocate } from '../arrays.ts';
import { takeWorkspace, type Workspace } from '../workspace.ts';
import { damaged } from './header.ts';
import { type PngHeader, readPngHeader } from './png-header.ts';
import { PNG } from './png-kernels.ts';

export interface Png extends Pick<PngHeader, 'depth' | 'palette' | 'transparency' | 'orientation'> {
  /** `[H, W, C]` as stored: indices where there is a palette, and values of under 8 bits not scaled. */
  image: NDArray<'uint8' | 'uint16'>;
}

/** For each pass of Adam7: the first column and row, and the steps between them. */
const INTERLACED = [
  [0, 0, 8, 8],
  [4, 0, 8, 8],
  [0, 4, 4, 8],
  [2, 0, 4, 4],
  [0, 2, 2, 4],
  [1, 0, 2, 2],
  [0, 1, 1, 2],
];
/** Deflate expands no more than this. */
const MOST_EXPANSION = 1032;

/** Only a small image gains from recycled memory, which is held until its batch is done. */
const MOST_RECYCLED_PIXELS = 2 ** 14;
/** What `PNG.inflate` may read past its input. */
const OVERRUN = 1024;

/** Gives the position of `size` bytes of filtered lines. */
function inflate(space: Workspace, parts: Uint8Array[], size: number): number {
  const length = parts.reduce((sum, part) => sum + part.length, 0);
  checkLimit('decompressed', size, 'The PNG image');
  if (size <= length * MOST_EXPANSION) {
    const from = space.reserve(length + OVERRUN);
    const lines = space.reserve(size);
    for (let i = 0, at = from; i < parts.length; at += parts[i++].length) space.bytes.set(parts[i], at);
    const got = space.kernelsOf(PNG).inflate(from, length, lines, size);
    if (got < 0) throw damaged('png', 'its pixels do not decompress');
    if (got >= size) return lines;
  }
  throw damaged('png', 'it has fewer pixels than it declares');
}

/** Spreads the `count` pixels of a line over `target`, from `to` on and `step` values apart. */
function unpack(line: Uint8Array, png: Png, count: number, to: number, step: number): void {
  const { depth, image } = png;
  const { data: target, shape } = image;
  const channels = shape[2];
  if (depth < 8) {
    for (let bit = 0; bit < count * depth; bit += depth, to += step) {
      target[to] = (line[bit >>> 3] >> (8 - depth - (bit & 7))) & ((1 << depth) - 1);
    }
  } else {
    for (let from = 0; from < line.length; to += step) {
      for (let c = 0; c < channels; c++)
        target[to + c] = depth === 8 ? line[from++] : (line[from++] << 8) | line[from++];
    }
  }
}

export function decodePng(bytes: Uint8Array, ctx: OpContext = NO_CONTEXT): Png {
  const { width, height, channels, depth, interlaced, palette, transparency, orientation, parts } =
    readPngHeader(bytes);
  const passes = (interlaced ? INTERLACED : [[0, 0, 1, 1]]).map(([x, y, stepX, stepY]) => {
    const count = Math.ceil((width - x) / stepX);
    const rows = count > 0 ? Math.max(0, Math.ceil((height - y) / stepY)) : 0;
    return { x, y, stepX, stepY, count, rows, size: Math.ceil((count * channels * depth) / 8) };
  });
  const space = takeWorkspace();
  try {
    let lines = inflate(
      space,
      parts,
      passes.reduce((sum, { rows, size }) => sum + rows * (size + 1), 0),
    );
    const image = allocate(
      height * width <= MOST_RECYCLED_PIXELS ? ctx : NO_CONTEXT,
      depth === 16 ? 'uint16' : 'uint8',
      [height, width, channels],
    );
    const png: Png = { image, depth, palette, transparency, orientation };
    for (const { x, y, stepX, stepY, count, rows, size } of passes) {
      if (rows === 0) continue;
      const above = space.reserve(size);
      const plain = space.reserve(rows * size);
      space.bytes.fill(0, above, plain);
      const unknown = space.kernelsOf(PNG).unfilter(lines, plain, size, rows, Math.ceil((channels * depth) / 8), above);
      if (unknown) throw damaged('png', `a line has the unknown filter ${unknown}`);
      lines += rows * (size + 1);
      if (depth === 8 && !interlaced) image.data.set(space.bytes.subarray(plain, plain + rows * size));
      else {
        for (let row = 0, at = plain; row < rows; row++, at += size) {
          unpack(
            space.bytes.subarray(at, at + size),
            png,
            count,
            ((y + row * stepY) * width + x) * channels,
            stepX * channels,
          );
        }
      }
    }
    return png;
  } finally {
    space.release();
  }
}
