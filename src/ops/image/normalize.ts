// From bytes to the floats that a model takes.
import { checkOptions, optionError } from '../../base/check.ts';
import { ShardfeedError } from '../../base/errors.ts';
import type { NDArray } from '../../base/ndarray.ts';
import type { Context } from '../../base/op.ts';
import { pass } from './pass.ts';
import type { Levels } from './plan.ts';

/** The mean and deviation that `normalize` takes out. */
export interface NormalizeOptions {
  /** Subtracted after scaling to [0, 1]: one number, or one for each channel. Default 0. */
  mean?: number | readonly number[];
  /** The divisor after that: one number, or one for each channel. Default 1. */
  std?: number | readonly number[];
}

function checkPerChannel(name: string, value: number | readonly number[]): number[] {
  const list = [value].flat();
  if (list.length > 0 && list.every(Number.isFinite)) return list;
  throw optionError(`The ${name} of normalize`, 'a number, or a list with one for each channel', value);
}

/** Gives `(value / 255 - mean) / std` as float32. uint16 is divided by 65535, and other types are not scaled. */
export function normalize(options: NormalizeOptions = {}): (image: NDArray, ctx?: Context) => NDArray<'float32'> {
  checkOptions('normalize', options, ['mean', 'std']);
  const mean = checkPerChannel('mean', options.mean ?? 0);
  const std = checkPerChannel('std', options.std ?? 1);
  if (std.some((value) => value <= 0)) throw optionError('The std of normalize', 'above 0', options.std);
  const { fround } = Math;
  const tables: Float32Array[] = [];
  const levels: Levels = {
    // Rounded at each step, which gives torchvision's floats to the last bit.
    of: (value, c) => fround(fround(value) - fround(mean[c % mean.length])) / fround(std[c % std.length]),
    table: (channels) => tables[channels] ?? makeTable(channels),
  };
  function makeTable(channels: number): Float32Array {
    tables[channels] = Float32Array.from({ length: 256 * channels }, (_, i) => levels.of((i & 255) / 255, i >> 8));
    return tables[channels];
  }
  return pass([
    {
      name: 'normalize',
      settings: [mean, std],
      kind: 'levels',
      addTo(plan) {
        const { channels } = plan;
        if ((mean.length > 1 && mean.length !== channels) || (std.length > 1 && std.length !== channels)) {
          const problem = `normalize has ${mean.length} of mean and ${std.length} of std for ${channels} channel(s).`;
          throw new ShardfeedError('sample', `${problem} Give one number, or one for each channel.`);
        }
        plan.levels = levels;
      },
    },
  ]);
}
