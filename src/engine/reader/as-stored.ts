// A sample from the page in the types of a source, so that a row that is typed in gives what the same row of a file gives.
import { show } from '../../base/check.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { type FieldTypes, numberField } from '../../base/field-types.ts';
import { hasFields, joinName } from '../../base/fields.ts';
import { isBig, isFloat, isNDArray, isTypedArray, sizeOf, zeros } from '../../base/ndarray.ts';
import { setField } from '../../base/values.ts';

/** A form gives its numbers as text. */
function parsed(text: string, field: string): number | boolean | null {
  if (text.trim() === '') return null;
  if (text === 'true' || text === 'false') return text === 'true';
  if (/^\s*[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?\s*$/i.test(text)) return Number(text);
  throw new ShardfeedError('sample', `transform: "${field}" holds numbers in the dataset, but is ${show(text)}.`, {
    field,
  });
}

/** `stored` is one of the source's own samples, if it has any. */
export function asStored(value: unknown, stored: unknown, types: FieldTypes, path = ''): unknown {
  if (hasFields(value)) {
    const record = {};
    for (const [key, field] of Object.entries(value)) {
      setField(record, key, asStored(field, hasFields(stored) ? stored[key] : undefined, types, joinName(path, key)));
    }
    return record;
  }
  if (isNDArray(stored) && !isBig(stored.dtype) && (Array.isArray(value) || isTypedArray(value))) {
    const numbers = (Array.isArray(value) ? value.flat(8) : value) as ArrayLike<number>;
    if (numbers.length !== sizeOf(stored.shape)) return value;
    const array = zeros(stored.dtype, stored.shape);
    (array.data as Float64Array).set(numbers);
    const fits = (number: unknown, i: number): boolean =>
      isFloat(array.dtype) ? typeof number === 'number' : number === array.data[i];
    return Array.from(numbers).every(fits) ? array : value;
  }
  const dtype = Object.hasOwn(types, path) ? numberField(types[path])?.dtype : undefined;
  if (typeof stored === 'bigint' && /^-?\d+$/.test(`${value}`)) return BigInt(value as string);
  const isNumeric = dtype !== undefined || typeof stored === 'number' || typeof stored === 'boolean';
  const single = typeof value === 'string' && isNumeric ? parsed(value, path) : value;
  return typeof single === 'number' && dtype === 'float32' ? Math.fround(single) : single;
}
