// The headers of the formats whose pixels the platform decodes.

import { hasText } from '../../../base/bytes.ts';
import { viewOf } from '../../../base/compression/cursor.ts';
import { checkDimensions, damaged, type Header, type ImageType, orientationIn } from './header.ts';
import { readJpegHeader } from './jpeg-header.ts';

type Read = (bytes: Uint8Array, view: DataView, header: Header) => void;

const webp: Read = (bytes, view, header) => {
  const end = 8 + view.getUint32(4, true);
  if (end > bytes.length) throw damaged('webp', 'it is cut off', bytes.length);
  if (hasText(bytes, 12, 'VP8X')) {
    header.width = (view.getUint32(24, true) & 0xffffff) + 1;
    header.height = (view.getUint32(26, true) >>> 8) + 1;
    header.channels = bytes[20] & 0x10 ? 4 : 3;
    // The flags that announce a profile and an EXIF block.
    if (bytes[20] & 0x28) header.patches.push([20, bytes[20] & ~0x28]);
  } else if (hasText(bytes, 12, 'VP8L')) {
    const bits = view.getUint32(21, true);
    header.width = (bits & 0x3fff) + 1;
    header.height = ((bits >> 14) & 0x3fff) + 1;
    header.channels = bits & (1 << 28) ? 4 : 3;
  } else {
    header.width = view.getUint16(26, true) & 0x3fff;
    header.height = view.getUint16(28, true) & 0x3fff;
  }
  for (let at = 12; at + 8 <= end; ) {
    const size = view.getUint32(at + 4, true);
    if (hasText(bytes, at, 'EXIF')) header.orientation = orientationIn(bytes.subarray(at + 8, at + 8 + size));
    at += 8 + size + (size % 2);
  }
};

const gif: Read = (_, view, header) => {
  header.width = view.getUint16(6, true);
  header.height = view.getUint16(8, true);
  header.channels = 4;
};

const bmp: Read = (bytes, view, header) => {
  const old = view.getUint32(14, true) === 12;
  header.width = old ? view.getUint16(18, true) : view.getInt32(18, true);
  header.height = old ? view.getUint16(20, true) : Math.abs(view.getInt32(22, true));
  const bits = view.getUint16(old ? 24 : 28, true);
  header.channels = bits === 32 ? 4 : 3;
  const compressed = !old && view.getUint32(30, true) % 3 !== 0;
  const end = view.getUint32(10, true) + Math.ceil((header.width * bits) / 32) * 4 * header.height;
  if (!compressed && end > bytes.length + 3) throw damaged('bmp', 'it is cut off', bytes.length);
};

/** The size serves only the pixel limit: it is the largest that any item of the file declares. */
const avif: Read = (bytes, view, header) => {
  header.channels = 4;
  const walk = (at: number, end: number, path: string[]): void => {
    for (let size = 0; at + 8 <= end; at += size) {
      size = view.getUint32(at);
      if (size < 8) return;
      if (!hasText(bytes, at + 4, path[0])) continue;
      if (path.length > 1) walk(at + (path[0] === 'meta' ? 12 : 8), at + size, path.slice(1));
      else if (view.getUint32(at + 12) * view.getUint32(at + 16) > header.width * header.height) {
        header.width = view.getUint32(at + 12);
        header.height = view.getUint32(at + 16);
      }
    }
  };
  walk(0, bytes.length, ['meta', 'iprp', 'ipco', 'ispe']);
};

const READERS = { jpeg: readJpegHeader, webp, gif, bmp, avif };

export function readHeader(type: Exclude<ImageType, 'png'>, bytes: Uint8Array): Header {
  const header: Header = { type, width: 0, height: 0, channels: 3, orientation: 1, patches: [] };
  try {
    READERS[type](bytes, viewOf(bytes), header);
  } catch (error) {
    throw error instanceof RangeError ? damaged(type, 'it is cut off', bytes.length) : error;
  }
  checkDimensions(type, header.height, header.width);
  return header;
}
