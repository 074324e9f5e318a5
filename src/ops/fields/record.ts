// Reading the fields that an operation names, with errors that say which field and what to do.
import { optionError, show } from '../../base/check.ts';
import { messageOf, placeOf, ShardfeedError } from '../../base/errors.ts';
import type { FieldTypes } from '../../base/field-types.ts';
import { fieldsBeside, findField } from '../../base/fields.ts';
import { isRecord } from '../../base/values.ts';

export type Fields = Record<string, unknown>;

/** An intersection as one object type, so that editors show its fields. */
export type Plain<T> = { [K in keyof T]: T[K] } & {};

/** `T` with the fields of `More` added or replaced. */
export type With<T, More> = Plain<{ [K in keyof T as K extends keyof More ? never : K]: T[K] } & More>;

/** A sample that may have the fields `K`. They are optional so that an untyped `Sample` is one. */
export type Holding<K extends string> = { [N in K]?: unknown };

/** Makes it a compile error that `T` lacks one of the fields `K`. Dotted names are only checked at run time. */
export type Needs<T, K extends string> = [Exclude<K, keyof T | `${string}.${string}`>] extends [never]
  ? unknown
  : { noSuchField: Exclude<K, keyof T> };

export function checkName(option: string, name: unknown): string {
  if (typeof name === 'string') return name;
  throw optionError(option, 'the name of a field', name);
}

export function checkNames(option: string, names: unknown, least = 1): string[] {
  const usable = Array.isArray(names) && names.length >= least && names.every((name) => typeof name === 'string');
  if (usable && new Set(names).size === names.length) return [...names];
  throw optionError(option, 'a list of distinct field names', names);
}

export function recordOf(stage: string, value: unknown): Fields {
  if (isRecord(value)) return value;
  throw new ShardfeedError('sample', `${stage} needs a record of fields, but got ${show(value)}. Make one in a map.`);
}

/** The field `name` of a record, which must be there. */
export function fieldOf(stage: string, value: unknown, name: string): unknown {
  const found = findField(recordOf(stage, value), name);
  if (found === undefined) throw missingField(value, name);
  return found;
}

export function missingField(record: unknown, field: string): ShardfeedError {
  const cure = 'Correct the name, or give every sample the field.';
  return new ShardfeedError(
    'sample',
    `Field "${field}" is missing; the fields are: ${fieldsBeside(record, field)}. ${cure}`,
    { field },
  );
}

/** The types of the fields for which `rename` gives a name, under that name. */
export function moveTypes(types: FieldTypes, rename: (name: string) => string | undefined): FieldTypes {
  return Object.fromEntries(
    Object.entries(types).flatMap(([name, type]) => {
      const moved = name === '' ? name : rename(name);
      return moved === undefined ? [] : [[moved, type]];
    }),
  );
}

/** Does `work`, and names `field` in what it throws. */
export function inField<T>(field: string, work: () => T): T {
  try {
    return work();
  } catch (cause) {
    const known = cause instanceof ShardfeedError ? cause : undefined;
    if (known?.field !== undefined) throw cause;
    const place = { ...(known && placeOf(known)), field, cause };
    throw new ShardfeedError(known?.code ?? 'sample', `Field "${field}": ${messageOf(cause)}`, place);
  }
}
