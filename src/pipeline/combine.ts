// Datasets made of several others. Each input has its own order and its own random draws.
import { checkChoice, checkOptions, optionError } from '../base/check.ts';
import { ShardfeedError } from '../base/errors.ts';
import { builtin } from '../base/op.ts';
import { isRecord } from '../base/values.ts';
import type { Stage } from '../engine/plan/stage.ts';
import { Dataset, stageOf } from './dataset.ts';
import { concatStage, lazyInputs } from './stages/concat.ts';
import { interleaveStage } from './stages/interleave.ts';
import { mapStage } from './stages/map.ts';
import { mixStage } from './stages/mix.ts';
import { type MuxOptions, muxStage } from './stages/mux.ts';
import type { Selector } from './stages/selector.ts';
import { joinStage, zipStage } from './stages/zip.ts';

// biome-ignore lint/suspicious/noExplicitAny: a dataset's methods take its items, so no narrower type covers all datasets
type AnyDataset = Dataset<any>;
type ItemOf<D> = D extends Dataset<infer T> ? T : never;

/** A list of datasets, or a record whose keys name them in `stats()` and in tags. */
export type Datasets = readonly AnyDataset[] | Record<string, AnyDataset>;

type Tag<T, Field extends string, Name> = [Field] extends [never] ? T : T & Record<Field, Name>;
type OneOf<D, Field extends string> = D extends readonly (infer Each)[]
  ? Tag<ItemOf<Each>, Field, number>
  : { [K in keyof D]: Tag<ItemOf<D[K]>, Field, K> }[keyof D];
type AllOf<T> = (T extends unknown ? (item: T) => void : never) extends (item: infer All) => void ? All : never;

/** Where a mixture notes the input that an item came from. */
export interface TagOption<Field extends string> {
  /** A field to add to each item, with the name or number of the dataset that it came from. */
  tag?: Field;
}

function stagesOf(name: string, datasets: Datasets, tag?: string): [Stage[], names: string[]] {
  const isList = Array.isArray(datasets);
  if (!isList && !isRecord(datasets))
    throw optionError(`The first argument of ${name}`, 'a list or record of datasets', datasets);
  const names = Object.keys(datasets);
  if (names.length === 0)
    throw new ShardfeedError('option', `${name} needs at least one dataset, but the list is empty.`);
  if (tag !== undefined && typeof tag !== 'string') throw optionError(`${name}: tag`, 'the name of a field', tag);
  const stages = Object.values(datasets).map((dataset, i) => {
    const stage = stageOf(dataset, `${name}: input ${names[i]}`);
    return tag === undefined ? stage : tagged(stage, tag, isList ? i : names[i]);
  });
  return [stages, names];
}

function tagged(stage: Stage, field: string, name: string | number): Stage {
  const addTag = (item: unknown): unknown => {
    if (isRecord(item)) return { ...item, [field]: name };
    throw optionError('An item that gets a tag', 'a record of fields', item);
  };
  return mapStage(stage, builtin({ name: 'tag', settings: [field, name] }, addTag));
}

/** An endless mixture. `weights` are the long-run shares, and a dataset that ends starts again. */
export function mix<const D extends Datasets, Field extends string = never>(
  datasets: D,
  options: TagOption<Field> & { weights?: ArrayLike<number> } = {},
): Dataset<OneOf<D, Field>> {
  checkOptions('mix', options, ['weights', 'tag']);
  return new Dataset(mixStage(...stagesOf('mix', datasets, options.tag), options.weights));
}

/** One item from each dataset in turn, until all have ended. With `shuffle`, the turns have a new order each pass. */
export function interleave<const D extends Datasets, Field extends string = never>(
  datasets: D,
  options: TagOption<Field> & { shuffle?: boolean } = {},
): Dataset<OneOf<D, Field>> {
  checkOptions('interleave', options, ['shuffle', 'tag']);
  const shuffle = checkChoice('interleave: shuffle', options.shuffle ?? false, [true, false]);
  return new Dataset(interleaveStage(...stagesOf('interleave', datasets, options.tag), shuffle));
}

/** Random draws from a few open datasets out of very many, each replaced after about `rate` items. */
export function mux<const D extends Datasets, Field extends string = never>(
  datasets: D,
  options: TagOption<Field> & MuxOptions,
): Dataset<OneOf<D, Field>> {
  const { tag, ...rest } = options ?? {};
  return new Dataset(muxStage(...stagesOf('mux', datasets, tag), rest));
}

/** Each dataset to its end, then the next. A function gives the datasets one by one, the same ones on every call. */
export function concat<T>(datasets: () => Iterable<Dataset<T>>): Dataset<T>;
export function concat<const D extends Datasets>(datasets: D): Dataset<OneOf<D, never>>;
export function concat(datasets: Datasets | (() => Iterable<AnyDataset>)): unknown {
  if (typeof datasets !== 'function') return new Dataset(concatStage(stagesOf('concat', datasets)[0]));
  const inputs = lazyInputs(function* () {
    for (const dataset of datasets()) yield stageOf(dataset, 'Each input of concat');
  });
  if (!inputs.at(0)) stagesOf('concat', []);
  return new Dataset(concatStage(inputs));
}

/** A tuple or record with an item of each dataset. The shortest dataset ends it. */
export function zip<const D extends Datasets>(datasets: D): Dataset<{ -readonly [K in keyof D]: ItemOf<D[K]> }> {
  const [stages, names] = stagesOf('zip', datasets);
  return new Dataset(zipStage(stages, Array.isArray(datasets) ? undefined : names));
}

/** How `join` matches samples. */
export interface JoinOptions<T> {
  /** Matches samples by this value, at the cost of one pass over each dataset. By default, by position. */
  key?: Selector<T>;
  /** What becomes of a key of the first dataset that another lacks. Default `'error'`. */
  missing?: 'error' | 'drop';
}

/** The fields of matching samples in one record, in the order of the first dataset. */
export function join<const D extends readonly AnyDataset[]>(
  datasets: D,
  options: JoinOptions<ItemOf<D[number]>> = {},
): Dataset<AllOf<ItemOf<D[number]>>> {
  checkOptions('join', options, ['key', 'missing']);
  const missing = checkChoice('join: missing', options.missing ?? 'error', ['error', 'drop']);
  return new Dataset(joinStage(stagesOf('join', datasets)[0], options.key, missing));
}
