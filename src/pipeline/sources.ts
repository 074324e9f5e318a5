// Datasets from memory, from a format of your own, and from generators.

import { checkChoice, checkFunction, checkInteger, checkOptions, optionError } from '../base/check.ts';
import type { Batched } from '../base/collate/options.ts';
import type { NDArray, TypedArray } from '../base/ndarray.ts';
import { hashValue } from '../base/random/hash-value.ts';
import type { Json, Sample } from '../base/values.ts';
import type { Block } from '../engine/plan/block.ts';
import type { Source } from '../engine/plan/source.ts';
import { Dataset } from './dataset.ts';
import { type ArrayField, arraysStage, type LazyArray } from './stages/arrays.ts';
import { type GeneratorContext, generatorStage, type Yields } from './stages/generator.ts';
import { sourceStage } from './stages/source.ts';

/** A row of an array. That of an `NDArray` is a number or an array, depending on a rank that its type does not hold. */
type RowOf<A> = A extends TypedArray
  ? A[number]
  : A extends readonly (infer Item)[]
    ? Item
    : A extends LazyArray<infer Item>
      ? Awaited<Item>
      : A extends NDArray<infer D>
        ? NDArray<D>
        : never;

/** Samples from a record of arrays with equally many rows, or from a list of samples. */
export function fromArrays<T>(samples: readonly T[]): Dataset<T>;
export function fromArrays<F extends Record<string, ArrayField>>(
  fields: F,
): Dataset<{ -readonly [K in keyof F]: RowOf<F[K]> }>;
export function fromArrays(data: Record<string, ArrayField> | readonly unknown[]): unknown {
  return new Dataset(arraysStage(data));
}

/** A dataset from a format. It gets shuffling, caching, partitions and resume like the built-in ones. */
// biome-ignore lint/suspicious/noExplicitAny: `fromSource<T>(source)` must take a source of any raw type
export function fromSource<T = Sample, Raw = any>(source: Source<Raw>): Dataset<T> {
  if (typeof source?.name !== 'string') throw optionError('The name of a source', 'a string', source?.name);
  checkFunction(`${source.name}: open`, source.open);
  const dataset = new Dataset<T>(sourceStage(source as Source<Block>));
  sources.set(dataset, source);
  return dataset;
}

const sources = /* @__PURE__ */ new WeakMap<object, Source<unknown>>();

/** The format behind a reader's dataset, for a reader that is built on another. */
export function sourceOf(dataset: Dataset<unknown>): Source<unknown> {
  return sources.get(dataset) as Source<unknown>;
}

/** How `fromGenerator` runs its generator. */
export interface GeneratorOptions<Args> {
  /** The generator's first argument. It also tells this source from others in checkpoints and in provenance. */
  args?: Args;
  /** Default `'samples'`. */
  yields?: Yields;
  /** The most items that are made in one go, ahead of need. Default 64 samples, or 2 lists or batches. */
  buffer?: number;
}

/** With a `state()` method, an iterator resumes from `ctx.state`. Without one, it is run again up to where it was. */
type Items<T> = Iterable<T> | AsyncIterable<T> | ((Iterator<T> | AsyncIterator<T>) & { state?(): Json });
type Generate<Args, T> = (args: Args, ctx: GeneratorContext) => Items<T> | Promise<Items<T>>;

/** The items of a generator, which starts anew in each epoch and runs in one worker of the pool. */
export function fromGenerator<T, Args = undefined>(
  generate: Generate<Args, T[]>,
  options: GeneratorOptions<Args> & { yields: 'lists' },
): Dataset<Batched<T>>;
export function fromGenerator<T, Args = undefined>(
  generate: Generate<Args, T>,
  options?: GeneratorOptions<Args>,
): Dataset<T>;
export function fromGenerator(generate: Generate<unknown, unknown>, options: GeneratorOptions<unknown> = {}): unknown {
  checkFunction('The first argument of fromGenerator', generate);
  checkOptions('fromGenerator', options, ['args', 'yields', 'buffer']);
  const { args, yields = 'samples', buffer = yields === 'samples' ? 64 : 2 } = options;
  checkChoice('fromGenerator: yields', yields, ['samples', 'lists', 'batches']);
  checkInteger('fromGenerator: buffer', buffer, 1);
  // A URL or a record may hold a secret, and must not appear in errors.
  const plain = typeof args !== 'object' && /^[\w. -]{0,40}$/.test(String(args));
  const file = args === undefined ? 'generator' : `generator(${plain ? args : hashValue(args)})`;
  return new Dataset(generatorStage({ start: (ctx) => generate(args, ctx), file, yields, buffer }));
}
