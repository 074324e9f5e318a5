// Copies of samples, so that a function that changes one in place, or fills one array again, changes no other.
import { isTypedArray, type TypedArray } from './ndarray.ts';
import { isRecord, setField } from './values.ts';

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
  const record: Record<string, unknown> = { ...value };
  for (const name in record) {
    if (typeof record[name] === 'object') setField(record, name, copyValue(record[name], copy, depth + 1));
  }
  return record as T;
}
