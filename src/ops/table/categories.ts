// Operations on categories: ids from a vocabulary or a hash, and one-hot rows.
import { checkInteger, checkOptions, optionError, show } from '../../base/check.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { isNDArray, isTypedArray, type NDArray, zeros } from '../../base/ndarray.ts';
import { builtin } from '../../base/op.ts';
import { isSparse, type Sparse } from '../../base/values.ts';
import { type Numbers, toArray } from '../fields/elements.ts';
import { checkVocabulary, type Entry, isEntry, type Vocabulary } from '../fields/vocabulary.ts';
import { hash64 } from './hash.ts';
import { isMissing } from './numbers.ts';

/** One category, which gives a result of shape [], or a list or array of them. */
export type Categories = Entry | null | readonly (Entry | null)[] | NDArray | NDArray['data'];

/** The categories in a value, with `null` for those that are missing. */
export function categoriesOf(stage: string, value: unknown): { shape: number[]; entries: (Entry | null)[] } {
  const entryOf = (entry: unknown): Entry | null => {
    if (isMissing(entry)) return null;
    if (isEntry(entry)) return entry;
    throw new ShardfeedError('sample', `${stage} needs categories, but got ${show(entry)}. Convert it in a map.`);
  };
  if (isNDArray(value)) {
    const entries = Array.from(value.data as Float64Array, (x) => (value.dtype === 'bool' ? x !== 0 : entryOf(x)));
    return { shape: value.shape, entries };
  }
  if (!Array.isArray(value) && !isTypedArray(value)) return { shape: [], entries: [entryOf(value)] };
  return { shape: [value.length], entries: Array.from(value as unknown[], entryOf) };
}

function idsIn(stage: string, vocabulary: Vocabulary, value: unknown): NDArray<'int32'> {
  const { shape, entries } = categoriesOf(stage, value);
  return { dtype: 'int32', shape, data: Int32Array.from(entries, (entry) => vocabulary.idOf(entry)) };
}

/** The id of each category in a vocabulary. */
export function lookup(vocabulary: Vocabulary): (value: Categories) => NDArray<'int32'> {
  checkVocabulary('lookup', vocabulary);
  return builtin({ name: 'lookup', settings: vocabulary.signature, elementwise: true }, (value) =>
    idsIn('lookup', vocabulary, value),
  );
}

/** Adds a last axis with a 1 for each value: a category of a vocabulary, or an id below a number of classes. */
export function oneHot(classes: Vocabulary | number): (value: Categories) => NDArray<'float32'> {
  if (typeof classes === 'number') checkInteger('The classes of oneHot', classes, 1, 2 ** 24);
  else checkVocabulary('oneHot', classes);
  const size = typeof classes === 'number' ? classes : classes.size;
  return builtin(
    { name: 'oneHot', settings: typeof classes === 'number' ? size : classes.signature, elementwise: true },
    (value) => {
      const { shape, data } = typeof classes === 'number' ? toArray('oneHot', value) : idsIn('oneHot', classes, value);
      const rows = zeros('float32', [...shape, size]);
      for (let i = 0; i < data.length; i++) {
        const id = Number(data[i]);
        if (!(Number.isInteger(id) && id >= 0 && id < size)) {
          const cure = Number.isNaN(id) ? 'Put fillMissing() before it' : 'Give it more classes, or a vocabulary';
          throw new ShardfeedError(
            'sample',
            `oneHot got ${data[i]}, but its classes go from 0 to ${size - 1}. ${cure}.`,
          );
        }
        rows.data[i * size + id] = 1;
      }
      return rows;
    },
  );
}

/** The inverse of `oneHot`, for dense or sparse rows: where on the last axis each row has its one entry. */
export function fromOneHot(): (value: Numbers | Sparse) => NDArray<'int32'> {
  return builtin({ name: 'fromOneHot' }, (value) => {
    const array = isSparse(value) ? value : toArray('fromOneHot', value);
    const { shape } = array;
    const ids = zeros('int32', shape.slice(0, -1));
    ids.data.fill(-1);
    const width = shape.at(-1) ?? 1;
    const refuse = (row: number, has: string): ShardfeedError =>
      new ShardfeedError(
        'sample',
        `fromOneHot needs one entry in each row, but row ${row} has ${has}. Keep it as it is.`,
      );
    const { data } = isSparse(array) ? array.values : array;
    for (let entry = 0; entry < data.length; entry++) {
      if (Number(data[entry]) === 0) continue;
      const place = (at: number, length: number, axis: number): number =>
        at * length + (array as Sparse).indices.data[entry * shape.length + axis];
      const at = isSparse(array) ? shape.reduce(place, 0) : entry;
      const row = Math.floor(at / width);
      if (ids.data[row] >= 0) throw refuse(row, 'several');
      ids.data[row] = at % width;
    }
    if (ids.data.includes(-1)) throw refuse(ids.data.indexOf(-1), 'none');
    return ids;
  });
}

/** The options of `hashId` and `hashBucket`. */
export interface HashOptions {
  /** Text put before each value, so that equal values of two columns get different ids. Default: none. */
  prefix?: string;
}

function hasher(name: string, options: HashOptions): (value: unknown) => NDArray<'uint64'> {
  checkOptions(name, options, ['prefix']);
  const { prefix = '' } = options;
  if (typeof prefix !== 'string') throw optionError(`${name}: prefix`, 'a text', prefix);
  return (value) => {
    const { shape, entries } = categoriesOf(name, value);
    return { dtype: 'uint64', shape, data: BigUint64Array.from(entries, (entry) => hash64(`${prefix}${entry ?? ''}`)) };
  };
}

/** A 64-bit id for each category, from its text. A missing value has the id of the empty text. */
export function hashId(options: HashOptions = {}): (value: Categories) => NDArray<'uint64'> {
  return builtin({ name: 'hashId', settings: options?.prefix, elementwise: true }, hasher('hashId', options));
}

/** One of `buckets` numbers for each category: its `hashId` modulo `buckets`. */
export function hashBucket(buckets: number, options: HashOptions = {}): (value: Categories) => NDArray<'int32'> {
  const modulus = BigInt(checkInteger('The buckets of hashBucket', buckets, 1, 2 ** 31));
  const hash = hasher('hashBucket', options);
  return builtin({ name: 'hashBucket', settings: [buckets, options.prefix ?? ''], elementwise: true }, (value) => {
    const { shape, data } = hash(value);
    return { dtype: 'int32', shape, data: Int32Array.from(data, (id) => Number(id % modulus)) };
  });
}
