// The short-time Fourier transform, with the frames and the periodic Hann window of torch.stft and librosa.
import { checkChoice, checkInteger, checkOptions, show } from '../../base/check.ts';
import { ShardfeedError } from '../../base/errors.ts';
import type { NDArray } from '../../base/ndarray.ts';
import { builtin } from '../../base/op.ts';
import { cosPi } from '../fields/math.ts';
import { fourier } from './fft.ts';
import { checkWaveform, type Waveform } from './waveform.ts';

/** How a waveform is cut into frames. */
export interface SpectrogramOptions {
  /** Samples in a frame. Sizes with only small prime factors are fastest. Default: 400. */
  fftSize?: number;
  /** Samples under the Hann window, which lies in the middle of the frame. Default: `fftSize`. */
  windowSize?: number;
  /** Samples from one frame to the next. Default: 160. */
  hop?: number;
  /** Whether frame `t` is centred on sample `t * hop`, with the ends mirrored, or starts there. Default: true. */
  center?: boolean;
  /** 2 for power, 1 for magnitude. Default: 2. */
  power?: 1 | 2;
}

export const FRAMING_OPTIONS = ['fftSize', 'windowSize', 'hop', 'center', 'power'];

export function framingOf(options: SpectrogramOptions): Required<SpectrogramOptions> {
  const fftSize = checkInteger('fftSize', options.fftSize ?? 400, 2, 65536);
  return {
    fftSize,
    windowSize: checkInteger('windowSize', options.windowSize ?? fftSize, 2, fftSize),
    hop: checkInteger('hop', options.hop ?? 160, 1),
    center: checkChoice('center', options.center ?? true, [true, false]),
    power: checkChoice('power', options.power ?? 2, [1, 2]),
  };
}

function mirrored(index: number, length: number): number {
  if (length === 1) return 0;
  const folded = Math.abs(index) % (2 * length - 2);
  return folded < length ? folded : 2 * length - 2 - folded;
}

/** Writes `width` numbers made from one frame's spectrum into `out`, from `at`. */
type Reduce = (spectrum: Float64Array, out: Float32Array, at: number) => void;

/** A function from a waveform to `[time, width]`, each row made from one frame's spectrum. */
export function shortTime(
  stage: string,
  { fftSize, windowSize, hop, center, power }: Required<SpectrogramOptions>,
): (audio: Waveform, width: number, reduce: Reduce) => NDArray<'float32'> {
  const transform = fourier(fftSize);
  const window = new Float64Array(fftSize);
  for (let i = 0; i < windowSize; i++)
    window[((fftSize - windowSize) >> 1) + i] = 0.5 - cosPi((2 * i) / windowSize) / 2;
  const signal = new Float64Array(2 * fftSize);
  const spectrum = new Float64Array((fftSize >> 1) + 1);
  const margin = center ? fftSize >> 1 : 0;

  return ({ shape, data: input }, width, reduce) => {
    const length = shape[0];
    if (input.length !== length) {
      const message = `${stage} needs one channel, but the waveform is ${show(shape)}. Decode it with mono: true.`;
      throw new ShardfeedError('sample', message);
    }
    const frames = length === 0 ? 0 : Math.max(0, Math.floor((length + 2 * margin - fftSize) / hop) + 1);
    const data = new Float32Array(frames * width);
    // Two real frames go through one complex transform, and its symmetry parts them again.
    for (let frame = 0; frame < frames; frame += 2) {
      for (let part = 0; part < 2; part++) {
        for (let i = 0, at = (frame + part) * hop - margin; i < fftSize; i++, at++) {
          signal[2 * i + part] = window[i] * input[at >= 0 && at < length ? at : mirrored(at, length)];
        }
      }
      const both = transform(signal);
      for (let part = 0; part < 2 && frame + part < frames; part++) {
        const sign = 1 - 2 * part;
        for (let bin = 0; bin < spectrum.length; bin++) {
          const twin = bin === 0 ? 0 : 2 * (fftSize - bin);
          const re = both[2 * bin] + sign * both[twin];
          const im = both[2 * bin + 1] - sign * both[twin + 1];
          const energy = (re * re + im * im) / 4;
          spectrum[bin] = power === 2 ? energy : Math.sqrt(energy);
        }
        reduce(spectrum, data, (frame + part) * width);
      }
    }
    return { dtype: 'float32', shape: [frames, width], data };
  };
}

/** The spectrogram of a mono waveform, as `[time, fftSize / 2 + 1]`. */
export function spectrogram(options: SpectrogramOptions = {}): (audio: Waveform) => NDArray<'float32'> {
  checkOptions('spectrogram', options, FRAMING_OPTIONS);
  const framing = framingOf(options);
  const analyse = shortTime('spectrogram', framing);
  return builtin({ name: 'spectrogram', settings: framing }, (audio) =>
    analyse(checkWaveform('spectrogram', audio), (framing.fftSize >> 1) + 1, (bins, out, at) => out.set(bins, at)),
  );
}
