// JSON as Python writes it, which is what both shard formats hold: with NaN, with integers of any size, and with `1.0`.
import { dtypeOf, isFloat, isNDArray, isTypedArray, rowOf } from '../../base/ndarray.ts';
import { isRecord } from '../../base/values.ts';

const MAX_DEPTH = 100;

/**
 * Arrays become nested lists. Undefined when the value holds bytes, or anything else that JSON cannot. `floats` has the
 * dotted names under which a whole number is a float, and `name` is that of `value`.
 */
export function pythonJson(value: unknown, floats?: ReadonlySet<string>, name = ''): string | undefined {
  function textOf(value: unknown, path: string, isFloating: boolean, depth: number): string | undefined {
    if (value === null || value === undefined) return 'null';
    if (typeof value === 'string') return stringText(value);
    if (typeof value === 'number') return numberText(value, isFloating || floats?.has(path) === true);
    if (typeof value === 'bigint' || typeof value === 'boolean') return String(value);
    if (value instanceof Date) return JSON.stringify(value);
    if (depth > MAX_DEPTH || value instanceof Uint8Array) return undefined;
    if (isNDArray(value)) {
      const { shape, data, dtype } = value;
      const rows = shape.length === 0 ? data[0] : Array.from({ length: shape[0] }, (_, row) => rowOf(value, row));
      return textOf(rows, path, isFloat(dtype), depth + 1);
    }
    if (Array.isArray(value) || isTypedArray(value)) {
      const holdsFloats = Array.isArray(value) ? isFloating : isFloat(dtypeOf(value));
      const items = Array.from(value as unknown[], (item) => textOf(item, path, holdsFloats, depth + 1));
      return items.includes(undefined) ? undefined : `[${items.join(', ')}]`;
    }
    if (!isRecord(value)) return undefined;
    const keys = Object.keys(value);
    const texts = keys.map((key) => textOf(value[key], floats ? `${path}.${key}` : path, false, depth + 1));
    if (texts.includes(undefined)) return undefined;
    return `{${keys.map((key, i) => `${stringText(key)}: ${texts[i]}`).join(', ')}}`;
  }
  return textOf(value, name, false, 0);
}

function stringText(value: string): string {
  return JSON.stringify(value).replace(/[\x7f-\uffff]/g, (c) => `\\u${c.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

function numberText(value: number, isFloating: boolean): string {
  if (Object.is(value, -0)) return '-0.0';
  if (!Number.isInteger(value)) return String(value);
  // A large float keeps an exponent, or it would come back as an integer.
  return !Number.isSafeInteger(value) ? value.toExponential() : isFloating ? `${value}.0` : String(value);
}
