// What the header of a compressed sound file promises. The decoders pass over damage without a word and give a
// shorter sound, so a file is held against its own lengths and checksums.
import { hasText } from '../../base/bytes.ts';
import { viewOf } from '../../base/compression/cursor.ts';
import { ShardfeedError } from '../../base/errors.ts';

export interface Promised {
  codec: 'flac' | 'mp3' | 'vorbis' | 'opus';
  channels: number;
  /** Samples in each channel, where the file says it exactly. */
  frames?: number;
  /** Of each sample of a lossless file. */
  bits?: number;
}

export function audioError(problem: string, offset?: number, cause?: unknown): ShardfeedError {
  return new ShardfeedError('format', `The sound file ${problem}`, { offset, cause });
}

export const damaged = (problem: string, offset?: number, cause?: unknown): ShardfeedError =>
  audioError(`is cut off or damaged: ${problem}. Copy or download it again.`, offset, cause);

/** Without the ID3v2 tags in front, which taggers also put before FLAC. */
export function withoutTags(bytes: Uint8Array): Uint8Array {
  let at = 0;
  while (hasText(bytes, at, 'ID3')) {
    const size = bytes.subarray(at + 6, at + 10).reduce((sum, byte) => sum * 128 + (byte & 127), 0);
    at += size + (bytes[at + 5] & 16 ? 20 : 10);
    if (at > bytes.length) throw damaged('it ends inside its ID3 tag');
    while (bytes[at] === 0) at++;
  }
  return bytes.subarray(at);
}

function flacHeader(bytes: Uint8Array): Promised {
  if (bytes.length < 42) throw damaged('its FLAC header is not whole');
  const view = viewOf(bytes);
  const word = view.getUint16(20);
  const frames = (word & 15) * 2 ** 32 + view.getUint32(22);
  return { codec: 'flac', channels: ((word >> 9) & 7) + 1, bits: ((word >> 4) & 31) + 1, frames: frames || undefined };
}

function mp3Header(bytes: Uint8Array): Promised {
  const channels = bytes[3] >> 6 === 3 ? 1 : 2;
  // An encoder's summary stands in the first frame, after the side information.
  const at = 4 + (bytes[1] & 8 ? [17, 32] : [9, 17])[channels - 1];
  if (
    bytes.length >= at + 16 &&
    (hasText(bytes, at, 'Xing') || hasText(bytes, at, 'Info')) &&
    (bytes[at + 7] & 3) === 3
  ) {
    const size = viewOf(bytes).getUint32(at + 12);
    // Some encoders count their tags in, so a little may be missing.
    if (bytes.length < 0.95 * size - 128) throw damaged(`it has ${bytes.length} of ${size} bytes`);
  }
  return { codec: 'mp3', channels };
}

let oggTable: Int32Array | undefined;

/** Ogg's CRC runs from the top bit down, unlike that of gzip, and counts its own place as zeros. */
function oggChecksum(page: Uint8Array): number {
  oggTable ??= Int32Array.from({ length: 256 }, (_, byte) => {
    let value = byte << 24;
    for (let bit = 0; bit < 8; bit++) value = (value << 1) ^ (value < 0 ? 0x04c11db7 : 0);
    return value;
  });
  let sum = 0;
  for (let i = 0; i < page.length; i++) sum = (sum << 8) ^ oggTable[(sum >>> 24) ^ (i >= 22 && i < 26 ? 0 : page[i])];
  return sum;
}

function checkOggPages(bytes: Uint8Array): void {
  const view = viewOf(bytes);
  let ended = false;
  for (let at = 0, number = 0; at < bytes.length && (!ended || hasText(bytes, at, 'OggS')); number++) {
    const body = at + 27 + (bytes[at + 26] ?? 0);
    const end = bytes.subarray(at + 27, body).reduce((sum, size) => sum + size, body);
    if (end > bytes.length || oggChecksum(bytes.subarray(at, end)) !== view.getInt32(at + 22, true)) {
      throw damaged(`Ogg page ${number} does not match its checksum`, at);
    }
    if (ended || view.getUint32(at + 14) !== view.getUint32(14)) {
      throw audioError('holds several streams. Keep one, for example with: ffmpeg -i input -vn output.flac', at);
    }
    if (view.getUint32(at + 18, true) !== number) throw damaged(`Ogg page ${number} is missing`, at);
    ended = (bytes[at + 5] & 4) !== 0;
    at = end;
  }
}

function oggHeader(bytes: Uint8Array): Promised | undefined {
  checkOggPages(bytes);
  const packet = bytes.subarray(27 + bytes[26]);
  if (hasText(packet, 0, '\x01vorbis')) return { codec: 'vorbis', channels: packet[11] };
  if (hasText(packet, 0, 'OpusHead')) return { codec: 'opus', channels: packet[9] };
  return hasText(packet, 0, '\x7fFLAC') ? flacHeader(packet.subarray(9)) : undefined;
}

/** Nothing for a file that is not FLAC, MP3, Vorbis or Opus. */
export function readHeader(bytes: Uint8Array): Promised | undefined {
  if (hasText(bytes, 0, 'fLaC')) return flacHeader(bytes);
  if (hasText(bytes, 0, 'OggS')) return oggHeader(bytes);
  // AAC has the same run of ones, and 0 as its layer.
  return bytes[0] === 255 && bytes[1] >= 0xe0 && (bytes[1] & 6) !== 0 ? mp3Header(bytes) : undefined;
}
