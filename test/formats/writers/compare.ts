// Compares a dataset with the values that its writer read back: each sample, and each batch.
import { expect } from 'vitest';
import { isNDArray } from '../../../src/base/ndarray.ts';
import { isRagged, isRecord, isSparse } from '../../../src/base/values.ts';
import { plain } from '../../helpers/plain.ts';
import { collect } from '../../helpers/run.ts';
import { samplesOf } from '../common/digest.ts';

/** For `JSON.parse`, which undoes `plain` of generate.py. */
export function revive(_, value) {
  if (value?.$integer) return BigInt(value.$integer);
  if (value?.$float) return Number(value.$float);
  return value?.$bytes === undefined ? value : new Uint8Array(Buffer.from(value.$bytes, 'hex'));
}

/** Nested lists, with integers as numbers wherever that is exact. */
export function comparable(value) {
  if (value instanceof Uint8Array) return new Uint8Array(value);
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : value;
  if (isNDArray(value) || isRagged(value) || isSparse(value)) return comparable(plain(value));
  if (Array.isArray(value)) return value.map(comparable);
  return isRecord(value) ? Object.fromEntries(Object.entries(value).map(([k, v]) => [k, comparable(v)])) : value;
}

const isNumber = (value) => ['number', 'bigint', 'boolean'].includes(typeof value);

/** The columns of a batch: records are taken apart, unless `whole` names them. A null record is null in each leaf. */
function leavesOf(path: string[], values, whole: string[]) {
  const records = values.filter(isRecord);
  if (records.length === 0 || whole.includes(path.join('.'))) return [{ path, values }];
  return Object.keys(records[0]).flatMap((key) =>
    leavesOf(
      [...path, key],
      values.map((value) => value?.[key] ?? null),
      whole,
    ),
  );
}

/** For each axis of a column of number lists, the lengths that occur. */
function lengthsOf(values): number[][] {
  const lists = values.filter(Array.isArray);
  return lists.length === 0
    ? []
    : [[...new Set<number>(lists.map(({ length }) => length))], ...lengthsOf(lists.flat())];
}

/** `value` in a batch, where an axis with a length in `shape` is filled up to it with `filler`. */
function batched(value, [length, ...rest]: (number | undefined)[], axes: number, filler: number) {
  if (axes === 0) return value === null ? Number.NaN : typeof value === 'boolean' ? Number(value) : value;
  return Array.from({ length: length ?? value?.length ?? 0 }, (_, i) =>
    batched(value?.[i] === undefined && axes === 1 ? filler : (value?.[i] ?? null), rest, axes - 1, filler),
  );
}

const asNumbers = (value) =>
  Array.isArray(value) ? value.map(asNumbers) : typeof value === 'boolean' ? +value : value;

/** `whole` names the maps, which stay lists of records in a batch. */
export async function expectValues(dataset, columns, { sortBy = '', size = 7, whole = ['counts'] } = {}) {
  const samples = await samplesOf(dataset);
  expect(Object.keys(samples[0]).sort()).toEqual(Object.keys(columns).sort());
  // Where the order of a folder's files is the reader's choice, the writer's rows are put into the same.
  const places = new Map(columns[sortBy]?.map((key, row) => [key, row]));
  const order = samples.map((sample, row) => (sortBy ? places.get(comparable(sample[sortBy])) : row));
  const ordered = Object.entries<unknown[]>(columns).map(([name, values]) => {
    expect(new Set(order).size).toBe(values.length);
    return [name, order.map((row) => values[row])] as const;
  });
  for (const [name, values] of ordered)
    expect(
      samples.map((sample) => comparable(sample[name])),
      name,
    ).toEqual(values);

  const leaves = ordered
    .flatMap(([name, values]) => leavesOf([name], values, whole))
    .map(({ path, values }) => {
      const isNumbers = values.flat(Infinity).some(isNumber);
      const lengths = isNumbers ? lengthsOf(values) : [];
      const varies = lengths.map((axis) => axis.length > 1);
      const form = varies.slice(1).includes(true) ? 'pad' : varies[0] ? 'ragged' : 'stack';
      return { path, name: path.join('.'), values, isNumbers, lengths, form };
    });
  const named = (wanted) => leaves.filter(({ form }) => form === wanted).map(({ name }) => name);
  const pad = Object.fromEntries(named('pad').map((name) => [name, { value: 0, mask: false }]));
  const batches = await collect(dataset.batch(size, { ragged: named('ragged'), pad }));
  for (const { path, name, values, isNumbers, lengths, form } of leaves) {
    const fields = batches.map((batch) => path.reduce((record, key) => record[key], batch));
    const types = fields.map((field) => field.dtype ?? field.values.dtype ?? 'list');
    expect([...new Set(types)], name).toEqual([isNumbers ? expect.not.stringMatching('list') : 'list']);
    const expected = fields.flatMap((field, i) => {
      const rows = values.slice(i * size, (i + 1) * size);
      if (!isNumbers) return rows;
      const shape = form === 'ragged' ? [] : form === 'pad' ? field.shape.slice(1) : lengths.flat();
      return rows.map((row) => batched(row, shape, lengths.length, form === 'pad' ? 0 : Number.NaN));
    });
    const found = fields.flatMap((field) => comparable(field));
    expect(isNumbers ? asNumbers(found) : found, `batches of ${name}`).toEqual(expected);
  }
}
