// Reads PNG files to the values they store, which no browser does: they apply palettes, gamma and alpha, and drop
// bits. fast-png 8 fails on interlaced images of under 8 bits, and does not bound what it inflates.
import { unzlibSync } from 'fflate';
import { crc32 } from '../../../base/compression/crc.ts';
import { join, viewOf } from '../../../base/compression/cursor.ts';
import { checkLimit } from '../../../base/limits.ts';
import { type NDArray, zeros } from '../../../base/ndarray.ts';
import { checkDimensions, damaged, orientationIn } from './header.ts';
import { unfilter } from './png-filters.ts';

export interface Png {
  /** `[H, W, C]` as stored: indices where there is a palette, and values of under 8 bits not scaled. */
  image: NDArray<'uint8' | 'uint16'>;
  depth: number;
  /** Red, green and blue for each index. */
  palette?: Uint8Array;
  /** The `tRNS` chunk: alpha for each index, or the one colour that is transparent. */
  transparency?: Uint8Array;
  orientation: number;
}

const INDEXED = 3;
/** By colour type: the channels, then the allowed depths. */
const KINDS: Record<number, number[] | undefined> = {
  0: [1, 1, 2, 4, 8, 16],
  2: [3, 8, 16],
  3: [1, 1, 2, 4, 8],
  4: [2, 8, 16],
  6: [4, 8, 16],
};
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

/** The chunks that decide the pixels, by name. */
function chunksOf(bytes: Uint8Array): Record<string, Uint8Array[]> {
  const view = viewOf(bytes);
  const chunks: Record<string, Uint8Array[]> = { IHDR: [], PLTE: [], tRNS: [], eXIf: [], IDAT: [] };
  for (let at = 8; ; ) {
    const end = at + 12 > bytes.length ? Infinity : at + 8 + view.getUint32(at);
    const name = String.fromCharCode(bytes[at + 4], bytes[at + 5], bytes[at + 6], bytes[at + 7]);
    // A file may lack its end. If pixels are missing too, inflating finds that out.
    if (name === 'IEND' || (end + 4 > bytes.length && name !== 'IDAT' && chunks.IDAT.length > 0)) return chunks;
    if (end + 4 > bytes.length) throw damaged('png', 'it is cut off', bytes.length);
    if (chunks[name] && crc32(bytes.subarray(at + 4, end)) !== view.getUint32(end)) {
      throw damaged('png', `its ${name} chunk does not match its checksum`, at);
    }
    chunks[name]?.push(bytes.subarray(at + 8, end));
    at = end + 4;
  }
}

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
  const { IHDR, PLTE, tRNS, eXIf, IDAT } = chunksOf(bytes);
  if (IHDR[0]?.length !== 13) throw damaged('png', 'it has no header', 8);
  const [width, height] = [viewOf(IHDR[0]).getUint32(0), viewOf(IHDR[0]).getUint32(4)];
  const [depth, kind, compression, filtering, interlace] = IHDR[0].subarray(8);
  const [channels = 0, ...depths] = KINDS[kind] ?? [];
  if (!depths.includes(depth) || compression || filtering || interlace > 1) {
    throw damaged('png', 'its header names no known kind of pixel', 24);
  }
  if (kind === INDEXED && !PLTE[0]) throw damaged('png', 'its palette is missing');
  checkDimensions('png', height, width);

  const passes = (interlace ? INTERLACED : [[0, 0, 1, 1]]).map(([x, y, stepX, stepY]) => {
    const count = Math.ceil((width - x) / stepX);
    const rows = count > 0 ? Math.max(0, Math.ceil((height - y) / stepY)) : 0;
    return { x, y, stepX, stepY, count, rows, size: Math.ceil((count * channels * depth) / 8) };
  });
  const lines = inflate(
    IDAT,
    passes.reduce((sum, { rows, size }) => sum + rows * (size + 1), 0),
  );
  const png: Png = {
    image: zeros(depth === 16 ? 'uint16' : 'uint8', [height, width, channels]),
    depth,
    palette: kind === INDEXED ? PLTE[0] : undefined,
    transparency: tRNS[0],
    orientation: eXIf[0] ? orientationIn(eXIf[0]) : 1,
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
