// The description of a pipeline. Every method checks its arguments and gives a new dataset; nothing is read yet.

import { checkFunction, checkInteger, checkNumber, optionError } from '../base/check.ts';
import type { Batched } from '../base/collate/options.ts';
import type { Unbatched } from '../base/collate/split.ts';
import type { FieldValue } from '../base/fields.ts';
import type { Op } from '../base/op.ts';
import { isRecord } from '../base/values.ts';
import type { Stage } from '../engine/plan/stage.ts';
import { PipelineReader } from '../engine/reader/reader.ts';
import { CONNECT, type Reader } from '../engine/transport/protocol.ts';
import type { AnyOp, Chained, ResultOf, WithField, WithNested } from './field-ops.ts';
import { type BatchOptions, type BatchSize, batchStage } from './stages/batch.ts';
import { type CacheStageOptions, cacheStage } from './stages/cache.ts';
import { filterStage, flatMapStage, unbatchStage } from './stages/flat-map.ts';
import { mapFieldStage, mapStage } from './stages/map.ts';
import { repeatStage } from './stages/repeat.ts';
import { type SampleOptions, sampleStage } from './stages/sample.ts';
import { type ShuffleOptions, shuffleStage } from './stages/shuffle.ts';
import { skipStage } from './stages/skip.ts';
import { type SplitOptions, splitStage } from './stages/split.ts';
import { subsetStage } from './stages/subset.ts';
import { takeStage } from './stages/take.ts';

export type { WithField };

type Key<T> = keyof T & string;
type Dotted<T> = `${Key<T>}.${string}`;

let readStage: (dataset: Dataset<unknown>) => Stage;

/** A sequence of samples or batches of type `T`. */
export class Dataset<T> {
  readonly #stage: Stage;

  static {
    readStage = (dataset) => dataset.#stage;
  }

  /** @internal Datasets come from sources, such as `fromArrays` and the readers. */
  constructor(stage: Stage) {
    this.#stage = stage;
  }

