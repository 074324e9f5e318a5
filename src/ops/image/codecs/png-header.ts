// The chunks of a PNG file that decide its pixels.
import { crc32 } from '../../../base/compression/crc.ts';
import { checkDimensions, damaged, orientationIn } from './header.ts';

export interface PngHeader {
  width: number;
  height: number;
  channels: number;
  depth: number;
  interlaced: boolean;
  /** Red, green and blue for each index. */
  palette?: Uint8Array;
  /** The `tRNS` chunk: alpha for each index, or the one colour that is transparent. */
  transparency?: Uint8Array;
  orientation: number;
  /** The parts of the compressed lines. */
  parts: Uint8Array[];
}

const IHDR = 0x49484452;
const PLTE = 0x504c5445;
const TRNS = 0x74524e53;
const EXIF = 0x65584966;
const IDAT = 0x49444154;
const IEND = 0x49454e44;

const INDEXED = 3;
/** By colour type. */
const KINDS: Record<number, { channels: number; depths: number[] } | undefined> = {
  0: { channels: 1, depths: [1, 2, 4, 8, 16] },
  2: { channels: 3, depths: [8, 16] },
  3: { channels: 1, depths: [1, 2, 4, 8] },
  4: { channels: 2, depths: [8, 16] },
  6: { channels: 4, depths: [8, 16] },
};

/** Without a `DataView`, whose making shows in the time of a small image. */
function wordAt(bytes: Uint8Array, at: number): number {
  return ((bytes[at] << 24) | (bytes[at + 1] << 16) | (bytes[at + 2] << 8) | bytes[at + 3]) >>> 0;
}

export function readPngHeader(bytes: Uint8Array): PngHeader {
  const parts: Uint8Array[] = [];
  let head: number | undefined;
  let palette: Uint8Array | undefined;
  let transparency: Uint8Array | undefined;
  let orientation: number | undefined;
  for (let at = 8, end = 0; ; at = end + 4) {
    end = at + 8 + wordAt(bytes, at);
    const name = wordAt(bytes, at + 4);
    const whole = end + 4 <= bytes.length;
    // A file may lack its end. If pixels are missing too, inflating finds that out.
    if (name === IEND || (!whole && name !== IDAT && parts.length > 0)) break;
    if (!whole) throw damaged('png', 'it is cut off', bytes.length);
    if (name !== IHDR && name !== IDAT && name !== PLTE && name !== TRNS && name !== EXIF) continue;
    if (crc32(bytes.subarray(at + 4, end)) !== wordAt(bytes, end)) {
      const text = String.fromCharCode(...bytes.subarray(at + 4, at + 8));
      throw damaged('png', `its ${text} chunk does not match its checksum`, at);
    }
    if (name === IDAT) parts.push(bytes.subarray(at + 8, end));
    else if (name === PLTE) palette ??= bytes.subarray(at + 8, end);
    else if (name === TRNS) transparency ??= bytes.subarray(at + 8, end);
    else if (name === EXIF) orientation ??= orientationIn(bytes.subarray(at + 8, end));
    else if (end - at - 8 === 13) head ??= at + 8;
  }
  if (!head) throw damaged('png', 'it has no header', 8);
  const [width, height] = [wordAt(bytes, head), wordAt(bytes, head + 4)];
  const [depth, type, interlace] = [bytes[head + 8], bytes[head + 9], bytes[head + 12]];
  const kind = KINDS[type];
  // The methods of compression and of filtering are always 0.
  if (!kind?.depths.includes(depth) || bytes[head + 10] || bytes[head + 11] || interlace > 1) {
    throw damaged('png', 'its header names no known kind of pixel', 24);
  }
  if (type !== INDEXED) palette = undefined;
  else if (!palette) throw damaged('png', 'its palette is missing');
  checkDimensions('png', height, width);
  orientation ??= 1;
  const { channels } = kind;
  return { width, height, channels, depth, interlaced: interlace === 1, palette, transparency, orientation, parts };
}
