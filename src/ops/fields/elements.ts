// Fields as arrays of numbers, whatever form they arrive in.

import { show } from '../../base/check.ts';
import { isScalar } from '../../base/collate/numbers.ts';
import { toArrays } from '../../base/collate/read.ts';
import { isPlainNumbers } from '../../base/columns.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { isNDArray, isTypedArray, type NDArray } from '../../base/ndarray.ts';
import { isTensor } from '../../base/tensor-like.ts';
import { isRagged, isSparse, type Ragged, type Sparse } from '../../base/values.ts';
import { isNarrowed } from '../../base/widen.ts';

/** Numbers in any form: one number, nested lists, a typed array or an `NDArray`. `null` stands for NaN. */
export type Numbers = number | bigint | boolean | null | NDArray | NDArray['data'] | readonly Numbers[];

/** What an operation on elements makes of a `T`. Ragged and sparse values keep their structure. */
export type Elements<T, D extends NDArray['dtype']> = 0 extends 1 & T
  ? NDArray<D>
  : T extends Ragged
    ? Ragged<D>
    : T extends Sparse
      ? Sparse<D>
      : NDArray<D>;

function holdsNumbers(value: unknown): boolean {
  return Array.isArray(value)
    ? value.every(holdsNumbers)
    : isScalar(value) || isNDArray(value) || isTypedArray(value) || isTensor(value);
}

/** `value` as an array, without a copy where it is one. Plain fractions become float64, so that no digit is lost. */
export function toArray(stage: string, value: unknown): NDArray {
  if (isNDArray(value) && !isNarrowed(value)) return value;
  if (value === null || typeof value === 'number') {
    return { dtype: 'float64', shape: [], data: Float64Array.of(value ?? Number.NaN) };
  }
  if (!holdsNumbers(value)) {
    throw new ShardfeedError('sample', `${stage} needs numbers, but got ${show(value)}. Convert it in a map first.`);
  }
  const isNumbers = Array.isArray(value) && !value.flat(8).some((x) => typeof x === 'bigint' || typeof x === 'boolean');
  return toArrays({ path: '', hint: isNumbers ? 'float64' : undefined }, [value])[0];
}

/** Applies `change` to the elements of a dense, ragged or sparse value. The shape and its labels stay. */
export function mapElements(
  stage: string,
  value: unknown,
  change: (array: NDArray) => Omit<NDArray, 'shape'>,
): unknown {
  if (isRagged(value) || isSparse(value)) return { ...value, values: mapElements(stage, value.values, change) };
  const array = toArray(stage, value);
  const { dtype, data } = change(array);
  return isPlainNumbers(value) ? { dtype, shape: array.shape, data } : { ...array, dtype, data };
}

/** `compute` of each element and its number, as float32. Only an array that is float64 by its own type stays so. */
export function mapFloats(stage: string, value: unknown, compute: (x: number, at: number) => number): unknown {
  const stored = isRagged(value) || isSparse(value) ? value.values : value;
  const wide = !isPlainNumbers(value) && (isNDArray(stored) ? stored.data : stored) instanceof Float64Array;
  return mapElements(stage, value, ({ data: input }) => {
    const data = wide ? new Float64Array(input.length) : new Float32Array(input.length);
    for (let i = 0; i < data.length; i++) data[i] = compute(Number(input[i]), i);
    return { dtype: wide ? 'float64' : 'float32', data };
  });
}
