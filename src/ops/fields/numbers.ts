// Operations for `mapField` on the elements and the shape of an array. A single number gives an array of shape [],
// which keeps its element type in every batch.

import { checkChoice, checkInteger, checkNumber, checkOptions, show } from '../../base/check.ts';
import { elementOf, fits, type Scalar } from '../../base/collate/numbers.ts';
import { isPlainNumbers } from '../../base/columns.ts';
import { ShardfeedError } from '../../base/errors.ts';
import {
  bytesOf,
  DTYPES,
  type DType,
  isFloat,
  isNDArray,
  isTypedArray,
  type NDArray,
  sizeOf,
  zeros,
} from '../../base/ndarray.ts';
import { builtin } from '../../base/op.ts';
import { isRecord, type Ragged, type Sparse, setField } from '../../base/values.ts';
import { type Elements, mapElements, mapFloats, type Numbers, toArray } from './elements.ts';

/** What `cast` may lose. */
export interface CastOptions {
  /** Lets fractions be cut off, and large integers be rounded to floats. Overflow stays an error. Default: false. */
  lossy?: boolean;
}

/** Changes the element type. A value that the type cannot hold is an error. */
export function cast<D extends DType>(
  dtype: D,
  options: CastOptions = {},
): <T extends Numbers | Ragged | Sparse>(value: T) => Elements<T, D> {
  checkChoice('The type of cast', dtype, DTYPES);
  checkOptions('cast', options, ['lossy']);
  const lossy = checkChoice('cast: lossy', options.lossy ?? false, [true, false]);
  const loosen = (x: number | bigint): Scalar => {
    if (dtype === 'bool') return Number(x) !== 0;
    if (!isFloat(dtype)) return typeof x === 'number' ? Math.trunc(x) : x;
    const rounded = dtype === 'float32' ? Math.fround(Number(x)) : Number(x);
    return Number.isFinite(rounded) ? rounded : x;
  };
  const convert = (array: NDArray, typed: boolean): NDArray => {
    const result = zeros(dtype, array.shape);
    // A float array makes no claim that its whole numbers are exact, as plain numbers may.
    const roundable = typed && isFloat(array.dtype) && isFloat(dtype);
    for (let i = 0; i < result.data.length; i++) {
      const x = lossy || roundable ? loosen(array.data[i]) : array.data[i];
      if (!fits(x, dtype)) throw misfit(array.data[i], dtype, fits(loosen(array.data[i]), dtype));
      result.data[i] = elementOf(x, dtype) as never;
    }
    return result;
  };
  return builtin({ name: 'cast', settings: { dtype, lossy }, elementwise: true }, (value) => {
    const typed = typeof value === 'object' && !Array.isArray(value) && !isPlainNumbers(value);
    return mapElements('cast', value, (array) => convert(array, typed)) as never;
  });
}

function misfit(value: number | bigint, dtype: DType, lossyHelps: boolean): ShardfeedError {
  const cure = Number.isNaN(value)
    ? 'Fill in missing values first'
    : `Choose a wider type${lossyHelps ? ', or pass { lossy: true }' : ''}`;
  return new ShardfeedError('sample', `${show(value)} does not fit ${dtype}. ${cure}.`);
}

/** Gives every float array within a field, a sample or a batch this type. All else stays as it is. */
export function castFloats(dtype: 'float32' | 'float64' = 'float32'): <T>(value: T) => T {
  checkChoice('The type of castFloats', dtype, ['float32', 'float64']);
  const Floats = dtype === 'float32' ? Float32Array : Float64Array;
  const convert = (value: unknown): unknown => {
    if (isTypedArray(value)) {
      return value instanceof Float32Array || value instanceof Float64Array ? new Floats(value) : value;
    }
    if (isNDArray(value)) return isFloat(value.dtype) ? { ...value, dtype, data: convert(value.data) } : value;
    if (Array.isArray(value)) return value.map(convert);
    if (!isRecord(value)) return value;
    const record = {};
    for (const name of Object.keys(value)) setField(record, name, convert(value[name]));
    return record;
  };
  return builtin(
    { name: 'castFloats', settings: dtype, fieldType: (type) => type },
    (value) => convert(value) as never,
  );
}

/** Gives `x * factor + shift` for each element, as float32, or as float64 for a float64 array. */
export function scale(
  factor: number,
  shift = 0,
): <T extends Numbers | Ragged | Sparse>(value: T) => Elements<T, 'float32' | 'float64'> {
  checkNumber('The factor of scale', factor);
  checkNumber('The shift of scale', shift);
  return builtin({ name: 'scale', settings: [factor, shift], elementwise: true }, (value) => {
    if (shift !== 0 && (value as Sparse | null)?.kind === 'sparse') {
      throw new ShardfeedError('sample', 'scale cannot shift the zeros of a sparse array. Make it dense first.');
    }
    return mapFloats('scale', value, (x) => x * factor + shift) as never;
  });
}

/** Joins all axes from `axis` on into one. After `batch`, `flatten(1)` keeps the samples apart. */
export function flatten(axis = 0): (value: Numbers) => NDArray {
  checkInteger('The axis of flatten', axis);
  return builtin({ name: 'flatten', settings: axis }, (value) => {
    const array = toArray('flatten', value);
    const { dtype, shape, data } = array;
    if (axis > shape.length) {
      throw new ShardfeedError('sample', `flatten(${axis}) got the shape ${show(shape)}. Choose an earlier axis.`);
    }
    const flat = { dtype, shape: [...shape.slice(0, axis), sizeOf(shape.slice(axis))], data };
    return 'axes' in array ? { ...flat, axes: [...(array.axes as string[]).slice(0, axis), 'feature'] } : flat;
  });
}

/** The elements of an array as little-endian bytes. A batch keeps bytes as a list, so their lengths may differ. */
export function toBytes(): (value: NDArray | NDArray['data']) => Uint8Array {
  return builtin({ name: 'toBytes' }, (value) => {
    if (!isNDArray(value) && !isTypedArray(value)) {
      throw new ShardfeedError(
        'sample',
        `toBytes needs an array with an element type, but got ${show(value)}. Cast it.`,
      );
    }
    return new Uint8Array(bytesOf(toArray('toBytes', value).data));
  });
}
