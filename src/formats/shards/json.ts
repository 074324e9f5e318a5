// JSON as Python writes it, which is what both shard formats hold: with NaN, and with integers of any size.
import { isNDArray, isTypedArray, rowOf } from '../../base/ndarray.ts';
import { isRecord } from '../../base/values.ts';

const MAX_DEPTH = 100;

/** Arrays become nested lists. Undefined when the value holds bytes, or anything else that JSON cannot. */
export function pythonJson(value: unknown, depth = 0): string | undefined {
  if (value === null || value === undefined) return 'null';
  if (typeof value === 'string') {
    return JSON.stringify(value).replace(
      /[\x7f-\uffff]/g,
      (c) => `\\u${c.charCodeAt(0).toString(16).padStart(4, '0')}`,
    );
  }
  if (typeof value === 'number') return Object.is(value, -0) ? '-0.0' : numberText(value);
  if (typeof value === 'bigint' || typeof value === 'boolean') return String(value);
  if (value instanceof Date) return JSON.stringify(value);
  if (depth > MAX_DEPTH || value instanceof Uint8Array) return undefined;
  const inner = (item: unknown) => pythonJson(item, depth + 1);
  if (isNDArray(value)) {
    if (value.shape.length === 0) return inner(value.data[0]);
    return inner(Array.from({ length: value.shape[0] }, (_, row) => rowOf(value, row)));
  }
  if (Array.isArray(value) || isTypedArray(value)) {
    const items = Array.from(value as unknown[], inner);
    return items.includes(undefined) ? undefined : `[${items.join(', ')}]`;
  }
  if (!isRecord(value)) return undefined;
  const texts = Object.values(value).map(inner);
  if (texts.includes(undefined)) return undefined;
  return `{${Object.keys(value)
    .map((key, i) => `${inner(key)}: ${texts[i]}`)
    .join(', ')}}`;
}

/** A large float keeps an exponent, or it would come back as an integer. */
function numberText(value: number): string {
  return Number.isInteger(value) && !Number.isSafeInteger(value) ? value.toExponential() : String(value);
}
