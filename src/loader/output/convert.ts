// Arrays in the three element types that TensorFlow.js has. No integer loses digits on the way.
import { copyInto, type DType, isFloat, type NDArray, zeros } from '../../base/ndarray.ts';
import { isNarrowed, widen } from '../../base/widen.ts';
import { deviceError } from './stage.ts';

export type TensorType = 'float32' | 'int32' | 'bool';

export function tensorTypeOf(array: NDArray): TensorType {
  return isFloat(array.dtype) || isNarrowed(array) ? 'float32' : array.dtype === 'bool' ? 'bool' : 'int32';
}

const TOO_WIDE: DType[] = ['uint32', 'int64', 'uint64', 'float64'];

/** The elements of `array` as `dtype`: its own memory if that is their type already. */
export function elementsAs<D extends TensorType>(
  dtype: D,
  array: NDArray,
  field: string,
  allocate = zeros,
): NDArray<D>['data'] {
  const { data, dtype: from } = isNarrowed(array) ? widen(array) : array;
  if (from === dtype) return data as NDArray<D>['data'];
  const converted = allocate(dtype, [data.length]).data;
  if (!TOO_WIDE.includes(from) || (from === 'float64' && isSmall(data as Float64Array))) {
    copyInto(converted, data);
    return converted;
  }
  for (let i = 0; i < data.length; i++) {
    const value = Number(data[i]);
    converted[i] = value;
    // Fractions round, as they must. Integers and overflows do not.
    const exact = dtype === 'int32' || Number.isSafeInteger(value);
    if (exact ? converted[i] === value : Number.isFinite(converted[i]) === Number.isFinite(value)) continue;
    const [name] = field.split('.');
    const cure = field.endsWith('.values') ? 'a.values.data' : 'a.data';
    throw deviceError(
      field,
      `holds ${data[i]}, which does not fit a tensor of ${dtype}. Hash, look up or scale it in the pipeline, ` +
        `or leave it on the host as a typed array: .batch(n).mapField('${name}', (a) => ${cure}).`,
    );
  }
  return converted;
}

/** Whether float32 holds all the whole numbers among the values. */
function isSmall(data: Float64Array): boolean {
  for (let i = 0; i < data.length; i++) if (Math.abs(data[i]) > 2 ** 24) return false;
  return true;
}
