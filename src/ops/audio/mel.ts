// Log-mel spectrograms: triangular filters over a spectrogram, then the natural logarithm.
import { checkChoice, checkInteger, checkNumber, checkOptions } from '../../base/check.ts';
import { ShardfeedError } from '../../base/errors.ts';
import type { NDArray } from '../../base/ndarray.ts';
import { builtin, NO_CONTEXT, type OpContext } from '../../base/op.ts';
import { exp, log } from '../fields/math.ts';
import { FRAMING_OPTIONS, framingOf, type SpectrogramOptions, shortTime } from './spectrogram.ts';
import { checkWaveform, type Waveform } from './waveform.ts';

/** The frames and filters of `logMel`. */
export interface LogMelOptions extends SpectrogramOptions {
  /** The number of filters. Default: 80. */
  mels?: number;
  /** Where the lowest filter starts, in Hz. Default: 0. */
  minHz?: number;
  /** Where the highest filter ends, in Hz. Default: half the sample rate. */
  maxHz?: number;
  /**
   * `'slaney'`: linear up to 1 kHz, with filters of equal area, as in librosa and Whisper. `'htk'`: logarithmic, with
   * filters of height 1, as in torchaudio. Default: `'slaney'`.
   */
  scale?: 'slaney' | 'htk';
  /** Smaller energies are raised to this before the logarithm. Default: 1e-10. */
  floor?: number;
}

const SCALES = {
  slaney: {
    toMel: (hz: number): number => (hz < 1000 ? hz * 0.015 : 15 + (27 * log(hz / 1000)) / log(6.4)),
    toHz: (mel: number): number => (mel < 15 ? mel / 0.015 : 1000 * exp(((mel - 15) * log(6.4)) / 27)),
  },
  // The scale's constant factor does not move points that are evenly spaced on it.
  htk: { toMel: (hz: number): number => log(1 + hz / 700), toHz: (mel: number): number => 700 * (exp(mel) - 1) },
};

interface Filter {
  firstBin: number;
  weights: Float64Array;
}

/** The log-mel spectrogram of a mono waveform, as `[time, mels]`. */
export function logMel(options: LogMelOptions = {}): (audio: Waveform) => NDArray<'float32'> {
  checkOptions('logMel', options, [...FRAMING_OPTIONS, 'mels', 'minHz', 'maxHz', 'scale', 'floor']);
  const framing = framingOf(options);
  const mels = checkInteger('mels', options.mels ?? 80, 1, 4096);
  const minHz = checkNumber('minHz', options.minHz ?? 0, 0);
  const maxHz = options.maxHz === undefined ? undefined : checkNumber('maxHz', options.maxHz, minHz + 1);
  const scale = checkChoice('scale', options.scale ?? 'slaney', ['slaney', 'htk']);
  const floor = checkNumber('floor', options.floor ?? 1e-10, 1e-20);
  const analyse = shortTime('logMel', framing);

  function filtersAt(rate: number): Filter[] {
    const top = maxHz ?? rate / 2;
    if (top > rate / 2 || minHz >= top) {
      const message =
        `logMel has filters from ${minHz} to ${top} Hz, but sound at ${rate} Hz ends at ${rate / 2} Hz. ` +
        'Lower minHz and maxHz, or resample first.';
      throw new ShardfeedError('sample', message);
    }
    const { toMel, toHz } = SCALES[scale];
    const edge = (i: number): number => toHz(toMel(minHz) + ((toMel(top) - toMel(minHz)) * i) / (mels + 1));
    const binHz = rate / framing.fftSize;
    return Array.from({ length: mels }, (_, mel) => {
      const [low, peak, high] = [edge(mel), edge(mel + 1), edge(mel + 2)];
      const height = scale === 'slaney' ? 2 / (high - low) : 1;
      const firstBin = Math.max(0, Math.ceil(low / binHz));
      const lastBin = Math.min(Math.floor(high / binHz), framing.fftSize >> 1);
      const weights = Float64Array.from({ length: lastBin - firstBin + 1 }, (_, i) => {
        const hz = (firstBin + i) * binHz;
        return height * Math.max(0, Math.min((hz - low) / (peak - low), (high - hz) / (high - peak)));
      });
      return { firstBin, weights };
    });
  }

  let bank: { rate: number; filters: Filter[]; empty: number } | undefined;
  return builtin(
    { name: 'logMel', settings: { ...framing, mels, minHz, maxHz, scale, floor } },
    (audio: Waveform, ctx: OpContext = NO_CONTEXT) => {
      const { rate } = checkWaveform('logMel', audio);
      if (bank?.rate !== rate) {
        const filters = filtersAt(rate);
        bank = { rate, filters, empty: filters.filter(({ weights }) => !weights.some((weight) => weight > 0)).length };
      }
      const { filters, empty } = bank;
      if (empty > 0) {
        ctx.warn?.(
          `logMel: at ${rate} Hz, ${empty} of ${mels} bands lie between the bins of the transform and are constant. ` +
            'Put resample(16000) before it, raise fftSize, or lower mels.',
        );
      }
      return analyse(audio, mels, (spectrum, out, at) => {
        for (let mel = 0; mel < mels; mel++) {
          const { firstBin, weights } = filters[mel];
          let energy = 0;
          for (let i = 0; i < weights.length; i++) energy += weights[i] * spectrum[firstBin + i];
          out[at + mel] = log(Math.max(energy, floor));
        }
      });
    },
  );
}
