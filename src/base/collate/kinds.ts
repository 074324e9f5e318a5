// What kind of thing a value is, which decides how it batches.
import { hasFields } from '../fields.ts';
import { isNDArray, isTypedArray } from '../ndarray.ts';
import { isTensor } from '../tensor-like.ts';
import { isSparse } from '../values.ts';
import { isScalar } from './numbers.ts';

export type Kind = 'a number' | 'an array' | 'a sparse array' | 'a record' | 'a list' | 'text' | 'bytes' | 'an object';

function isNumbers(value: unknown, arrays: boolean): boolean {
  if (!Array.isArray(value)) return isScalar(value) || (arrays && kindOf(value) === 'an array');
  return isNumbers(value.find((item) => item !== null) ?? null, arrays);
}

/** With `arrays`, a list of arrays is an array itself, as a list of lists of numbers always is. */
export function kindOf(value: unknown, arrays = false): Kind {
  if (typeof value === 'string') return 'text';
  if (isScalar(value)) return 'a number';
  if (isNDArray(value)) return 'an array';
  if (isTypedArray(value)) return value instanceof Uint8Array ? 'bytes' : 'an array';
  if (Array.isArray(value)) return value.every((item) => isNumbers(item, arrays)) ? 'an array' : 'a list';
  if (isSparse(value)) return 'a sparse array';
  if (isTensor(value) && value.dtype !== 'string') return 'an array';
  return hasFields(value) ? 'a record' : 'an object';
}

/** `null`, `[]` and lists of those go with whatever the other samples hold. */
export function isBlank(value: unknown): boolean {
  return value === null || (Array.isArray(value) && value.every(isBlank));
}
