// Statistics of columns from one streaming pass: the pool tallies runs of samples, and the reader adds them in order.
import { checkOptions } from '../../base/check.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { builtin } from '../../base/op.ts';
import { isBatched } from '../../engine/plan/tree.ts';
import { Dataset, stageOf } from '../../pipeline/dataset.ts';
import { regroup } from '../../pipeline/stages/regroup.ts';
import { toArray } from '../fields/elements.ts';
import { checkNames, fieldOf, inField, type Needs } from '../fields/record.ts';
import { categoriesOf } from './categories.ts';
import { isMissing } from './numbers.ts';
import { addNumber, emptyNumbers, merge, type NumberTally, type Tally, widthError } from './tally.ts';

/** Fixed, so that rounding does not depend on the number of workers. */
const SAMPLES_PER_TASK = 256;

/** The fields to summarise, by kind. */
export interface SummarizeOptions<N extends string = string, V extends string = string, C extends string = string> {
  /** Columns of numbers. All elements of an array count together. */
  numbers?: readonly N[];
  /** Arrays whose last axis holds features, each with statistics of its own. */
  vectors?: readonly V[];
  /** Columns of categories, or of lists of them, such as tokens. */
  categories?: readonly C[];
}

/** Missing values are left out of all but `missing`. Where there are no others, the rest is 0. */
export interface NumberSummary<T = number> {
  count: T;
  missing: T;
  mean: T;
  /** The population standard deviation, as NumPy's `std`. */
  std: T;
  min: T;
  max: T;
}

/** The categories of one field, and how often each occurs. */
export interface CategorySummary {
  /** The most frequent first; equally frequent ones in the order of their UTF-16 units. */
  values: string[];
  counts: number[];
  missing: number;
}

/** Plain JSON, to keep beside a model and to pass as a loader's `args`. */
export interface Summary<N extends string = string, V extends string = string, C extends string = string> {
  /** The number of samples. */
  count: number;
  numbers: Record<N, NumberSummary>;
  vectors: Record<V, NumberSummary<number[]>>;
  categories: Record<C, CategorySummary>;
}

interface Row {
  numbers: { width: number; values: number[] }[];
  categories: (string | null)[][];
}

function numberSummary({ count, missing, mean, spread, min, max }: NumberTally = emptyNumbers()): NumberSummary {
  return count > 0
    ? { count, missing, mean, std: Math.sqrt(spread / count), min, max }
    : { count, missing, mean: 0, std: 0, min: 0, max: 0 };
}

function vectorSummary(places: NumberTally[] = []): NumberSummary<number[]> {
  const summaries = places.map((place) => numberSummary(place));
  const keys = Object.keys(numberSummary()) as (keyof NumberSummary)[];
  return Object.fromEntries(keys.map((key) => [key, summaries.map((summary) => summary[key])])) as never;
}

function categorySummary(counts = new Map<string | null, number>()): CategorySummary {
  const entries = [...counts].filter((entry): entry is [string, number] => entry[0] !== null);
  entries.sort(([a, m], [b, n]) => n - m || (a < b ? -1 : 1));
  return { values: entries.map(([value]) => value), counts: entries.map(([, n]) => n), missing: counts.get(null) ?? 0 };
}

/** Reads the whole dataset, which must have an end, and gives one item: its `Summary`. */
export function summarize<
  const N extends string = never,
  const V extends string = never,
  const C extends string = never,
