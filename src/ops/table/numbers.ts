// Operations on number columns: missing values, standardising, and bins.
import { checkNumber, optionError, show } from '../../base/check.ts';
import { nextType } from '../../base/collate/field.ts';
import { fits, inferType } from '../../base/collate/numbers.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { type FieldType, numberField } from '../../base/field-types.ts';
import { isFloat, isNDArray, isTypedArray, type NDArray } from '../../base/ndarray.ts';
import { builtin } from '../../base/op.ts';
import { isSparse } from '../../base/values.ts';
import { mapElements, mapFloats, type Numbers, toArray } from '../fields/elements.ts';

/** The forms in which files and readers leave a cell empty. */
export function isMissing(value: unknown): boolean {
  return value === null || value === undefined || value === '' || Number.isNaN(value);
}

/** Puts `value` in place of `null`, `''` and NaN, also within lists and arrays. */
export function fillMissing<V extends number | bigint | string | boolean>(
  value: V,
): <T>(cell: T) => NonNullable<T> | (T extends object ? never : V) {
  if (!['number', 'bigint', 'string', 'boolean'].includes(typeof value) || Number.isNaN(value)) {
    throw optionError('The value of fillMissing', 'a number, a boolean or a text', value);
  }
  const fill = (cell: unknown): unknown => {
    if (isMissing(cell)) return value;
    if (Array.isArray(cell)) return cell.map(fill);
    if (!isNDArray(cell) && !isTypedArray(cell)) return cell;
    const { dtype, data } = toArray('fillMissing', cell);
    if (!isFloat(dtype)) return cell;
    checkNumber('The value of fillMissing, for an array,', value);
    const filled = (data as Float64Array).map((x) => (Number.isNaN(x) ? (value as number) : x));
    return isNDArray(cell) ? { ...cell, data: filled } : filled;
  };
  const fieldType = (type: FieldType): FieldType => {
    const { dtype, shape } = numberField(type) ?? {};
    if (!dtype || typeof value === 'string') return type;
    return { dtype: fits(value, dtype) ? dtype : nextType(dtype, inferType([value]) ?? dtype), shape };
  };
  const settings = [typeof value, String(value)];
  return builtin({ name: 'fillMissing', settings, elementwise: true, fieldType }, fill as never);
}

/** One mean and standard deviation for all elements, or one for each place on the last axis. */
export interface Moments {
  mean: number | readonly number[];
  std: number | readonly number[];
}

/** Gives `(x - mean) / std` as floats. A missing value becomes NaN, and a constant column zeros. */
export function standardize(moments: Moments): (value: Numbers) => NDArray<'float32' | 'float64'> {
  return rescale('standardize', moments, (x, mean, std) => (x - mean) / std);
}

/** Undoes `standardize` with the same moments, as for a prediction: gives `x * std + mean`. It also takes a tensor. */
export function unstandardize(
  moments: Moments,
): (value: Numbers | { dataSync(): unknown }) => NDArray<'float32' | 'float64'> {
  return rescale('unstandardize', moments, (x, mean, std) => x * std + mean);
}

function rescale(
  name: string,
  moments: Moments,
  compute: (x: number, mean: number, std: number) => number,
): (value: unknown) => NDArray<'float32' | 'float64'> {
  const means = [moments?.mean].flat().map((mean) => checkNumber(`${name}: mean`, mean));
  const stds = [moments.std].flat().map((std) => checkNumber(`${name}: std`, std, 0) || 1);
  const width = means.length;
  if (stds.length !== width || width === 0)
    throw optionError(`${name}: std`, `${width || 'some'} numbers`, moments.std);
  return builtin({ name, settings: [means, stds], elementwise: width === 1 }, (value) => {
    if (isSparse(value)) throw new ShardfeedError('sample', `${name} cannot shift the zeros of a sparse array.`);
    const result = mapFloats(name, value, (x, at) => compute(x, means[at % width], stds[at % width])) as NDArray;
    if (width > 1 && isNDArray(result) && result.shape.at(-1) !== width) {
      const message = `${name} has ${width} means, but got the shape ${show(result.shape)}. Summarize this field.`;
      throw new ShardfeedError('sample', message);
    }
    return result as never;
  });
}

/** The number of each value's bin: how many of the ascending `edges` are at or below it. */
export function bin(edges: readonly number[]): (value: Numbers) => NDArray<'int32'> {
  const ascending = (edge: number, at: number): boolean => Number.isFinite(edge) && (at === 0 || edges[at - 1] < edge);
  if (!Array.isArray(edges) || edges.length === 0 || !edges.every(ascending)) {
    throw optionError('The edges of bin', 'a list of ascending numbers', edges);
  }
  const binOf = (x: number | bigint): number => {
    if (Number.isNaN(x)) throw new ShardfeedError('sample', 'bin got a missing value. Put fillMissing() before it.');
    return edges.findLastIndex((edge) => edge <= x) + 1;
  };
  return builtin(
    { name: 'bin', settings: [...edges], elementwise: true },
    (value) =>
      mapElements('bin', value, ({ data }) => ({
        dtype: 'int32',
        data: Int32Array.from(data as Float64Array, binOf),
      })) as never,
  );
}
