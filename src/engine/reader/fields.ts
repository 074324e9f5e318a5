// The fields of a batch, as `describe()` lists them.
import { type FieldTypes, numberField, typeOf } from '../../base/field-types.ts';
import { dtypeOf, isNDArray, isTypedArray } from '../../base/ndarray.ts';
import { isRagged, isRecord, isSparse } from '../../base/values.ts';
import { isNarrowed } from '../../base/widen.ts';
import type { FieldDescription } from '../transport/protocol.ts';

/** The single numbers of a sample get the types that their source declares. */
export function fieldsOf(batch: unknown, types?: FieldTypes): Record<string, FieldDescription> {
  const entries = batch === undefined ? [] : entriesOf(batch, '');
  for (const [path, field] of entries) {
    const declared = ['number', 'bigint', 'boolean', 'other'].includes(field.kind) && numberField(typeOf(types, path));
    if (declared) field.dtype = declared.dtype;
  }
  return Object.fromEntries(entries);
}

function entriesOf(value: unknown, path: string): [string, FieldDescription][] {
  const leaf = describeLeaf(value);
  if (leaf) return [[path, leaf]];
  return Object.entries(value as object).flatMap(([name, field]) => entriesOf(field, path ? `${path}.${name}` : name));
}

function describeLeaf(value: unknown): FieldDescription | undefined {
  if (isNDArray(value))
    return { kind: 'array', dtype: isNarrowed(value) ? 'float32' : value.dtype, shape: value.shape };
  if (isSparse(value)) return { kind: 'sparse', dtype: value.values.dtype, shape: value.shape };
  if (isRagged(value)) return { kind: 'ragged', dtype: value.values.dtype, shape: [value.offsets.data.length - 1] };
  if (value instanceof Uint8Array) return { kind: 'bytes' };
  if (isTypedArray(value)) return { kind: 'array', dtype: dtypeOf(value), shape: [value.length] };
  if (Array.isArray(value)) {
    const kind = describeLeaf(value.find((item) => item !== null))?.kind;
    return { kind: kind === 'string' || kind === 'bytes' ? kind : 'list', shape: [value.length] };
  }
  const type = typeof value;
  if (type === 'number' || type === 'bigint' || type === 'boolean' || type === 'string') return { kind: type };
  return isRecord(value) ? undefined : { kind: 'other' };
}
