// The type of a stored column, and the types in which its fields are then batched.
import type { FieldType, NumberField } from '../../base/field-types.ts';
import { type Note, noteOfField } from './notes.ts';

/** `null` is a column of nothing but nulls, and `mixed` one whose rows differ in type. */
export type ColumnType =
  | ({ kind: 'number' } & Omit<NumberField, 'shape'>)
  | { kind: 'string' | 'object' | 'null' | 'mixed' }
  | { kind: 'list'; item: ColumnType }
  | { kind: 'record'; fields: Map<string, ColumnType> };

/** The numbers of a record that stands for one array. */
function numbersIn(type: ColumnType, name: string): NumberField | undefined {
  const list = type.kind === 'record' ? type.fields.get(name) : undefined;
  const item = list?.kind === 'list' ? list.item : undefined;
  return item?.kind === 'number'
    ? { dtype: item.dtype, nullable: item.nullable, nullItems: item.nullItems }
    : undefined;
}

function typeOfValue(type: ColumnType, note: Note): FieldType | undefined {
  if (type.kind === 'number') {
    const { dtype, nullable, nullItems } = type;
    return { dtype, shape: [], nullable, nullItems };
  }
  if (type.kind === 'null' || type.kind === 'mixed') return undefined;
  if (type.kind === 'record') {
    if (note.holds === 'shaped') return numbersIn(type, 'data') ?? 'object';
    const numbers = note.holds === 'vector' && numbersIn(type, 'values');
    return numbers ? { ...numbers, shape: [note.length ?? -1] } : 'object';
  }
  if (type.kind !== 'list') return type.kind;
  const item = typeOfValue(type.item, note.item ?? {});
  if (typeof item !== 'object') return item === 'string' ? item : 'object';
  const { shape, permutation } = note;
  if (shape) return { ...item, shape: permutation?.map((axis) => shape[axis]) ?? shape };
  return { ...item, shape: item.shape && [note.length ?? -1, ...item.shape] };
}

/** The type of each leaf under `path`, by its dotted name. Null for a leaf that holds nothing but nulls. */
export function leafTypes(path: string, type: ColumnType, note: Note): [string, FieldType | null][] {
  if (type.kind === 'record' && !note.holds) {
    return [...type.fields].flatMap(([name, inner]) => leafTypes(`${path}.${name}`, inner, noteOfField(note, name)));
  }
  const found = type.kind === 'null' ? null : typeOfValue(type, note);
  return found === undefined ? [] : [[path, found]];
}
