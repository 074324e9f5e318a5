// Fields by name. Dots lead into nested records and tuples; a key that itself has dots, as in a WebDataset, comes first.
import { isScalar } from './collate/numbers.ts';
import { ShardfeedError } from './errors.ts';
import { isNDArray } from './ndarray.ts';
import { isRagged, isRecord, isSparse, setField } from './values.ts';

type Fields = Record<string, unknown>;

/** The name of a field of `T`. What follows a dot is checked when the field is read. */
export type FieldName<T> = (keyof T & string) | `${keyof T & string}.${string}`;

/** The type of the field of `T` that has the dotted name `K`. */
export type FieldValue<T, K extends string> = K extends keyof T
  ? T[K]
  : K extends `${infer Head extends keyof T & string}.${infer Rest}`
    ? 0 extends 1 & T[Head]
      ? T[Head]
      : FieldValue<NonNullable<T[Head]>, Rest>
    : undefined;

/** Whether a value is a record of fields, rather than an array, ragged or sparse value, which are plain objects too. */
export function hasFields(value: unknown): value is Fields {
  return isRecord(value) && !isNDArray(value) && !isRagged(value) && !isSparse(value);
}

/** The dotted name of `key` within the field `path`. */
export function joinName(path: string, key: string | number): string {
  return path ? `${path}.${key}` : `${key}`;
}

/** Whether two dotted names are the same field, or one lies within the other. */
export function overlaps(a: string, b: string): boolean {
  return a === b || a.startsWith(`${b}.`) || b.startsWith(`${a}.`);
}

/** The keys that lead to the field `name`, or undefined if there is none. */
export function keysTo(value: unknown, name: string): string[] | undefined {
  if (typeof value !== 'object' || value === null) return undefined;
  if (Object.hasOwn(value, name) || (name in value && !(name in Object.prototype))) return [name];
  for (let dot = name.indexOf('.'); dot >= 0; dot = name.indexOf('.', dot + 1)) {
    const key = name.slice(0, dot);
    if (!Object.hasOwn(value, key)) continue;
    const inner = (value as Fields)[key];
    // The fields of a null record are null.
    const rest = inner === null ? [] : keysTo(inner, name.slice(dot + 1));
    if (rest) return [key, ...rest];
  }
  return undefined;
}

/** The field `name`, or undefined. */
export function findField(value: unknown, name: string): unknown {
  if (typeof value === 'object' && value !== null && Object.hasOwn(value, name)) return (value as Fields)[name];
  return keysTo(value, name)?.reduce((inner, key) => (inner as Fields)[key], value);
}

/** The field `name`, which must be there. */
export function getField(value: unknown, name: string): unknown {
  const found = findField(value, name);
  if (found !== undefined) return found;
  throw new ShardfeedError('sample', `it has no field "${name}". Its fields are: ${fieldsBeside(value, name)}.`, {
    field: name,
  });
}

/** For errors: the fields of `value`, with those of the records in which `name` was looked for. */
export function fieldsBeside(value: unknown, name: string): string {
  const names = (record: unknown, path: string): string[] =>
    Object.entries(typeof record === 'object' ? (record ?? {}) : {}).flatMap(([key, inner]) => {
      const field = joinName(path, key);
      return name.startsWith(`${field}.`) && hasFields(inner) ? names(inner, field) : [field];
    });
  return names(value, '').slice(0, 50).join(', ');
}

/** A copy of `value` in which the field `name` is `field`. A name that leads to no field becomes a new key. */
export function withField<T>(value: T, name: string, field: unknown): T {
  const replace = (inner: unknown, keys: string[], at: number): unknown => {
    if (at === keys.length) return field;
    const copy = (Array.isArray(inner) ? inner.slice() : { ...(inner as Fields) }) as Fields;
    setField(copy, keys[at], replace(copy[keys[at]], keys, at + 1));
    return copy;
  };
  const keys = name.includes('.') ? keysTo(value, name) : undefined;
  const rest = keys ? name.slice(keys.join('.').length + 1) : '';
  return replace(value, keys ? keys.concat(rest ? rest.split('.') : []) : [name], 0) as T;
}

/** A copy of `value` without the field `name`. A nested record that it leaves empty goes too. */
export function withoutField(value: Fields, name: string): Fields {
  const remove = (record: Fields, [key, ...rest]: string[]): Fields => {
    const copy = { ...record };
    const inner = rest.length > 0 ? remove(record[key] as Fields, rest) : {};
    if (Object.keys(inner).length > 0) setField(copy, key, inner);
    else delete copy[key];
    return copy;
  };
  const keys = keysTo(value, name);
  return keys ? remove(value, keys) : value;
}

function isNumbers(value: unknown): boolean {
  if (Array.isArray(value)) return value.length === 0 || isNumbers(value[0]);
  return isScalar(value);
}

/**
 * Whether the value at `path` is a tuple, such as `[input, target]`, whose members are fields of their own. Only an
 * item itself, or a member of a tuple, can be one: a list in a record's field is data. In a sample, lists of nothing
 * but numbers or text are data too. In a batch, every member of a tuple has rows, and one at least is an array or record.
 */
export function isTuple(value: unknown, path: string, within: 'sample' | 'batch'): value is unknown[] {
  if (!Array.isArray(value) || !/^[\d.]*$/.test(path)) return false;
  if (within === 'sample') return !value.every(isNumbers) && !value.every((item) => typeof item === 'string');
  const isPart = (item: unknown): boolean =>
    isRecord(item) ? !isRagged(item) : ArrayBuffer.isView(item) && !(item instanceof Uint8Array);
  return value.some(isPart) && value.every((item) => typeof item === 'object' && item !== null);
}
