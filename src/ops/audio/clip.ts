// Clips of a fixed length, so that waveforms stack into a batch.
import { checkInteger, checkNumber, checkOptions, optionError } from '../../base/check.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { LIMITS } from '../../base/limits.ts';
import { builtin, type Context, NO_CONTEXT } from '../../base/op.ts';
import { below } from '../../base/random/draws.ts';
import { checkWaveform, type Waveform } from './waveform.ts';

/** The length of a clip. Seconds are rounded to whole samples. */
export type ClipLength = { seconds: number } | { samples: number };

/** An operation that cuts a waveform to a length. */
export type Clip = (audio: Waveform, ctx?: Context) => Waveform;

function clip(name: string, length: ClipLength, random: boolean): Clip {
  checkOptions(name, length, ['seconds', 'samples']);
  if (Object.keys(length).length !== 1)
    throw optionError(`The length of ${name}`, '{ seconds } or { samples }', length);
  if ('seconds' in length) checkNumber('seconds', length.seconds, 0.001);
  else checkInteger('samples', length.samples, 1);
  return builtin({ name, settings: length, random }, (value, ctx = NO_CONTEXT) => {
    const audio = checkWaveform(name, value);
    const [frames, channels = 1] = audio.shape;
    const size = 'seconds' in length ? Math.round(length.seconds * audio.rate) : length.samples;
    if (size * channels * 4 > LIMITS.record) {
      const message = `A clip of ${size} samples at ${audio.rate} Hz is too large. Check the rate in the file.`;
      throw new ShardfeedError('limit', message);
    }
    const spare = Math.max(0, frames - size);
    const start = random ? below(() => ctx.random(), spare + 1) : Math.floor(spare / 2);
    const data = new Float32Array(size * channels);
    data.set(audio.data.subarray(start * channels, (start + size) * channels));
    return { ...audio, shape: [size, ...audio.shape.slice(1)], data };
  });
}

/** A clip from a random place. A waveform that is too short gets silence at its end. */
export function randomClip(length: ClipLength): Clip {
  return clip('randomClip', length, true);
}

/** The clip in the middle. A waveform that is too short gets silence at its end. */
export function centerClip(length: ClipLength): Clip {
  return clip('centerClip', length, false);
}
