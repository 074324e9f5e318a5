// Samples into a batch, field by field.
import { show } from '../check.ts';
import { ShardfeedError } from '../errors.ts';
import { type FieldType, numberField, typeOf } from '../field-types.ts';
import { findField, isTuple, joinName } from '../fields.ts';
import { isNDArray } from '../ndarray.ts';
import { isRecord, type Sparse, setField } from '../values.ts';
import { isNarrowed, type Narrowed } from '../widen.ts';
import { maskOf, pad, ragged, stack, stackSparse } from './arrays.ts';
import {
  allocate,
  type Collator,
  checkFit,
  elementType,
  type Field,
  fieldError,
  oddError,
  reportType,
  writeScalars,
} from './field.ts';
import { isBlank, type Kind, kindOf } from './kinds.ts';
import type { Scalar } from './numbers.ts';
import type { CollateOptions, Padding } from './options.ts';
import { readArray, toArrays } from './read.ts';

function own<T>(record: Record<string, T> | null | undefined, key: string): T | undefined {
  return record && Object.hasOwn(record, key) ? record[key] : undefined;
}

export function collate(samples: readonly unknown[], options: CollateOptions = {}, collator: Collator = {}): unknown {
  const batch: Record<string, unknown> = {};
  collateField(batch, '', '', samples, options, collator);
  if (!collator.partial) checkNamedFields(batch[''], options);
  return batch[''];
}

export function fieldAt(path: string, options: CollateOptions, collator: Collator): Field {
  return { ...collator, path, declared: own(options.types, path), hint: typeOf(collator.hints, path) };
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
  const field = fieldAt(path, options, collator);
  if (values.includes(undefined)) {
    if (collator.partial && values.every((value) => value === undefined)) return;
    const cure = path ? 'Give every sample the same fields, or filter it out.' : 'A map must return the sample.';
    throw fieldError(field, values.indexOf(undefined), `is missing. ${cure}`);
  }
  const given = own(options.pad, path);
  const padding: Padding | undefined = given === true ? {} : given;
  const isRaggedField = options.ragged?.includes(path);
  const kind = commonKind(field, values, Boolean(padding || isRaggedField || field.declared));

  if (kind === 'a sparse array') {
    const sparse = stackSparse(field, values as Sparse[], padding);
    setPadded(batch, name, sparse, values as Sparse[], padding);
  } else if (padding) {
    const arrays = toArrays(field, values, { sequences: true, fill: padding.value ?? 0 });
    setPadded(batch, name, pad(field, arrays, padding), arrays, padding);
  } else if (isRaggedField) {
    setField(batch, name, ragged(field, toArrays(field, values, { sequences: true })));
  } else if (kind === 'a number') {
    const dtype = elementType(field, { plain: values as Scalar[] });
    checkFit(field, dtype, values as Scalar[], (at) => at);
    setField(batch, name, writeScalars(allocate(field, dtype, [values.length]), values as Scalar[]));
  } else if (field.declared || (kind === 'an array' && !staysList(field, values))) {
    setField(batch, name, stackNarrowed(field, values) ?? stack(field, toArrays(field, values)));
  } else if (kind === 'a record' ? field.hint !== 'object' : values.some((value) => isTuple(value, path, 'sample'))) {
    const nested: Record<string, unknown> = {};
    for (const key of keysOf(field, values)) {
      const inner = joinName(path, key);
      const column = values.map((value) => (value === null ? null : own(value as Record<string, unknown>, key)));
      if (field.hint === 'record') {
        const known = typeOf(field.hints, inner) !== undefined;
        for (const [at, cell] of column.entries()) {
          if (cell === undefined && (known || !Object.hasOwn(values[at] as object, key))) column[at] = null;
        }
      }
      collateField(nested, key, inner, column, options, collator);
    }
    setField(batch, name, kind === 'a record' ? nested : Object.values(nested));
  } else {
    if (kind === 'an object') checkInstances(field, values);
    setField(batch, name, values.slice());
  }
}

/** The kind that the samples share. With `numbers`, the options ask for an array. */
function commonKind(field: Field, values: readonly unknown[], numbers: boolean): Kind {
  if (values.length > 0 && values.every((value) => typeof value === 'number')) return 'a number';
  if (values.length > 0 && values.every(isNDArray)) return 'an array';
  const first = values.find((value) => !isBlank(value));
  if (first === undefined) return blankKind(field, values, numbers);
  const arrays = (numbers || numberField(field.hint) !== undefined) && !isTuple(first, field.path, 'sample');
  const kind = kindOf(first, arrays);
  const kindAt = (value: unknown): Kind | undefined =>
    value === null || (kind === 'a list' && isBlank(value)) ? undefined : kindOf(value, arrays);
  for (let index = 0; index < values.length; index++) {
    if (values[index] === null && kind === 'a sparse array') throw fieldError(field, index, 'is null. Filter it out.');
    if ((kindAt(values[index]) ?? kind) === kind) continue;
    const kinds = values.map(kindAt);
    throw oddError(field, kinds, (odd, usual) => {
      return `is ${kinds[odd]} (${show(values[odd])}), but others in its batch are ${kinds[usual]}. Convert it in a map.`;
    });
  }
  return kind;
}

