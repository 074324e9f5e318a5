// What the standard datasets share: their options, their samples, and the cut between training and validation.
import { checkChoice, checkInteger, checkOptions, optionError } from '../../base/check.ts';
import { formatError, ShardfeedError } from '../../base/errors.ts';
import type { NDArray } from '../../base/ndarray.ts';
import type { Json } from '../../base/values.ts';
import type { ColumnBlock } from '../../engine/plan/block.ts';
import type { IndexedReader, StreamReader } from '../../engine/plan/source.ts';
import type { Dataset } from '../../pipeline/dataset.ts';
import { fromSource } from '../../pipeline/sources.ts';
import { type RowTable, readerOfRows } from '../common/readers.ts';
import type { DatasetName } from './catalogue.ts';
import { fileOpener, type OpenFile, withCure } from './files.ts';

/** The splits that every standard dataset has. */
export type Split = 'train' | 'validation' | 'test';

/** Which part of a standard dataset to read, and from where. */
export interface StandardOptions<S extends string = Split> {
  /** Default `'train'`. */
  split?: S;
  /** How many of the last training samples are the validation split, and so not in `'train'`. 0 keeps them all there. */
  validation?: number;
  /** A folder that holds the dataset's files under their published names. Default: the publisher, or an established copy. */
  mirror?: string | URL;
  /** Whether each file must match its published SHA-256. Default true. */
  verify?: boolean;
}

/** `image` is `[height, width, channels]`, and `label` counts from 0. */
export interface LabeledImage<D extends 'uint8' | 'float32' = 'uint8'> {
  image: NDArray<D>;
  label: number;
}

export interface Standard<S extends string> {
  name: DatasetName;
  /** Splits and options beyond the usual ones. */
  splits?: S[];
  options?: Record<string, Json | undefined>;
  /** The default of the option. */
  validation: number;
  open(open: OpenFile, split: Split | S, validation: number): Promise<IndexedReader | StreamReader>;
}

export const DIGITS = ['0', '1', '2', '3', '4', '5', '6', '7', '8', '9'];

export function standard<T, S extends string = never>(
  dataset: Standard<S>,
  options: StandardOptions<Split | S>,
): Dataset<T> {
  const { name } = dataset;
  checkOptions(name, options, ['split', 'validation', 'mirror', 'verify', ...Object.keys(dataset.options ?? {})]);
  const split = checkChoice(`${name}: split`, options.split ?? 'train', [
    'train',
    'validation',
    'test',
    ...(dataset.splits ?? []),
  ]);
  const validation = checkInteger(
    `${name}: validation`,
    options.validation ?? dataset.validation,
    split === 'validation' ? 1 : 0,
  );
  const verify = checkChoice(`${name}: verify`, options.verify ?? true, [true, false]);
  const mirror = options.mirror instanceof URL ? options.mirror.href : options.mirror;
  if (mirror !== undefined && !(mirror && typeof mirror === 'string'))
    throw optionError(`${name}: mirror`, 'the URL or path of a folder', mirror);
  return fromSource({
    name,
    identity: { split, validation, ...dataset.options },
    open: (ctx) =>
      dataset.open(fileOpener(ctx, name, mirror, verify), split, validation).catch((error) => {
        throw withCure(error, name, mirror);
      }),
  });
}

/** A reader of `split`, given the table that holds it. */
export function readerOfSplit(table: RowTable, split: string, validation: number): IndexedReader<ColumnBlock> {
  const { file, count } = table;
  if (split !== 'train' && split !== 'validation') return readerOfRows(table);
  if (validation > count) {
    throw new ShardfeedError('option', `validation is ${validation}, but ${file} has only ${count} samples.`, { file });
  }
  return readerOfRows(table, [split === 'train' ? [0, count - validation] : [count - validation, count]]);
}

/** Labels as a column of int32. `convert` gives the class of each stored label. */
export function labelsOf(
  file: string,
  stored: ArrayLike<number | bigint>,
  classes: number,
  convert = (label: number) => label,
): NDArray {
  const data = Int32Array.from(stored, (label) => convert(Number(label)));
  const wrong = data.findIndex((label) => label < 0 || label >= classes);
  if (wrong >= 0)
    throw formatError(file, `it holds the label ${stored[wrong]}, which is none of this dataset's ${classes}.`);
  return { dtype: 'int32', shape: [data.length], data };
}

/** Refuses a file that is well formed but holds other data. */
export function checkShape(file: string, found: readonly number[] | undefined, expected: number[]): void {
  if (`${found}` === `${expected}`) return;
  throw formatError(file, `it holds data of shape [${found}], where this dataset has [${expected}]. Check the mirror.`);
}
