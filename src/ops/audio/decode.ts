// Sound files to waveforms. Workers have no `decodeAudioData`, and each browser's decoders trim and round in their own
// way, so compressed files go through libFLAC, mpg123, libvorbis and libopus as WebAssembly.
import { hasText } from '../../base/bytes.ts';
import { checkChoice, checkOptions } from '../../base/check.ts';
import type { Encoded } from '../../base/encoded.ts';
import { messageOf } from '../../base/errors.ts';
import { checkLimit } from '../../base/limits.ts';
import { builtin } from '../../base/op.ts';
import { audioError, damaged, type Promised, readHeader, withoutTags } from './containers.ts';
import { CONVERT, isWav } from './riff.ts';
import { type DecodeWavOptions, readWav, soundBytes } from './wav.ts';
import type { Waveform } from './waveform.ts';

/** How `decodeAudio` treats channels. */
export type DecodeAudioOptions = DecodeWavOptions;

interface Decoded {
  channelData: readonly Float32Array[];
  sampleRate: number;
  errors?: { message: string }[];
}

const DECODERS: Record<Promised['codec'], () => Promise<{ default(bytes: Uint8Array): Promise<Decoded> }>> = {
  flac: () => import('@audio/decode-flac'),
  mp3: () => import('@audio/decode-mp3'),
  vorbis: () => import('@audio/decode-vorbis'),
  opus: () => import('@audio/decode-opus'),
};

const OTHERS: [at: number, tag: string, name: string][] = [
  [4, 'ftyp', 'MP4 or M4A'],
  [0, '\x1aE\xdf\xa3', 'WebM or Matroska'],
  [0, 'FORM', 'AIFF'],
  [0, 'NIST', 'NIST SPHERE'],
  [0, 'OggS', 'Ogg with another codec'],
];

async function decodeCompressed(bytes: Uint8Array, header: Promised): Promise<Decoded> {
  checkLimit('decompressed', 4 * header.channels * (header.frames ?? 0), 'The decoded sound');
  const { default: decode } = await DECODERS[header.codec]();
  const decoded = await decode(bytes).catch((cause: unknown) => {
    if (!/WebAssembly|wasm-unsafe-eval/i.test(messageOf(cause))) throw damaged(messageOf(cause), undefined, cause);
    throw audioError("needs WebAssembly. Add 'wasm-unsafe-eval' to the page's script-src.", undefined, cause);
  });
  const { channelData, errors = [] } = decoded;
  const frames = channelData[0]?.length ?? 0;
  if (errors.length > 0) throw damaged(errors[0].message);
  if (frames === 0 || channelData.length < header.channels) throw damaged('no sound can be decoded from it');
  if (frames !== (header.frames ?? frames)) throw damaged(`it has ${frames} of ${header.frames} samples`);
  return decoded;
}

function waveformOf({ channelData, sampleRate: rate }: Decoded, { channels, bits }: Promised, mono: boolean): Waveform {
  const frames = channelData[0].length;
  const data = new Float32Array(mono ? frames : frames * channels);
  // The FLAC decoder divides by the largest integer. WAV's scale, one more, gives the same waveform from both.
  const full = bits && 2 ** (bits - 1);
  for (let i = 0; i < frames; i++) {
    let sum = 0;
    for (let channel = 0; channel < channels; channel++) {
      const given = channelData[channel][i];
      const value = full ? Math.round(given * (full - 1)) / full : given;
      if (mono) sum += value;
      else data[i * channels + channel] = value;
    }
    if (mono) data[i] = sum / channels;
  }
  return { dtype: 'float32', shape: mono ? [frames] : [frames, channels], data, rate };
}

/** Decodes a WAV, FLAC, MP3, Ogg Vorbis or Ogg Opus file, whatever its name. Each decoder loads when it is first needed. */
export function decodeAudio(options: DecodeAudioOptions = {}): (file: Encoded) => Promise<Waveform> {
  checkOptions('decodeAudio', options, ['mono']);
  const mono = checkChoice('mono', options.mono ?? true, [true, false]);
  return builtin({ name: 'decodeAudio', settings: { mono } }, async (file: Encoded) => {
    const bytes = withoutTags(soundBytes('decodeAudio', file instanceof Blob ? await file.arrayBuffer() : file));
    if (isWav(bytes)) return readWav(bytes, mono);
    const header = readHeader(bytes);
    if (header) return waveformOf(await decodeCompressed(bytes, header), header, mono);
    const other = OTHERS.find(([at, tag]) => hasText(bytes, at, tag))?.[2];
    throw audioError(`is ${other ? `${other}, and ` : ''}not WAV, FLAC, MP3, Vorbis or Opus. ${CONVERT}`, 0);
  });
}