/** With nothing but nulls and empty lists, only the source or other samples tell numbers from text or records. */
function blankKind(field: Field, values: readonly unknown[], numbers: boolean): Kind {
  const known: FieldType | undefined = field.hint ?? typeOf(field.settled, field.path);
  const lists = values.some((value) => value !== null);
  if (numbers || numberField(known)) return lists || numberField(known)?.shape?.length ? 'an array' : 'a number';
  if (!lists && knownKeys(field).length > 0) return 'a record';
  if (!known && !lists) reportType(field, 'object', true);
  return lists && !known ? 'an array' : 'a list';
}

/** A file's lists of arrays that cannot be stacked stay lists. */
function staysList(field: Field, values: readonly unknown[]): boolean {
  if (!field.hint || !values.some((value) => Array.isArray(value) && kindOf(value) === 'a list')) return false;
  const shapes = new Set(values.filter((value) => value !== null).map((value) => readArray(value)?.shape.join()));
  if (shapes.size === 1 && !shapes.has(undefined)) return false;
  const name = JSON.stringify(field.path);
  field.warn?.(
    `Field ${name} has lists of unequal length, so it is batched as a plain list. ` +
      `For arrays, use batch(n, { ragged: [${name}] }) or batch(n, { pad: { ${name}: true } }).`,
  );
  return true;
}

/** The keys of a record, going by the types of the fields within it. */
function knownKeys({ path, hints, settled }: Field): string[] {
  const inner = Object.keys({ ...hints, ...settled }).filter((name) => name.startsWith(`${path}.`));
  return inner.map((name) => name.slice(path.length + 1).split('.')[0]);
}

function keysOf(field: Field, values: readonly unknown[]): Set<string> {
  if (!field.path && values.includes(null)) {
    throw fieldError(field, values.indexOf(null), 'is null, where a record is needed. Filter it out.');
  }
  const first = values.find((value) => value !== null);
  const keys = new Set(first ? Object.keys(first) : knownKeys(field));
  const firstCount = keys.size;
  let uneven = false;
  for (const value of values) {
    let count = 0;
    for (const key in value as object) {
      keys.add(key);
      count++;
    }
    uneven ||= value !== null && (count !== firstCount || keys.size !== firstCount);
  }
  if (uneven && field.hint !== 'record') checkExtraKeys(field, values, keys);
  return keys;
}

/** Blames a sample with a key that few have, rather than all the samples that lack it. */
function checkExtraKeys(field: Field, values: readonly unknown[], keys: Set<string>): void {
  for (const key of keys) {
    const has = (value: unknown): boolean => value !== null && Object.hasOwn(value as object, key);
    if (values.filter(has).length * 2 >= values.filter((value) => value !== null).length) continue;
    const problem = 'is missing in most of its batch. Give every sample the same fields, or filter it out.';
    throw fieldError({ ...field, path: joinName(field.path, key) }, values.findIndex(has), problem);
  }
}

/** Only the platform's own classes are cloned as they are. */
function checkInstances(field: Field, values: readonly unknown[]): void {
  const instance = values.find((value) => value !== null && !isRecord(value));
  if (Object.prototype.toString.call(instance) !== '[object Object]') return;
  field.warn?.(
    `${field.path ? `Field "${field.path}"` : 'A sample'} is ${show(instance)}, which loses its methods and private ` +
      'fields on its way to the loop. Make plain records and arrays of it in a map.',
  );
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
  if (!isNarrowed(first) || elementType(field, { own: 'float32' }) !== 'float32') return undefined;
  const { table, stride } = first.widen;
  const alike = (value: unknown): boolean =>
    isNarrowed(value) && value.widen.table === table && value.widen.stride === stride;
  if (!values.every(alike)) return undefined;
  return { ...(stack(field, values as Narrowed[]) as Narrowed), widen: first.widen };
}

/** A misspelt field in the options would otherwise do nothing. */
export function checkNamedFields(batch: unknown, { pad = {}, ragged = [], types = {} }: CollateOptions): void {
  for (const path of [...Object.keys(pad), ...ragged, ...Object.keys(types)]) {
    if (findField(batch, path) !== undefined) continue;
    const fields = isRecord(batch) ? Object.keys(batch).join(', ') : 'none';
    throw new ShardfeedError('option', `The options of batch name "${path}", but the fields are: ${fields}.`, {
      field: path,
    });
  }
}
