// Writes PNG files that hold exactly the given values. A canvas would write only premultiplied 8-bit RGBA.
import { zlibSync } from 'fflate';
import { crc32 } from '../../../base/compression/crc.ts';
import { join, viewOf } from '../../../base/compression/cursor.ts';
import type { Png } from './png.ts';
import { PAETH, paeth } from './png-kernels.ts';

function chunk(name: string, content: Uint8Array = new Uint8Array(0)): Uint8Array {
  const bytes = join([new Uint8Array(4), new TextEncoder().encode(name), content, new Uint8Array(4)]);
  viewOf(bytes).setUint32(0, content.length);
  viewOf(bytes).setUint32(bytes.length - 4, crc32(bytes.subarray(4, -4)));
  return bytes;
}

export function encodePng({ image, depth, palette, transparency }: Omit<Png, 'orientation'>): Uint8Array {
  const [height, width, channels] = image.shape;
  const values = width * channels;
  const size = Math.ceil((values * depth) / 8);
  const step = Math.ceil((channels * depth) / 8);
  const lines = new Uint8Array(height * (size + 1));
  // Zeros on the left stand in for the neighbours of the first pixel.
  let above = new Uint8Array(step + size);
  for (let row = 0, to = 0; row < height; row++) {
    const line = new Uint8Array(step + size);
    for (let i = 0, bit = 8 * step; i < values; i++, bit += depth) {
      const value = image.data[row * values + i];
      if (depth === 16) line[(bit >>> 3) + 1] = value;
      line[bit >>> 3] |= depth === 16 ? value >> 8 : value << (8 - depth - (bit & 7));
    }
    lines[to++] = PAETH;
    for (let i = 0; i < size; i++) lines[to++] = line[i + step] - paeth(line[i], above[i + step], above[i]);
    above = line;
  }
  const header = Uint8Array.of(0, 0, 0, 0, 0, 0, 0, 0, depth, palette ? 3 : [0, 4, 2, 6][channels - 1], 0, 0, 0);
  viewOf(header).setUint32(0, width);
  viewOf(header).setUint32(4, height);
  return join([
    Uint8Array.of(0x89, 0x50, 0x4e, 0x47, 13, 10, 26, 10),
    chunk('IHDR', header),
    ...(palette ? [chunk('PLTE', palette)] : []),
    ...(transparency ? [chunk('tRNS', transparency)] : []),
    chunk('IDAT', zlibSync(lines)),
    chunk('IEND'),
  ]);
}