>(
  options: SummarizeOptions<N, V, C>,
): <T>(dataset: Dataset<T> & Needs<T, NoInfer<N | V | C>>) => Dataset<Summary<NoInfer<N>, NoInfer<V>, NoInfer<C>>> {
  checkOptions('summarize', options, ['numbers', 'vectors', 'categories']);
  const [numbers, vectors, categories] = (['numbers', 'vectors', 'categories'] as const).map((kind) =>
    checkNames(`summarize: ${kind}`, options[kind] ?? [], 0),
  );
  const numeric = [...numbers, ...vectors];
  const settings = { numbers, vectors, categories };

  // Sample by sample, so that an error names its sample and `maxErrors` can skip it.
  const read = builtin({ name: 'summarize', settings }, (sample: unknown): Row => {
    const column = <R>(field: string, use: (cell: unknown) => R): R =>
      inField(field, () => use(fieldOf('summarize', sample, field)));
    return {
      numbers: numeric.map((field, at) => column(field, (cell) => numbersIn(cell, at >= numbers.length))),
      categories: categories.map((field) =>
        column(field, (cell) => categoriesOf('summarize', cell).entries.map((x) => (x === null ? x : String(x)))),
      ),
    };
  });

  function tallyOf(rows: Row[]): Tally {
    const tally: Tally = {
      count: rows.length,
      numbers: numeric.map(() => []),
      categories: categories.map(() => new Map()),
    };
    for (const row of rows) {
      row.numbers.forEach(({ width, values }, column) => {
        const places = tally.numbers[column];
        if (values.length === 0) return;
        if (places.length === 0) for (let i = 0; i < width; i++) places.push(emptyNumbers());
        if (places.length !== width) throw widthError(numeric[column], width, places.length);
        for (let i = 0; i < values.length; i++) addNumber(places[i % width], values[i]);
      });
      row.categories.forEach((entries, column) => {
        const counts = tally.categories[column];
        for (const entry of entries) counts.set(entry, (counts.get(entry) ?? 0) + 1);
      });
    }
    return tally;
  }

  function summaryOf(total: Tally): Summary {
    const by = <R>(fields: string[], make: (at: number) => R): Record<string, R> =>
      Object.fromEntries(fields.map((field, at) => [field, make(at)]));
    return {
      count: total.count,
      numbers: by(numbers, (at) => numberSummary(total.numbers[at]?.[0])),
      vectors: by(vectors, (at) => vectorSummary(total.numbers[numbers.length + at])),
      categories: by(categories, (at) => categorySummary(total.categories[at])),
    };
  }

  return (dataset) => {
    if (isBatched(stageOf(dataset)))
      throw new ShardfeedError('option', 'summarize works on samples. Put it before batch().');
    const tallies = dataset.map(read).batch(SAMPLES_PER_TASK, { collate: tallyOf });
    return new Dataset(
      regroup<Tally>(stageOf(tallies), {
        name: 'summarize',
        drains: true,
        settings,
        takesBatches: true,
        prepare: (tally) => tally as Tally,
        async round({ take, given, scope }) {
          if (given > 0) return undefined;
          const total: Tally = { count: 0, numbers: [], categories: [] };
          // No origins are kept: those of a whole dataset would not be bounded.
          for (let item = await take(); item; item = await take()) {
            merge(total, item.value, numeric, categories);
            scope.runtime.measure('progress', 1);
          }
          return { items: [{ value: summaryOf(total), origins: [] }] };
        },
      }),
    );
  };
}

function numbersIn(cell: unknown, isVector: boolean): Row['numbers'][number] {
  if (isMissing(cell)) return { width: 1, values: isVector ? [] : [Number.NaN] };
  const { shape, data } = typeof cell === 'number' ? { shape: [], data: [cell] } : toArray('summarize', cell);
  const values = Array.from(data as number[], Number);
  if (values.some((x) => Math.abs(x) === Infinity)) {
    throw new ShardfeedError('sample', 'An infinite value has no mean. Clip it or filter it out first.');
  }
  return { width: isVector ? (shape.at(-1) ?? 1) : 1, values };
}

/** The one item of a loader whose pipeline ends in `summarize`. Closes the loader. */
export async function readSummary<S extends Summary<never, never, never>>(
  loader: AsyncIterable<S> & { close(): unknown },
): Promise<S> {
  try {
    for await (const summary of loader) {
      if (typeof summary?.count === 'number' && summary.categories) return summary;
      break;
    }
    throw new ShardfeedError('option', 'readSummary needs a pipeline that ends in .pipe(summarize({ ... })).');
  } finally {
    await loader.close();
  }
}
