// Samples into a batch, field by field.
import { show } from '../check.ts';
import { ShardfeedError } from '../errors.ts';
import { numberField } from '../field-types.ts';
import { isNDArray, isTypedArray } from '../ndarray.ts';
import { isRagged, isRecord, isSparse, type Sparse, setField } from '../values.ts';
import { isNarrowed, type Narrowed } from '../widen.ts';
import { maskOf, pad, ragged, stack, stackSparse } from './arrays.ts';
import {
  allocate,
  type Collator,
  type Field,
  fieldError,
  isScalar,
  toArrays,
  typeOfScalars,
  writeScalars,
} from './field.ts';
import type { Scalar } from './numbers.ts';
import type { CollateOptions, Padding } from './options.ts';

type Kind = 'a number' | 'an array' | 'a sparse array' | 'a record' | 'a list' | 'text' | 'bytes' | 'an object';

function isNumbers(value: unknown): boolean {
  return Array.isArray(value) ? value.length === 0 || isNumbers(value[0]) : isScalar(value);
}

function kindOf(value: unknown): Kind {
  if (typeof value === 'string') return 'text';
  if (isScalar(value)) return 'a number';
  if (isNDArray(value)) return 'an array';
  if (isTypedArray(value)) return value instanceof Uint8Array ? 'bytes' : 'an array';
  if (Array.isArray(value)) return value.every(isNumbers) ? 'an array' : 'a list';
  if (isSparse(value)) return 'a sparse array';
  return isRecord(value) && !isRagged(value) ? 'a record' : 'an object';
}

/** `null` and `[]` go with whatever the other samples hold. */
function isBlank(value: unknown): boolean {
  return value === null || (Array.isArray(value) && value.length === 0);
}

export function collate(samples: readonly unknown[], options: CollateOptions = {}, collator: Collator = {}): unknown {
  const batch: Record<string, unknown> = {};
  collateField(batch, '', '', samples, options, collator);
  checkNamedFields(batch[''], options);
  return batch[''];
}

/** Sets `batch[name]`, and the mask that goes with it. */
export function collateField(
  batch: Record<string, unknown>,
  name: string,
  path: string,
  values: readonly unknown[],
  options: CollateOptions,
  collator: Collator,
): void {
  const own = <T>(record: Record<string, T> | undefined, key: string): T | undefined =>
    record && Object.hasOwn(record, key) ? record[key] : undefined;
  const field: Field = { ...collator, path, declared: own(options.types, path), hint: own(collator.hints, name) };
  const missing = values.indexOf(undefined);
  if (missing >= 0) {
    const cure = path ? 'Give every sample the same fields, or filter it out.' : 'A map must return the sample.';
    throw fieldError(field, missing, `is missing. ${cure}`);
  }
  const given = own(options.pad, path);
  const padding: Padding | undefined = given === true ? {} : given;
  const isRaggedField = options.ragged?.includes(path);
  const kind = commonKind(field, values);

  if (kind === 'a sparse array') {
    const sparse = stackSparse(field, values as Sparse[], padding);
    setPadded(batch, name, sparse, values as Sparse[], padding);
  } else if (padding) {
    const arrays = toArrays(field, values);
    setPadded(batch, name, pad(field, arrays, padding), arrays, padding);
  } else if (isRaggedField) {
    setField(batch, name, ragged(field, toArrays(field, values)));
  } else if (kind === 'a number') {
    const dtype = typeOfScalars(field, values as Scalar[], (at) => at);
    setField(batch, name, writeScalars(allocate(field, dtype, [values.length]), values as Scalar[]));
  } else if (kind === 'an array' || field.declared) {
    setField(batch, name, stackNarrowed(field, values) ?? stack(field, toArrays(field, values)));
  } else if (kind === 'a record' || (kind === 'a list' && isTuple(path, values))) {
    const nested: Record<string, unknown> = {};
    for (const key of keysOf(field, values)) {
      const column = values.map((value) => own(value as Record<string, unknown>, key));
      collateField(nested, key, path ? `${path}.${key}` : key, column, options, collator);
    }
    setField(batch, name, kind === 'a list' ? Object.values(nested) : nested);
  } else {
    setField(batch, name, values.slice());
  }
}

function commonKind(field: Field, values: readonly unknown[]): Kind {
  const first = values.find((value) => !isBlank(value)) ?? values.find((value) => value !== null);
  // With nothing but nulls, only the source's types tell numbers from text.
  if (first === undefined) return numberField(field.hint) || field.declared ? 'a number' : 'text';
  const kind = kindOf(first);
  for (let index = 0; index < values.length; index++) {
    const value = values[index];
    if (value === null && kind === 'a sparse array') throw fieldError(field, index, 'is null. Filter it out.');
    if (value === null || (kind === 'a list' && isBlank(value)) || kindOf(value) === kind) continue;
    const problem = `is ${kindOf(value)} (${show(value)}), but others in its batch are ${kind}.`;
    throw fieldError(field, index, `${problem} Convert it in a map.`);
  }
  return kind;
}

/** A sample that is a list, such as `[input, target]`, is a tuple. A list in a field is data of any length. */
function isTuple(path: string, values: readonly unknown[]): boolean {
  return (
    /^[\d.]*$/.test(path) && !(values as unknown[][]).every((list) => list.every((item) => typeof item === 'string'))
  );
}

function keysOf(field: Field, values: readonly unknown[]): Set<string> {
  const absent = values.indexOf(null);
  if (absent >= 0) throw fieldError(field, absent, 'is null, where a record is needed. Fill it in or filter it out.');
  const keys = new Set(Object.keys(values[0] as object));
  for (const value of values) for (const key in value as object) keys.add(key);
  return keys;
}

function setPadded(
  batch: Record<string, unknown>,
  name: string,
  value: { shape: number[] },
  samples: readonly { shape: number[] }[],
  padding: Padding | undefined,
): void {
  setField(batch, name, value);
  if (!padding || padding.mask === false) return;
  const lengths = samples.map((sample) => sample.shape[0]);
  batch[`${name}_mask`] = maskOf(lengths, value.shape[1], padding);
}

/** Bytes stay bytes when one table widens them all. */
function stackNarrowed(field: Field, values: readonly unknown[]): Narrowed | undefined {
  const first = values[0];
  if (!isNarrowed(first) || (field.declared ?? 'float32') !== 'float32') return undefined;
  const { table, stride } = first.widen;
  const alike = (value: unknown): boolean =>
    isNarrowed(value) && value.widen.table === table && value.widen.stride === stride;
  if (!values.every(alike)) return undefined;
  return { ...(stack(field, values as Narrowed[]) as Narrowed), widen: first.widen };
}

/** A misspelt field in the options would otherwise do nothing. */
export function checkNamedFields(batch: unknown, { pad = {}, ragged = [], types = {} }: CollateOptions): void {
  for (const path of [...Object.keys(pad), ...ragged, ...Object.keys(types)]) {
    const has = (value: unknown, rest: string): boolean =>
      typeof value === 'object' &&
      value !== null &&
      Object.entries(value).some(
        ([key, inner]) => key === rest || (rest.startsWith(`${key}.`) && has(inner, rest.slice(key.length + 1))),
      );
    if (has(batch, path)) continue;
    const fields = isRecord(batch) ? Object.keys(batch).join(', ') : 'none';
    throw new ShardfeedError('option', `The options of batch name "${path}", but the fields are: ${fields}.`, {
      field: path,
    });
  }
}
