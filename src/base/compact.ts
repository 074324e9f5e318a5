// Readies a value for another thread. Cloning a view copies its whole buffer, so views get buffers of their own.
import { copyArray } from './copy.ts';
import { isTypedArray } from './ndarray.ts';
import { isTensor, tensorValues } from './tensor-like.ts';
import { isRecord, setField } from './values.ts';

/** Below this many bytes, cloning a buffer is cheaper than transferring or recycling it. */
export const SMALL_BUFFER = 8192;

/**
 * `value`, with every array filling its buffer. Buffers that may be transferred are added to `transfer`: the copies
 * made here, and those that `owns` accepts. `value` itself is not changed.
 */
export function compact<T>(value: T, transfer: Set<ArrayBuffer>, owns?: (buffer: ArrayBufferLike) => boolean): T {
  if (typeof value !== 'object' || value === null) return value;
  if (isTypedArray(value)) {
    const whole = value.byteLength === value.buffer.byteLength;
    const array = whole ? value : copyArray(value);
    if (array.byteLength >= SMALL_BUFFER && (!whole || owns?.(array.buffer))) transfer.add(array.buffer as ArrayBuffer);
    return array as T;
  }
  let result = value as Record<string, unknown>;
  if (Array.isArray(value)) {
    for (let i = 0; i < value.length; i++) {
      const item = typeof value[i] === 'object' ? compact(value[i], transfer, owns) : value[i];
      if (Object.is(item, value[i])) continue;
      if (result === (value as unknown)) result = value.slice() as never;
      result[i] = item;
    }
  } else if (isRecord(value)) {
    for (const name of Object.keys(value)) {
      const field = compact(value[name], transfer, owns);
      if (Object.is(field, value[name])) continue;
      if (result === value) result = { ...value };
      setField(result, name, field);
    }
  } else if (isTensor(value)) {
    // A clone would hold its shape, and no values.
    return compact(tensorValues(value), transfer) as T;
  }
  return result as T;
}

/** About how many bytes of memory a value takes. The same in every engine, as windows are cut by it. */
export function weigh(value: unknown): number {
  if (typeof value === 'string') return 16 + value.length;
  if (typeof value !== 'object' || value === null) return 8;
  if (ArrayBuffer.isView(value)) return 32 + value.byteLength;
  let bytes = 16;
  for (const item of Array.isArray(value) ? value : Object.values(value)) bytes += weigh(item);
  return bytes;
}
