// Sound as a value: an array of samples that knows its rate.
import { checkInteger, show } from '../../base/check.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { bytesPerElement, isBig, isFloat, isNDArray, type NDArray, type TypedArray } from '../../base/ndarray.ts';
import { builtin } from '../../base/op.ts';
import { toArray } from '../fields/elements.ts';

/** Samples from -1 to 1, as `[time]` or `[time, channel]`. A batch of them is a plain `NDArray`. */
export interface Waveform extends NDArray<'float32'> {
  /** Samples per second. */
  rate: number;
}

export function checkWaveform(stage: string, value: unknown): Waveform {
  if (isNDArray(value) && value.dtype === 'float32' && 'rate' in value) return value as Waveform;
  const message =
    `${stage} needs a waveform, but got ${show(value)}. ` +
    'Put decodeWav() before it, or decodeAudio() for any sound file, or waveform(rate) for an array, all before .batch().';
  throw new ShardfeedError('sample', message);
}

/** Makes a waveform of an array of samples taken `rate` times a second. Integers are scaled from their full range. */
export function waveform(rate: number): (value: NDArray | TypedArray | number[]) => Waveform {
  checkInteger('The rate of waveform', rate, 1);
  return builtin({ name: 'waveform', settings: rate }, (value) => {
    const { dtype, shape, data } = toArray('waveform', value);
    if (shape.length < 1 || shape.length > 2 || isBig(dtype) || dtype === 'bool') {
      const message = `waveform needs numbers as [time] or [time, channel], but got ${dtype} of shape ${show(shape)}.`;
      throw new ShardfeedError('sample', message);
    }
    const range = isFloat(dtype) ? 1 : 2 ** (8 * bytesPerElement(dtype) - 1);
    const middle = dtype.startsWith('u') ? range : 0;
    const samples = new Float32Array(data.length);
    for (let i = 0; i < data.length; i++) samples[i] = ((data[i] as number) - middle) / range;
    return { dtype: 'float32', shape, data: samples, rate };
  });
}
