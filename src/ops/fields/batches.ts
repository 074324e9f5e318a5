// Stages on whole batches: sorting one, and handing out several at a time.

import { checkChoice, checkInteger, checkOptions, optionError, show } from '../../base/check.ts';
import { collate } from '../../base/collate/collate.ts';
import { batchSize, splitBatch } from '../../base/collate/split.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { isTuple, joinName } from '../../base/fields.ts';
import { isNDArray } from '../../base/ndarray.ts';
import { isRagged, isRecord, isSparse, type Sample, setField } from '../../base/values.ts';
import { isBatched } from '../../engine/plan/tree.ts';
import { Dataset, stageOf } from '../../pipeline/dataset.ts';
import { regroup } from '../../pipeline/stages/regroup.ts';
import { fieldOf } from './record.ts';
import { isEntry } from './vocabulary.ts';

type Key = number | bigint | string | boolean;

/** The same batch with its rows in another order. Types, labels and fields without rows stay as they are. */
function reorder(value: unknown, order: number[], path = ''): unknown {
  if (isNDArray(value) || isRagged(value) || isSparse(value)) {
    if (order.length < 2 || batchSize(value) === undefined) return value;
    const rows = splitBatch(value);
    const options = isNDArray(value) ? { types: { rows: value.dtype } } : isRagged(value) ? { ragged: ['rows'] } : {};
    const samples = order.map((row) => ({ rows: rows[row] }));
    return { ...value, ...(collate(samples, options) as { rows: object }).rows };
  }
  if (isRecord(value)) {
    const record = {};
    for (const name of Object.keys(value)) setField(record, name, reorder(value[name], order, joinName(path, name)));
    return record;
  }
  if (!Array.isArray(value) && batchSize(value) === undefined) return value;
  const list = value as unknown[];
  return isTuple(value, path, 'batch')
    ? list.map((part, at) => reorder(part, order, joinName(path, at)))
    : list.map((_, row) => list[order[row]]);
}

/** Missing keys go last in both directions, and equal ones keep their order. */
function orderOf(keys: unknown[], reverse: boolean): number[] {
  const plain = keys.map((key) => (isNDArray(key) && key.data.length === 1 ? key.data[0] : key)) as Key[];
  for (const key of plain) {
    if (key === null || isEntry(key)) continue;
    throw new ShardfeedError('sample', `A key of sortBatch is ${show(key)}. Sort by a number or a text.`);
  }
  const absent = (row: number): number => Number(plain[row] === null || Number.isNaN(plain[row]));
  const compare = (a: number, b: number): number => (plain[a] < plain[b] ? -1 : plain[a] > plain[b] ? 1 : 0);
  return plain.map((_, row) => row).sort((a, b) => absent(a) - absent(b) || (reverse ? compare(b, a) : compare(a, b)));
}

/** Sorts the rows of each batch, in all of its fields, by one field or by a function of the sample. */
export function sortBatch(
  key: string | ((sample: Sample) => Key),
  options: { reverse?: boolean } = {},
): <T>(dataset: Dataset<T>) => Dataset<T> {
  if (typeof key !== 'string' && typeof key !== 'function') {
    throw optionError('The key of sortBatch', 'a field or a function', key);
  }
  checkOptions('sortBatch', options, ['reverse']);
  const reverse = checkChoice('sortBatch: reverse', options.reverse ?? false, [true, false]);
  const keyOf = typeof key === 'string' ? (sample: Sample) => fieldOf('sortBatch', sample, key) : key;
  // A stage rather than an operation, so that the provenance is sorted too.
  return (dataset) =>
    new Dataset(
      regroup<{ batch: unknown; order: number[] }>(stageOf(dataset), {
        name: 'sortBatch',
        settings: { key: typeof key === 'string' ? key : null, reverse },
        functions: typeof key === 'string' ? [] : [key],
        takesBatches: true,
        givesBatches: true,
        prepare(batch) {
          const order = orderOf(
            (splitBatch(batch) as Sample[]).map((sample) => keyOf(sample)),
            reverse,
          );
          return { batch: reorder(batch, order), order };
        },
        async round({ take }) {
          const item = await take();
          if (!item) return undefined;
          const { value, origins } = item;
          const sorted = origins.length === value.order.length ? value.order.map((row) => origins[row]) : origins;
          return { items: [{ value: value.batch, origins: sorted }] };
        },
      }),
    );
}

/** Gives a list of `count` consecutive batches at each step, one for each device. `last` is as for `batch`. */
export function perDevice(
  count: number,
  options: { last?: 'keep' | 'drop' | 'error' } = {},
): <T>(dataset: Dataset<T>) => Dataset<T[]> {
  checkInteger('The number of devices', count, 1);
  checkOptions('perDevice', options, ['last']);
  const last = checkChoice('perDevice: last', options.last ?? 'keep', ['keep', 'drop', 'error']);
  return <T>(dataset: Dataset<T>) => {
    if (!isBatched(stageOf(dataset)))
      throw new ShardfeedError('option', 'perDevice works on batches. Put it after batch().');
    return dataset.batch(count, { last, collate: (batches: T[]) => batches });
  };
}
