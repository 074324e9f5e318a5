// Where the files of a source differ in the type of a field, each gives its values in the type that holds them all.
import { type FieldTypes, numberField, typeOf } from '../../base/field-types.ts';
import { ARRAY_TYPES, isBig, isNDArray } from '../../base/ndarray.ts';
import { isRecord, isSparse } from '../../base/values.ts';
import type { Column } from '../../engine/plan/block.ts';

function widened(value: unknown, path: string, types: FieldTypes): unknown {
  if (Array.isArray(value)) return value.map((item) => widened(item, path, types));
  if (isRecord(value) && !isNDArray(value) && !isSparse(value)) {
    return Object.fromEntries(Object.keys(value).map((key) => [key, widened(value[key], `${path}.${key}`, types)]));
  }
  const dtype = numberField(typeOf(types, path))?.dtype;
  if (!dtype || dtype === 'bool') return value;
  const convert = (element: unknown) => (isBig(dtype) ? BigInt(element as number) : Number(element)) as never;
  if (!isNDArray(value)) return ['number', 'bigint', 'boolean'].includes(typeof value) ? convert(value) : value;
  if (value.dtype === dtype) return value;
  const data = new ARRAY_TYPES[dtype](value.data.length);
  for (let i = 0; i < data.length; i++) data[i] = convert(value.data[i]);
  return { ...value, dtype, data };
}

/** Whether any field of `own` has another element type in `all`. */
export function needsWidening(own: FieldTypes, all: FieldTypes): boolean {
  return Object.keys(own).some((path) => numberField(own[path])?.dtype !== numberField(typeOf(all, path))?.dtype);
}

export function widenColumns(columns: Record<string, Column>, types: FieldTypes): Record<string, Column> {
  return Object.fromEntries(Object.keys(columns).map((name) => [name, widened(columns[name], name, types) as Column]));
}
