// A small text file as a string.
import { startsWith } from '../../base/compression/cursor.ts';
import { asUtf8, fromWestern } from '../text/encoding.ts';

/** UTF-8, UTF-16 after a byte-order mark, or else Windows-1252. One file is too short to tell more. */
export function textOf(bytes: Uint8Array): string {
  if (startsWith(bytes, [0xff, 0xfe])) return new TextDecoder('utf-16le').decode(bytes);
  if (startsWith(bytes, [0xfe, 0xff])) return new TextDecoder('utf-16be').decode(bytes);
  return asUtf8(startsWith(bytes, [0xef, 0xbb, 0xbf]) ? bytes.subarray(3) : bytes) ?? fromWestern(bytes);
}
