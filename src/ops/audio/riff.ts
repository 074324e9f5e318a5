// The container of a WAV file: finds the description of the samples, and their bytes.
import { hasText } from '../../base/bytes.ts';
import { ShardfeedError } from '../../base/errors.ts';

export interface WavContents {
  /** The format tag, or that of the subformat in an extensible file. */
  encoding: number;
  channels: number;
  rate: number;
  /** Bytes of one sample of one channel. */
  width: number;
  littleEndian: boolean;
  samples: DataView;
}

const EXTENSIBLE = 0xfffe;
/** Integers, floats, A-law and µ-law. */
const UNCOMPRESSED = [1, 3, 6, 7];
/** What programs that write to a pipe (ffmpeg, SoX, arecord) put as the size, since they cannot go back to it. */
const UNKNOWN_SIZE = 0x7fff0000;
const COMPRESSED = { fLaC: 'FLAC', OggS: 'Ogg', ID3: 'MP3' };
const FFMPEG = 'ffmpeg -i input -c:a pcm_s16le output.wav';
export const CONVERT = `Convert it, for example with: ${FFMPEG}`;

export function wavError(problem: string, offset?: number): ShardfeedError {
  return new ShardfeedError('format', `The WAV file ${problem}`, { offset });
}

export function isWav(bytes: Uint8Array): boolean {
  return ['RIFF', 'RIFX', 'RF64', 'BW64'].some((tag) => hasText(bytes, 0, tag)) && hasText(bytes, 8, 'WAVE');
}

export function readRiff(bytes: Uint8Array): WavContents {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const tag = (at: number): string => String.fromCharCode(...bytes.subarray(at, at + 4));
  if (!isWav(bytes)) {
    const other = Object.entries(COMPRESSED).find(([start]) => hasText(bytes, 0, start));
    throw wavError(
      `${other ? `is really ${other[1]}` : 'does not start with a RIFF WAVE header'}. Use decodeAudio(), or ${FFMPEG}`,
      0,
    );
  }
  const littleEndian = tag(0) !== 'RIFX';
  const uint16 = (at: number): number => view.getUint16(at, littleEndian);
  const uint32 = (at: number): number => view.getUint32(at, littleEndian);
  let format: Omit<WavContents, 'samples'> | undefined;
  let samples: DataView | undefined;
  let longSize: number | undefined;

  for (let at = 12; at + 8 <= bytes.length && !(format && samples); ) {
    const start = at + 8;
    const left = bytes.length - start;
    let size = uint32(at + 4);
    if (tag(at) === 'data') {
      const unfinished = size === 0 && (uint32(4) <= start || uint32(4) >= UNKNOWN_SIZE);
      if (size >= UNKNOWN_SIZE || unfinished) size = longSize || left;
    }
    if (size > left) {
      const chunk = JSON.stringify(tag(at));
      throw wavError(`is cut off: its ${chunk} chunk has ${left} of ${size} bytes. Copy or download it again.`, at);
    }
    if (tag(at) === 'data') samples = new DataView(bytes.buffer, bytes.byteOffset + start, size);
    else if (tag(at) === 'ds64' && size >= 16) longSize = Number(view.getBigUint64(start + 8, true));
    else if (tag(at) === 'fmt ' && size >= 16) {
      const encoding = uint16(start) === EXTENSIBLE && size >= 40 ? uint32(start + 24) : uint16(start);
      const channels = uint16(start + 2);
      const rate = uint32(start + 4);
      if (channels === 0 || rate === 0) throw wavError(`is damaged: it has ${channels} channels at ${rate} Hz.`, at);
      // Samples of 12 or 20 bits fill their bytes from the top, so only the size of a frame matters.
      const width = uint16(start + 12) / channels;
      format = { encoding, channels, rate, width, littleEndian };
      const agree =
        Math.ceil(uint16(start + 14) / 8) === width && (encoding !== 1 || uint32(start + 8) % (width * channels) === 0);
      if (UNCOMPRESSED.includes(encoding) && !agree) {
        throw wavError(`is damaged: its sample size, frame size and byte rate disagree. ${CONVERT}`, at);
      }
    }
    at = start + size + (size % 2);
  }
  if (!format || !samples) throw wavError(`is cut off or damaged: it has no "${format ? 'data' : 'fmt '}" chunk.`);
  return { ...format, samples };
}
