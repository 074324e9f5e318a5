// Copies of samples, so that a function that changes one in place, or fills one array again, changes no other.
import { isNDArray, isTypedArray, type TypedArray } from './ndarray.ts';
import { isRecord } from './values.ts';

/** Ends a value that contains itself. What lies deeper is shared. */
const MAX_DEPTH = 100;

export function copyArray(array: TypedArray): TypedArray {
  // The `slice` of a Node Buffer does not copy.
  return array instanceof Uint8Array ? new Uint8Array(array) : array.slice();
}

/** A deep copy, with `copy` for each typed array. Instances of users' classes stay as they are. */
export function copyValue<T>(value: T, copy: (array: TypedArray) => TypedArray = copyArray, depth = 0): T {
  if (typeof value !== 'object' || value === null || depth > MAX_DEPTH) return value;
  if (isTypedArray(value)) return copy(value) as T;
  if (Array.isArray(value)) {
    const list = value.slice();
    for (let i = 0; i < list.length; i++)
      if (typeof list[i] === 'object') list[i] = copyValue(list[i], copy, depth + 1);
    return list as T;
  }
  if (!isRecord(value)) {
    const isData =
      value instanceof Date || value instanceof Map || value instanceof Set || value instanceof ArrayBuffer;
    return isData ? structuredClone(value) : value;
  }
  if (isNDArray(value)) {
    const array = { ...value, shape: value.shape.slice(), data: copy(value.data) };
    return ('axes' in value ? { ...array, axes: copyValue(value.axes) } : array) as T;
  }
  const record: Record<string, unknown> = { ...value };
  for (const name in record) {
    const field = record[name];
    if (typeof field !== 'object') continue;
    // The key is the copy's own already, so that even `__proto__` can be assigned.
    record[name] = copyValue(field, copy, depth + 1);
  }
  return record as T;
}
