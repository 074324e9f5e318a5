// What samples and batches are made of.
import type { DType, NDArray, TypedArray } from './ndarray.ts';

/** What survives `JSON.stringify`. */
export type Json = null | boolean | number | string | Json[] | { [key: string]: Json | undefined };

/** Rows of unequal length. Row `i` is `values[offsets[i] .. offsets[i + 1])` along axis 0. */
export interface Ragged<D extends DType = DType> {
  kind: 'ragged';
  values: NDArray<D>;
  offsets: NDArray<'int32'>;
}

/** An array that is mostly zeros. `indices` is `[count, rank]`, in the order of `values`, which is `[count]`. */
export interface Sparse<D extends DType = DType> {
  kind: 'sparse';
  shape: number[];
  indices: NDArray<'int32'>;
  values: NDArray<D>;
}

/** One field of a sample. A `Uint8Array` is encoded bytes; other typed arrays and lists of numbers are vectors. */
export type Value =
  | number
  | bigint
  | boolean
  | string
  | null
  | TypedArray
  | NDArray
  | Ragged
  | Sparse
  | Value[]
  | { [field: string]: Value };

/** A sample whose fields are only known from the file. Give a reader a type argument to name them. */
// biome-ignore lint/suspicious/noExplicitAny: fields that no type describes must stay usable without casts
export type Sample = Record<string, any>;

export function isRagged(value: unknown): value is Ragged {
  return (value as Ragged | null | undefined)?.kind === 'ragged' && 'offsets' in (value as Ragged);
}

export function isSparse(value: unknown): value is Sparse {
  return (value as Sparse | null | undefined)?.kind === 'sparse' && 'indices' in (value as Sparse);
}

/** Whether a value is a plain object. Test for `NDArray`, ragged and sparse values first: they are plain too. */
export function isRecord(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const prototype = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null;
}

/** Sets a field whose name comes from a file, where it may be `__proto__`. */
export function setField(record: Record<string, unknown>, name: string, value: unknown): void {
  if (name !== '__proto__') record[name] = value;
  else Object.defineProperty(record, name, { value, enumerable: true, writable: true, configurable: true });
}
