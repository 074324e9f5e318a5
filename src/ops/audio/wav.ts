// WAV files to waveforms.
import { checkChoice, checkOptions, show } from '../../base/check.ts';
import { type Encoded, encodedBytes } from '../../base/encoded.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { builtin } from '../../base/op.ts';
import { CONVERT, readRiff, type WavContents, wavError } from './riff.ts';
import type { Waveform } from './waveform.ts';

/** How `decodeWav` treats channels. */
export interface DecodeWavOptions {
  /** Whether to average the channels into `[time]`. If false, the result is `[time, channel]`. Default: true. */
  mono?: boolean;
}

const COMPRESSED: Record<number, string> = { 2: 'ADPCM', 17: 'IMA ADPCM', 49: 'GSM', 85: 'MP3' };

/** G.711 µ-law, as a 16-bit sample. */
function muLaw(byte: number): number {
  const size = ((((~byte & 15) << 3) + 132) << ((~byte >> 4) & 7)) - 132;
  return byte & 128 ? size : 0 - size;
}

/** G.711 A-law, as a 16-bit sample. */
function aLaw(byte: number): number {
  const code = byte ^ 0x55;
  const segment = (code >> 4) & 7;
  const step = ((code & 15) << 4) + 8;
  const size = segment === 0 ? step : (step + 256) << (segment - 1);
  return code & 128 ? size : -size;
}

/** A function from a byte offset to the sample there. */
function sampleReader({ encoding, width, littleEndian: little, samples }: WavContents): (at: number) => number {
  if (encoding === 1 && width === 1) return (at) => (samples.getUint8(at) - 128) / 128;
  if (encoding === 1 && width === 2) return (at) => samples.getInt16(at, little) / 32768;
  if (encoding === 1 && width === 3) {
    const [high, low] = little ? [1, 0] : [0, 2];
    return (at) => (samples.getInt16(at + high, little) * 256 + samples.getUint8(at + low)) / 8388608;
  }
  if (encoding === 1 && Number.isInteger(width) && width >= 4 && width <= 8) {
    // The top four bytes say more than a float32 can hold.
    const high = little ? width - 4 : 0;
    return (at) => samples.getInt32(at + high, little) / 2147483648;
  }
  if (encoding === 3 && width === 4) return (at) => samples.getFloat32(at, little);
  if (encoding === 3 && width === 8) return (at) => samples.getFloat64(at, little);
  if (encoding === 6 && width === 1) return (at) => aLaw(samples.getUint8(at)) / 32768;
  if (encoding === 7 && width === 1) return (at) => muLaw(samples.getUint8(at)) / 32768;
  const name = COMPRESSED[encoding] ?? `encoding ${encoding} with ${width} bytes a sample`;
  throw wavError(`holds ${name}; only PCM, floats, A-law and µ-law are read. ${CONVERT}`);
}

export function soundBytes(name: string, value: unknown): Uint8Array {
  const bytes = encodedBytes(value);
  if (bytes) return bytes;
  const cure = value instanceof Blob ? ' Use decodeAudio(), which reads it.' : '';
  throw new ShardfeedError('sample', `${name} needs the bytes of a file, but got ${show(value)}.${cure}`);
}

export function readWav(bytes: Uint8Array, mono: boolean): Waveform {
  const contents = readRiff(bytes);
  const read = sampleReader(contents);
  const { channels, width, rate } = contents;
  const frames = Math.floor(contents.samples.byteLength / (channels * width));
  const merged = mono ? channels : 1;
  const data = new Float32Array((frames * channels) / merged);
  for (let i = 0, at = 0; i < data.length; i++) {
    let sum = 0;
    for (let channel = 0; channel < merged; channel++, at += width) sum += read(at);
    data[i] = sum / merged;
  }
  return { dtype: 'float32', shape: mono ? [frames] : [frames, channels], data, rate };
}

/** Decodes the bytes of a WAV file: integers of 8 to 64 bits, floats, A-law or µ-law. It needs no WebAssembly. */
export function decodeWav(options: DecodeWavOptions = {}): (file: Exclude<Encoded, Blob>) => Waveform {
  checkOptions('decodeWav', options, ['mono']);
  const mono = checkChoice('mono', options.mono ?? true, [true, false]);
  return builtin({ name: 'decodeWav', settings: { mono } }, (file) => readWav(soundBytes('decodeWav', file), mono));
}
