// What an image file is and how large, from its own bytes: names and MIME types often lie.

import { hasText } from '../../../base/bytes.ts';
import { viewOf } from '../../../base/compression/cursor.ts';
import { ShardfeedError } from '../../../base/errors.ts';
import { checkLimit } from '../../../base/limits.ts';

export type ImageType = 'jpeg' | 'png' | 'webp' | 'gif' | 'bmp' | 'avif';

export interface Header {
  type: ImageType;
  /** As stored, before `orientation`. */
  width: number;
  height: number;
  /** What a photo decoder should give: 1 for grey, 3, or 4 where there may be alpha. */
  channels: number;
  /** Whether it is stored as CMYK. */
  inks?: boolean;
  /** EXIF's, from 1 to 8. */
  orientation: number;
  /** Bytes to overwrite, as `[offset, value]`, so that no decoder finds an orientation or a colour profile. */
  patches: [number, number][];
  /** For a JPEG that the WebAssembly decoder takes. */
  baseline?: BaselineScan;
  /** For a JPEG without its end marker: how many zeros it ends in. */
  endingZeros?: number;
}

export interface BaselineScan {
  components: JpegComponent[];
  /** The offset of the compressed data. */
  start: number;
  /** MCUs between restart markers, or 0. */
  restartInterval: number;
}

export interface JpegComponent {
  /** Its blocks in an MCU. */
  across: number;
  down: number;
  /** The offsets of its tables in the file. */
  quantiser: number;
  dc: number;
  ac: number;
}

export function damaged(type: ImageType, problem: string, offset?: number, cause?: unknown): ShardfeedError {
  const at = offset === undefined ? '' : ` at byte ${offset}`;
  const message = `The ${type.toUpperCase()} image is damaged${at}: ${problem}. Replace it, or skip it with maxErrors.`;
  return new ShardfeedError('format', message, { cause });
}

export function imageTypeOf(bytes: Uint8Array): ImageType | undefined {
  if (hasText(bytes, 0, '\xff\xd8\xff')) return 'jpeg';
  if (hasText(bytes, 0, '\x89PNG\r\n\x1a\n')) return 'png';
  if (hasText(bytes, 0, 'RIFF') && hasText(bytes, 8, 'WEBP')) return 'webp';
  if (hasText(bytes, 0, 'GIF8')) return 'gif';
  if (hasText(bytes, 0, 'BM') && hasText(bytes, 15, '\0\0\0')) return 'bmp';
  return hasText(bytes, 4, 'ftypavi') ? 'avif' : undefined;
}

export function checkDimensions(type: ImageType, height: number, width: number): void {
  if (!(height > 0 && width > 0)) throw damaged(type, 'it has no width or no height');
  checkLimit('pixels', height * width, `The image of ${width} × ${height}`);
}

/** The orientation in an EXIF block, or 1. Cameras write broken blocks, which are no reason to refuse a photo. */
export function orientationIn(exif: Uint8Array): number {
  const view = viewOf(hasText(exif, 0, 'Exif\0') ? exif.subarray(6) : exif);
  if (view.byteLength < 8) return 1;
  const little = view.getUint8(0) === 0x49;
  const directory = view.getUint32(4, little);
  if (directory + 2 > view.byteLength) return 1;
  const end = Math.min(directory + 2 + 12 * view.getUint16(directory, little), view.byteLength - 11);
  for (let at = directory + 2; at < end; at += 12) {
    if (view.getUint16(at, little) !== 0x112) continue;
    const long = view.getUint16(at + 2, little) === 4;
    const value = long ? view.getUint32(at + 8, little) : view.getUint16(at + 8, little);
    return value >= 1 && value <= 8 ? value : 1;
  }
  return 1;
}

/** The file as every decoder reads it alike. They differ in what they do with orientations and profiles. */
export function withoutMetadata(bytes: Uint8Array, { patches }: Header): Uint8Array {
  if (patches.length === 0) return bytes;
  const copy = new Uint8Array(bytes);
  for (const [at, value] of patches) copy[at] = value;
  return copy;
}
