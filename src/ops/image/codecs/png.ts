// Reads PNG files to the values they store, which no browser does: they apply palettes, gamma and alpha, and drop
// bits. fast-png 8 fails on interlaced images of under 8 bits, and does not bound what it inflates.
import { unzlibSync } from 'fflate';
import { join } from '../../../base/compression/cursor.ts';
import { checkLimit } from '../../../base/limits.ts';
import { type NDArray, zeros } from '../../../base/ndarray.ts';
import { damaged } from './header.ts';
import { unfilter } from './png-filters.ts';
import { type PngHeader, readPngHeader } from './png-header.ts';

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

function inflate(parts: Uint8Array[], size: number): Uint8Array {
  const packed = join(parts);
  checkLimit('decompressed', size, 'The PNG image');
  let lines: Uint8Array | undefined;
  try {
    if (size <= packed.length * MOST_EXPANSION) lines = unzlibSync(packed, { out: new Uint8Array(size) });
  } catch (cause) {
    throw damaged('png', 'its pixels do not decompress', undefined, cause);
  }
  if (!lines || lines.length < size) throw damaged('png', 'it has fewer pixels than it declares');
  return lines;
}

/** Spreads the `count` pixels of a line over `target`, from `to` on and `step` values apart. */
function unpack(line: Uint8Array, png: Png, count: number, to: number, step: number): void {
  const { depth, image } = png;
  const { data: target, shape } = image;
  const channels = shape[2];
  if (depth === 8 && step === channels) target.set(line, to);
  else if (depth < 8) {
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

export function decodePng(bytes: Uint8Array): Png {
  const { width, height, channels, depth, interlaced, palette, transparency, orientation, parts } =
    readPngHeader(bytes);
  const passes = (interlaced ? INTERLACED : [[0, 0, 1, 1]]).map(([x, y, stepX, stepY]) => {
    const count = Math.ceil((width - x) / stepX);
    const rows = count > 0 ? Math.max(0, Math.ceil((height - y) / stepY)) : 0;
    return { x, y, stepX, stepY, count, rows, size: Math.ceil((count * channels * depth) / 8) };
  });
  const lines = inflate(
    parts,
    passes.reduce((sum, { rows, size }) => sum + rows * (size + 1), 0),
  );
  const png: Png = {
    image: zeros(depth === 16 ? 'uint16' : 'uint8', [height, width, channels]),
    depth,
    palette,
    transparency,
    orientation,
  };
  let at = 0;
  for (const { x, y, stepX, stepY, count, rows, size } of passes) {
    let above: Uint8Array = new Uint8Array(rows > 0 ? size : 0);
    for (let row = 0; row < rows; row++, at += size + 1) {
      const line = lines.subarray(at + 1, at + 1 + size);
      unfilter(lines[at], line, above, Math.ceil((channels * depth) / 8));
      unpack(line, png, count, ((y + row * stepY) * width + x) * channels, stepX * channels);
      above = line;
    }
  }
  return png;
}
