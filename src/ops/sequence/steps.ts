// Sequences in any form, by their steps: the length, a stretch of steps, one step.

import { show } from '../../base/check.ts';
import type { Unbatched } from '../../base/collate/split.ts';
import { ShardfeedError } from '../../base/errors.ts';
import {
  dtypeOf,
  isNDArray,
  isTypedArray,
  type NDArray,
  rowOf,
  sliceRows,
  type TypedArray,
  zeros,
} from '../../base/ndarray.ts';
import { firstIndex } from '../../base/search.ts';
import { isSparse, type Sparse } from '../../base/values.ts';
import { fieldOf } from '../fields/record.ts';

/** A text whose characters are not all one UTF-16 unit long, cut up so that no stretch splits one. */
interface Characters {
  kind: 'characters';
  list: string[];
}

/** Steps lie on axis 0. The steps of a text are its Unicode code points. */
export type Sequence = NDArray | Sparse | TypedArray | unknown[] | string | Characters;

/** The type of one step of a sequence of type `S`. */
export type StepOf<S> = S extends NDArray
  ? Unbatched<S>
  : S extends Int32Array
    ? number
    : S extends TypedArray
      ? NDArray
      : S extends ArrayLike<infer Step>
        ? Step
        : S;

export function sequenceOf(stage: string, sample: unknown, field: string): Sequence {
  const value = fieldOf(stage, sample, field);
  if (typeof value === 'string')
    return /[\ud800-\udbff]/.test(value) ? { kind: 'characters', list: [...value] } : value;
  if (Array.isArray(value) || isTypedArray(value)) return value;
  if (isNDArray(value) && value.shape.length > 0) return value;
  if (isSparse(value)) return sorted(value);
  const cure = value === null ? 'Fill it in or filter it out' : 'Make it a list or an array, or name another field';
  throw new ShardfeedError('sample', `Field "${field}" is ${show(value)}, not a sequence. ${cure}.`, { field });
}

export function lengthOf(sequence: Sequence): number {
  if (typeof sequence === 'string' || 'length' in sequence) return sequence.length;
  return 'list' in sequence ? sequence.list.length : sequence.shape[0];
}

/** The length that all of these sequences have. */
export function commonLength(stage: string, sequences: [field: string, Sequence][]): number {
  const [[first, reference]] = sequences;
  for (const [field, sequence] of sequences) {
    if (lengthOf(sequence) === lengthOf(reference)) continue;
    const message =
      `Field "${field}" has ${lengthOf(sequence)} steps, but "${first}" has ${lengthOf(reference)}, ` +
      `and ${stage} cuts them alike. Make them equal in a map, or name only one.`;
    throw new ShardfeedError('sample', message, { field });
  }
  return lengthOf(reference);
}

/** Steps `[start, end)`, in the form of the whole, and without a copy where the form allows. */
export function stretchOf(sequence: Sequence, start: number, end: number): Sequence {
  if (typeof sequence === 'string' || Array.isArray(sequence)) return sequence.slice(start, end);
  if (isTypedArray(sequence)) return sequence.subarray(start, end);
  if (isNDArray(sequence)) return { ...sequence, ...sliceRows(sequence, start, end) };
  if (!isSparse(sequence)) return sequence.list.slice(start, end).join('');
  const rank = sequence.shape.length;
  const [from, to] = [firstEntry(sequence, start), firstEntry(sequence, end)];
  const data = sequence.indices.data.slice(from * rank, to * rank);
  for (let i = 0; i < data.length; i += rank) data[i] -= start;
  const indices: NDArray<'int32'> = { dtype: 'int32', shape: [to - from, rank], data };
  const values = sliceRows(sequence.values, from, to);
  return { kind: 'sparse', shape: [end - start, ...sequence.shape.slice(1)], indices, values };
}

export function stepOf(sequence: Sequence, index: number): unknown {
  if (isTypedArray(sequence))
    return stepOf({ dtype: dtypeOf(sequence), shape: [sequence.length], data: sequence }, index);
  if (typeof sequence === 'string' || Array.isArray(sequence)) return sequence[index];
  if (isNDArray(sequence)) {
    const { dtype, shape, data } = sequence;
    // A bare number would lose its element type, and a batch of whole floats would come as integers.
    return shape.length === 1 && dtype !== 'int32' && dtype !== 'bool'
      ? { dtype, shape: [], data: data.subarray(index, index + 1) }
      : rowOf(sequence, index);
  }
  if (!isSparse(sequence)) return sequence.list[index];
  const { shape, indices, values } = stretchOf(sequence, index, index + 1) as Sparse;
  const data = indices.data.filter((_, i) => i % shape.length !== 0);
  const inner = { dtype: 'int32', shape: [values.data.length, shape.length - 1], data };
  return { kind: 'sparse', shape: shape.slice(1), indices: inner, values };
}

/** The first entry of a sorted sparse array that lies at or after `step`. */
function firstEntry({ shape, indices, values }: Sparse, step: number): number {
  return firstIndex(values.data.length, (entry) => indices.data[entry * shape.length] >= step);
}

/** The same array with its entries in the order of their steps. */
export function sorted(sparse: Sparse): Sparse {
  const rank = sparse.shape.length;
  const step = (entry: number): number => sparse.indices.data[entry * rank];
  const order = Array.from(sparse.values.data as ArrayLike<unknown>, (_, entry) => entry);
  if (order.every((entry) => entry === 0 || step(entry - 1) <= step(entry))) return sparse;
  const [indices, values] = [zeros('int32', sparse.indices.shape), zeros(sparse.values.dtype, [order.length])];
  for (const [at, entry] of order.sort((a, b) => step(a) - step(b)).entries()) {
    indices.data.set(sparse.indices.data.subarray(entry * rank, (entry + 1) * rank), at * rank);
    values.data[at] = sparse.values.data[entry];
  }
  return { ...sparse, indices, values };
}
