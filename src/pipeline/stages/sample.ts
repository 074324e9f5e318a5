// sample: random draws from the input, uniform or by weight, with or without replacement.
import { checkChoice, checkInteger, checkOptions } from '../../base/check.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { bytesOf } from '../../base/ndarray.ts';
import { draw, draws } from '../../base/random/draws.ts';
import { derive, hashBytes } from '../../base/random/hash.ts';
import { permutation } from '../../base/random/permutation.ts';
import { range } from '../../engine/plan/run.ts';
import type { Scope, Stage, View } from '../../engine/plan/stage.ts';
import { needView, survey } from '../../engine/reader/survey.ts';
import { remap, salted, subsetView } from '../../engine/reader/views.ts';
import { nameOfSelector, type Selector, selectorOf } from './selector.ts';
import { DEFAULT_WINDOW, shuffledView } from './shuffle-view.ts';
import { checkWeights, chooser, classWeights, drawDistinct } from './weights.ts';

/** How `sample` draws. */
export interface SampleOptions<T> {
  /** One weight for each sample; or the field or function that gives it, at the cost of one pass over the data. */
  weights?: ArrayLike<number> | Selector<T, number>;
  /** The label whose classes are to be drawn equally often. Costs one pass over the data. */
  balance?: Selector<T>;
  /** The draws in an epoch, or `Infinity`. By default, as many as there are samples to draw from. */
  count?: number;
  /** Whether a sample can be drawn again in the same epoch. Default true. */
  replacement?: boolean;
}

/** Up to this many draws are made at once and put into an order that is cheap to read. */
const MOST_SORTED = 2 ** 24;

export function sampleStage(input: Stage, options: SampleOptions<never>): Stage {
  checkOptions('sample', options, ['weights', 'balance', 'count', 'replacement']);
  const { weights, balance, count, replacement = true } = options;
  checkChoice('sample: replacement', replacement, [true, false]);
  if (count !== undefined && (count !== Infinity || !replacement)) checkInteger('sample: count', count);
  if (weights !== undefined && balance !== undefined) {
    throw new ShardfeedError(
      'option',
      'sample has both weights and balance. Choose one, or edit what classWeights gives.',
    );
  }
  const listed = typeof weights === 'object' ? checkWeights('sample', weights, weights?.length) : undefined;
  const selector = listed ? undefined : (weights ?? balance);

  const weightsOf = async (scope: Scope, view: View): Promise<Float64Array | undefined> => {
    if (selector === undefined) return listed && checkWeights('sample', listed, view.length);
    const values = await survey(scope, view);
    const found = balance === undefined ? values : classWeights(values);
    // A sample that was skipped as bad has no value.
    return checkWeights(
      'sample',
      Array.from(values, (value, i) => (value === undefined ? 0 : (found[i] as number))),
      view.length,
    );
  };

  return {
    name: 'sample',
    kind: 'sample',
    endless: count === Infinity,
    settings: [
      listed ? hashBytes(bytesOf(listed)) : nameOfSelector(weights),
      nameOfSelector(balance),
      `${count}`,
      replacement,
    ],
    inputs: [input],
    each: selector === undefined ? undefined : selectorOf('sample: weights or balance', selector),
    async index(scope) {
      const { key } = scope;
      const view = await needView(scope);
      if (view.length === 0)
        throw new ShardfeedError('option', 'sample has no samples to draw from: its input is empty.');
      const chances = await weightsOf(scope, view);
      const pool = chances && !replacement ? chances.filter((weight) => weight > 0).length : view.length;
      const length = count ?? pool;
      if (!replacement && length > pool) {
        throw new ShardfeedError('option', `sample cannot draw ${length} of ${pool} samples without replacement.`);
      }
      const source = drawer(key, view.length, length, chances, replacement);
      const signature = `${view.signature} ${key}`;
      if (view.bytes <= DEFAULT_WINDOW.bytes || length > MOST_SORTED) {
        return {
          ...salted(remap(view, length, source)),
          signature,
          window: Math.min(view.bytes, DEFAULT_WINDOW.bytes),
        };
      }
      // In the order drawn, each sample would fetch a chunk of its own.
      const sorted = salted(subsetView(view, range(0, length).map(source).sort()));
      return shuffledView({ ...sorted, signature }, DEFAULT_WINDOW, derive(key, -1), scope.pass.partitions);
    },
  };
}

/** The sample of each draw. */
function drawer(
  key: number,
  size: number,
  count: number,
  weights: Float64Array | undefined,
  replacement: boolean,
): (index: number) => number {
  if (!weights) return replacement ? (index) => Math.floor(draw(key, index) * size) : permutation(key, size);
  if (replacement) {
    const choose = chooser(weights);
    return (index) => choose(draw(key, index));
  }
  const drawn = drawDistinct(weights, count, draws(key));
  return (index) => drawn[index];
}
