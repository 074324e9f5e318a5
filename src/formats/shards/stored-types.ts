// The field types that a writer left in an index or a manifest, as a reader uses them.
import { formatError } from '../../base/errors.ts';
import { type FieldType, type FieldTypes, numberField } from '../../base/field-types.ts';
import { DTYPES, isBig } from '../../base/ndarray.ts';
import { isRecord } from '../../base/values.ts';
import { update } from '../json/paths.ts';

function isType(type: unknown): boolean {
  if (typeof type === 'string') return [...DTYPES, 'string', 'object', 'record'].includes(type);
  if (!isRecord(type) || !DTYPES.includes(type.dtype as never)) return false;
  const { shape = [] } = type;
  return Array.isArray(shape) && shape.every((length) => Number.isSafeInteger(length) && length >= -1);
}

export function checkStoredTypes(types: unknown, file: string): FieldTypes {
  if (types === undefined || (isRecord(types) && Object.values(types).every(isType)))
    return (types ?? {}) as FieldTypes;
  throw formatError(file, 'its field types are damaged. Write the dataset again.', 0);
}

/** The types under the names of the sample, given pairs of such a name and the stored one. */
export function renamedTypes(types: FieldTypes, chosen: readonly (readonly [string, string])[]): FieldTypes {
  const renamed = chosen.flatMap(([field, stored]) =>
    Object.entries(types)
      .filter(([name]) => name === stored || name.startsWith(`${stored}.`))
      .map(([name, type]): [string, FieldType] => [field + name.slice(stored.length), type]),
  );
  return Object.fromEntries(renamed);
}

/** The fields of 64-bit integers, which JSON gives back as numbers where they are small. */
export function bigFields(types: FieldTypes): string[] {
  return Object.keys(types).filter((name) => isBig(numberField(types[name])?.dtype ?? 'int32'));
}

export function restoreBigints<T>(sample: T, fields: readonly string[]): T {
  const restore = (value: unknown): unknown =>
    Array.isArray(value) ? value.map(restore) : Number.isSafeInteger(value) ? BigInt(value as number) : value;
  for (const name of fields) update(sample, name, restore);
  return sample;
}