  /** A new order each epoch. Data that fits the window gets a true global shuffle. */
  shuffle(options: ShuffleOptions = {}): Dataset<T> {
    return new Dataset(shuffleStage(this.#stage, options));
  }

  /** Applies `fn`, which may be async, to each item. After `batch` the items are batches. */
  map<U>(fn: Op<T, U>): Dataset<U> {
    checkFunction('The argument of map', fn);
    return new Dataset(mapStage(this.#stage, fn));
  }

  /** Applies each operation in turn to one field, which may have a dotted name. Neighbouring built-in operations run as one pass. */
  mapField<K extends Key<T>, A>(name: K, a: Op<T[K], A>): Dataset<WithField<T, K, A>>;
  mapField<K extends Key<T>, A, B>(name: K, a: Op<T[K], A>, b: Op<A, B>): Dataset<WithField<T, K, B>>;
  mapField<K extends Key<T>, A, B, C>(name: K, a: Op<T[K], A>, b: Op<A, B>, c: Op<B, C>): Dataset<WithField<T, K, C>>;
  mapField<K extends Key<T>, A, B, C, D>(
    name: K,
    a: Op<T[K], A>,
    b: Op<A, B>,
    c: Op<B, C>,
    d: Op<C, D>,
  ): Dataset<WithField<T, K, D>>;
  mapField<K extends Key<T>, A, B, C, Z>(
    name: K,
    a: Op<T[K], A>,
    b: Op<A, B>,
    c: Op<B, C>,
    d: Op<C, unknown>,
    ...rest: [...AnyOp[], Op<never, Z>]
  ): Dataset<WithField<T, K, Z>>;
  // These take the sample's type from `this`, so that they have no say in which datasets are assignable to each other.
  mapField<S, K extends Dotted<S>, A>(
    this: Dataset<S>,
    name: K,
    a: Op<FieldValue<S, K>, A>,
  ): Dataset<WithNested<S, K, A>>;
  mapField<S, K extends Dotted<S>, A, B>(
    this: Dataset<S>,
    name: K,
    a: Op<FieldValue<S, K>, A>,
    b: Op<A, B>,
  ): Dataset<WithNested<S, K, B>>;
  mapField<S, K extends Dotted<S>, Ops extends AnyOp[]>(
    this: Dataset<S>,
    name: K & Chained<FieldValue<S, K>, Ops>,
    ...ops: Ops
  ): Dataset<WithNested<S, K, ResultOf<Ops>>>;
  mapField<S, K extends Key<S>, Ops extends AnyOp[]>(
    this: Dataset<S>,
    name: K & Chained<S[K], Ops>,
    ...ops: Ops
  ): Dataset<WithField<S, K, ResultOf<Ops>>>;
  mapField(name: string, ...ops: Op<never, unknown>[]): unknown {
    if (typeof name !== 'string') throw optionError('The first argument of mapField', 'the name of a field', name);
    for (const op of ops) checkFunction('Each operation of mapField', op);
    return new Dataset(mapFieldStage(this.#stage, name, ops));
  }

  /** Keeps the items for which `keep` is true. */
  filter(keep: Op<T, unknown>): Dataset<T> {
    checkFunction('The argument of filter', keep);
    return new Dataset(filterStage(this.#stage, keep));
  }

  /** Replaces each item by any number of items. */
  flatMap<U>(fn: Op<T, Iterable<U> | AsyncIterable<U>>): Dataset<U> {
    checkFunction('The argument of flatMap', fn);
    return new Dataset(flatMapStage(this.#stage, fn));
  }

  /** The first `count` items. */
  take(count: number): Dataset<T> {
    if (count === Infinity) return this;
    return new Dataset(takeStage(this.#stage, checkInteger('The argument of take', count)));
  }

  /** All but the first `count` items. */
  skip(count: number): Dataset<T> {
    return new Dataset(skipStage(this.#stage, checkInteger('The argument of skip', count)));
  }

  /** The items `rounds` times, or without end. Each round is shuffled and augmented anew. */
  repeat(rounds = Infinity): Dataset<T> {
    if (rounds !== Infinity) checkInteger('The argument of repeat', rounds);
    return new Dataset(repeatStage(this.#stage, rounds));
  }

  /** Groups of samples, stacked field by field, or made into one value by `collate`. */
  batch<U>(size: BatchSize, options: Pick<BatchOptions, 'last'> & { collate: Op<T[], U> }): Dataset<U>;
  batch<const O extends BatchOptions = Record<never, never>>(size: BatchSize, options?: O): Dataset<Batched<T, O>>;
  batch(size: BatchSize, options: BatchOptions = {}): unknown {
    return new Dataset(batchStage(this.#stage, size, options));
  }

  /** The samples of each batch. */
  unbatch(): Dataset<Unbatched<T>> {
    return new Dataset(unbatchStage(this.#stage));
  }

  /** Keeps what the stages so far make of each sample, so that later epochs pay only for the stages after it. */
  cache(options: CacheStageOptions = {}): Dataset<T> {
    return new Dataset(cacheStage(this.#stage, options));
  }

  /** The samples at `indices`, in that order. */
  subset(indices: ArrayLike<number>): Dataset<T> {
    return new Dataset(subsetStage(this.#stage, indices));
  }

  /** Random draws, new in each epoch: uniform, by weight, or with classes balanced. */
  sample(options: SampleOptions<T> = {}): Dataset<T> {
    return new Dataset(sampleStage(this.#stage, options as SampleOptions<never>));
  }

  /** Disjoint random parts with the given shares, such as `{ train: 0.9, validation: 0.1 }`. */
  split<Name extends string>(shares: Record<Name, number>, options: SplitOptions<T> = {}): Record<Name, Dataset<T>> {
    const named = isRecord(shares) ? Object.entries(shares) : [];
    const sizes = named.map(([name, share]) => checkNumber(`split: the share of ${name}`, share, 0, 1));
    if (Math.abs(sizes.reduce((sum, size) => sum + size, 0) - 1) > 1e-6) {
      throw optionError('split: the shares', 'a record of numbers that add up to 1', named.length > 0 ? sizes : shares);
    }
    return Object.fromEntries(named.map(([name], i) => [name, this.#part(sizes, [i], options)])) as never;
  }

  /** `count` ways to split, in which each sample is in the validation part exactly once. */
  folds(count: number, options: SplitOptions<T> = {}): { train: Dataset<T>; validation: Dataset<T> }[] {
    const shares = new Array<number>(checkInteger('The number of folds', count, 2, 1000)).fill(1);
    return shares.map((_, fold) => ({
      train: this.#part(
        shares,
        [...shares.keys()].filter((other) => other !== fold),
        options,
      ),
      validation: this.#part(shares, [fold], options),
    }));
  }

  #part(shares: number[], chosen: number[], options: SplitOptions<T>): Dataset<T> {
    return new Dataset(splitStage(this.#stage, shares, chosen, options as SplitOptions<never>));
  }

  /** `fn(this)`, for stages from other entry points and for your own chains of stages. */
  pipe<Result>(fn: (dataset: Dataset<T>) => Result): Result {
    checkFunction('The argument of pipe', fn);
    return fn(this);
  }

  /** @internal */
  [CONNECT](): Reader {
    return new PipelineReader(() => this.#stage);
  }
}

/** The last stage of a dataset. `name` says where a value that is no dataset was given. */
export function stageOf(dataset: Dataset<unknown>, name = 'The input'): Stage {
  if (dataset instanceof Dataset) return readStage(dataset);
  throw optionError(name, 'a Dataset', dataset);
}
