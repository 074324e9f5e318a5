// What a source says about its fields, so that a field has one type in every batch, whatever the batch holds.
import { bytesPerElement, type DType, isBig, isFloat } from './ndarray.ts';

/** A field of numbers or booleans: one, or an array of them. */
export interface NumberField {
  dtype: DType;
  /** The shape of one sample's value, with -1 for an axis whose length varies: `[-1, 4]` for boxes. */
  shape?: readonly number[];
  /** Whether some samples have null, or nothing, in place of the value. Integers and booleans then batch as floats. */
  nullable?: boolean;
  /** Whether some arrays hold nulls. */
  nullItems?: boolean;
  /** @internal Whether a function has changed the values, so that the type holds only if the first samples fit it. */
  changed?: boolean;
}

/**
 * - An element type, or a `NumberField`: numbers or booleans, which batch as an array.
 * - `'string'`: text or lists of text, which batch as a plain list.
 * - `'object'`: anything else that batches as a plain list, such as bytes, maps and lists of records.
 * - `'record'`: a record that may lack some of its keys, which then count as missing values.
 */
export type FieldType = DType | NumberField | 'string' | 'object' | 'record';

/** The type of each field by its dotted name. The sample itself has the empty name. */
export type FieldTypes = Record<string, FieldType>;

export function typeOf(types: FieldTypes | undefined, path: string): FieldType | undefined {
  return types && Object.hasOwn(types, path) ? types[path] : undefined;
}

export function numberField(type: FieldType | undefined): NumberField | undefined {
  if (typeof type !== 'string') return type;
  return type === 'string' || type === 'object' || type === 'record' ? undefined : { dtype: type };
}

/** The narrowest usual type for the values of both types. Only float64 stands in for a mixture that none holds. */
export function widerType(a: DType, b: DType): DType {
  if (a === b || b === 'bool') return a;
  if (a === 'bool') return b;
  const [small, large] = bytesPerElement(a) <= bytesPerElement(b) ? [a, b] : [b, a];
  if (isFloat(a) || isFloat(b)) return large === 'float32' && bytesPerElement(small) < 4 ? large : 'float64';
  const isSigned = (dtype: DType): boolean => dtype.startsWith('int');
  const holds = bytesPerElement(large) > bytesPerElement(small) && (isSigned(large) || !isSigned(small));
  if (holds) return large;
  return isBig(large) ? 'float64' : bytesPerElement(large) < 4 ? 'int32' : 'int64';
}

function joinType(a: FieldType, b: FieldType): FieldType | undefined {
  const [x, y] = [numberField(a), numberField(b)];
  if (!x || !y) return a === b ? a : undefined;
  const alike = x.shape?.length === y.shape?.length;
  return {
    dtype: widerType(x.dtype, y.dtype),
    shape: alike ? x.shape?.map((length, axis) => (length === y.shape?.[axis] ? length : -1)) : undefined,
    nullable: x.nullable || y.nullable,
    nullItems: x.nullItems || y.nullItems,
    changed: x.changed || y.changed,
  };
}

/** Types that hold the samples of all sources. A field that is numbers in one and text in another has none. */
export function joinTypes(all: FieldTypes[]): FieldTypes {
  if (all.every((types) => types === all[0])) return all[0] ?? {};
  const joined = new Map<string, FieldType | undefined>();
  for (const [name, type] of [...new Set(all)].flatMap((types) => Object.entries(types))) {
    const known = joined.has(name) ? joined.get(name) : type;
    joined.set(name, known === type ? type : known && joinType(known, type));
  }
  return Object.fromEntries([...joined].filter(([, type]) => type)) as FieldTypes;
}

/** What the pool found out in the context of one task. */
export interface JobReport {
  warnings: string[];
  /** By the address of each stage that collated. */
  types: Record<string, TypeReport>;
}

/** The types that a batch's fields were given, and the fields for which only that batch's values told. */
export interface TypeReport {
  used: FieldTypes;
  guessed: string[];
}
