// Changes the sample rate with a polyphase low-pass filter: the one that scipy.signal.resample_poly designs.
import { checkInteger } from '../../base/check.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { LIMITS } from '../../base/limits.ts';
import { builtin } from '../../base/op.ts';
import { sinPi } from '../fields/math.ts';
import { checkWaveform, type Waveform } from './waveform.ts';

const ZERO_CROSSINGS = 10;
const KAISER_BETA = 5;
/** The largest term of the reduced ratio of two rates. The filter has twenty times as many taps. */
const MAX_TERM = 2 ** 17;
const KEPT_FILTERS = 8;

function gcd(a: number, b: number): number {
  return b === 0 ? a : gcd(b, a % b);
}

/** The modified Bessel function I₀, for `x` up to `KAISER_BETA`. */
function bessel(x: number): number {
  let sum = 1;
  for (let k = 18; k > 0; k--) sum = 1 + (sum * x * x) / (4 * k * k);
  return sum;
}

function lowPass(up: number, down: number): Float64Array {
  const period = Math.max(up, down);
  const half = ZERO_CROSSINGS * period;
  const taps = Float64Array.from({ length: 2 * half + 1 }, (_, i) => {
    const x = (i - half) / period;
    const edge = (i - half) / half;
    return (x === 0 ? 1 : sinPi(x) / (Math.PI * x)) * bessel(KAISER_BETA * Math.sqrt(1 - edge * edge));
  });
  const gain = up / taps.reduce((sum, tap) => sum + tap);
  return taps.map((tap) => tap * gain);
}

/** Resamples a waveform to `rate` samples a second. */
export function resample(rate: number): (audio: Waveform) => Waveform {
  checkInteger('The rate of resample', rate, 1);
  const filters = new Map<number, Float64Array>();
  return builtin({ name: 'resample', settings: rate }, (value) => {
    const audio = checkWaveform('resample', value);
    // A copy, since an operation's input may be memory that is used again.
    if (audio.rate === rate) return { ...audio, data: audio.data.slice() };
    const [frames, channels = 1] = audio.shape;
    const up = rate / gcd(rate, audio.rate);
    const down = audio.rate / gcd(rate, audio.rate);
    const length = Math.ceil((frames * up) / down);
    if (Math.max(up, down) > MAX_TERM || length * channels * 4 > LIMITS.record) {
      const message =
        `Resampling ${frames} samples from ${audio.rate} Hz to ${rate} Hz needs too much memory. ` +
        'Check the rate in the file, or cut a clip first.';
      throw new ShardfeedError('limit', message);
    }
    const taps = filters.get(audio.rate) ?? lowPass(up, down);
    if (filters.size > KEPT_FILTERS) filters.clear();
    filters.set(audio.rate, taps);

    const half = (taps.length - 1) / 2;
    const input = audio.data;
    const data = new Float32Array(length * channels);
    for (let time = 0; time < length; time++) {
      const first = Math.max(0, Math.ceil((time * down - half) / up));
      const end = Math.min(frames, Math.floor((time * down + half) / up) + 1) * channels;
      for (let channel = 0; channel < channels; channel++) {
        let sum = 0;
        let tap = (time * down + half - first * up) | 0;
        for (let i = first * channels + channel; i < end; i += channels, tap -= up) sum += input[i] * taps[tap];
        data[time * channels + channel] = sum;
      }
    }
    return { ...audio, shape: [length, ...audio.shape.slice(1)], data, rate };
  });
}
