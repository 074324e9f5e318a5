// Rows of a fixed length that hold pieces of several sequences, one after another: what packs and lanes share.

import { checkOptions, optionError, show } from '../../base/check.ts';
import { ragged, stackSparse } from '../../base/collate/arrays.ts';
import { fieldAt } from '../../base/collate/collate.ts';
import { checkFit, type Field } from '../../base/collate/field.ts';
import { elementOf, isScalar } from '../../base/collate/numbers.ts';
import { toArrays } from '../../base/collate/read.ts';
import { weigh } from '../../base/compact.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { copyInto, isNDArray, type NDArray, sizeOf, zeros } from '../../base/ndarray.ts';
import { isRecord, isSparse, type Sparse } from '../../base/values.ts';
import type { Origin } from '../../engine/plan/source.ts';
import type { Group } from '../../engine/plan/stage.ts';
import { runningSums } from '../../engine/reader/views.ts';
import type { Item } from '../../pipeline/stages/regroup.ts';
import { checkNames, type Fields, fieldOf } from '../fields/record.ts';
import type { Measured } from './lookahead.ts';
import { commonLength, type Sequence, sequenceOf, stretchOf } from './steps.ts';

/** What fills the end of a row: one value, or one for each field. */
export type Fill = number | bigint | Record<string, number | bigint>;

/** The fields that rows make of samples of type `T`. */
export type Rows<T, F extends keyof T> = {
  [K in F]: 0 extends 1 & T[K] ? T[K] : T[K] extends Sparse ? Sparse : NDArray;
};

/** The chosen fields of a sample. Those that are one number go with every step. */
export interface ChosenFields extends Measured {
  values: unknown[];
}

/** `length` steps of a sample, from step `start`. */
export interface Piece {
  values: unknown[];
  start: number;
  length: number;
  origin?: Origin;
}

const isSingle = (value: unknown): boolean =>
  (value !== null && isScalar(value)) || (isNDArray(value) && value.shape.length === 0);

export function checkRowOptions(stage: string, fields: unknown, fill: Fill, added: string[]): void {
  const clash = checkNames(`The fields of ${stage}`, fields).find((field) => added.includes(field));
  if (clash) throw new ShardfeedError('option', `${stage} adds a field "${clash}" of its own. Rename yours first.`);
  if (isRecord(fill)) checkOptions(`${stage}: fill`, fill, fields as string[]);
  for (const value of isRecord(fill) ? Object.values(fill) : [fill]) {
    if (typeof value !== 'number' && typeof value !== 'bigint') throw optionError(`${stage}: fill`, 'a number', value);
  }
}

export function chooseFields(stage: string, sample: unknown, fields: readonly string[]): ChosenFields {
  const sequences: [string, Sequence][] = [];
  const values = fields.map((field, at) => {
    const value = fieldOf(stage, sample, field);
    if (at > 0 && isSingle(value)) return value;
    if (typeof value === 'string' || (Array.isArray(value) && typeof value[0] === 'string')) {
      throw new ShardfeedError('sample', `Field "${field}" is text, ${show(value)}. Tokenize it first.`, { field });
    }
    const sequence = sequenceOf(stage, sample, field);
    sequences.push([field, sequence]);
    return sequence;
  });
  return { values, length: commonLength(stage, sequences), bytes: weigh(values) };
}

export function pieceOf({ value, origins }: Item<ChosenFields>, start: number, length: number): Piece {
  const cut = (field: unknown): unknown =>
    isSingle(field) || length === value.length ? field : stretchOf(field as Sequence, start, start + length);
  return { values: value.values.map(cut), start, length, origin: origins[0] };
}

function repeated(value: unknown, length: number): unknown {
  if (!isNDArray(value)) return new Array(length).fill(value);
  const array = zeros(value.dtype, [length]);
  array.data.fill(value.data[0] as never);
  return array;
}

/** Each field as `[rows, length, ...]`. */
export function layOut(rows: Piece[][], length: number, fields: readonly string[], fill: Fill, group: Group): Fields {
  const pieces = rows.flat();
  const places = rows.flatMap((row, number) => {
    const starts = runningSums(row.map((piece) => piece.length));
    return row.map((_, at) => ({ row: number, step: starts[at] }));
  });
  const arrayOf = (path: string, at: number): NDArray | Sparse => {
    const { hints, settled, report } = group;
    const field: Field = fieldAt(path, {}, { hints, settled, report, origin: (index) => pieces[index].origin });
    const all = pieces.map(({ values, length }) => (isSingle(values[at]) ? repeated(values[at], length) : values[at]));
    if (all.every(isSparse)) {
      const sparse = stackSparse(field, all);
      const { data } = sparse.indices;
      for (let i = 0; i < data.length; i += sparse.shape.length) {
        const { row, step } = places[data[i]];
        [data[i], data[i + 1]] = [row, step + data[i + 1]];
      }
      return { ...sparse, shape: [rows.length, length, ...sparse.shape.slice(2)] };
    }
    const { values: flat, offsets } = ragged(field, toArrays(field, all, { sequences: true }));
    const filler = (typeof fill === 'object' ? (Object.hasOwn(fill, path) ? fill[path] : 0) : fill) as number;
    checkFit(field, flat.dtype, [filler], () => 0);
    const array = (group.allocate ?? zeros)(flat.dtype, [rows.length, length, ...flat.shape.slice(1)]);
    array.data.fill(elementOf(filler, flat.dtype) as never);
    const width = sizeOf(flat.shape.slice(1));
    places.forEach(({ row, step }, i) => {
      const data = flat.data.subarray(offsets.data[i] * width, offsets.data[i + 1] * width);
      copyInto(array.data, data, (row * length + step) * width);
    });
    return array;
  };
  return Object.fromEntries(fields.map((path, at) => [path, arrayOf(path, at)]));
}
