// HDF5 elements as columns. h5wasm's own conversion ignores failed reads, boxes array types and lacks float16.
import type { Metadata } from 'h5wasm';
import { viewOf } from '../../base/compression/cursor.ts';
import type { FieldType } from '../../base/field-types.ts';
import { LIMITS } from '../../base/limits.ts';
import { sizeOf } from '../../base/ndarray.ts';
import { type Column, cellOf } from '../../engine/plan/block.ts';
import { ensure } from '../common/guard.ts';
import { columnOf, type Item, itemOfCode, typesOfItem } from '../numpy/items.ts';
import type { Library, Session } from './library.ts';

const [INTEGER, FLOAT, STRING, BITFIELD, COMPOUND, ENUM, VLEN, ARRAY] = [0, 1, 3, 4, 6, 8, 9, 10];

const partsOf = (type: Metadata): Metadata[] =>
  type.compound_type?.members ?? (type.array_type ? [type.array_type] : []);

/** Whether elements hold pointers into the library's memory. */
export function hasPointers(type: Metadata): boolean {
  return type.vlen || type.type === VLEN || partsOf(type).some(hasPointers);
}

/** h5wasm makes elements little-endian only where no part of them is so already. */
function staysAsStored(type: Metadata): boolean {
  return type.littleEndian || partsOf(type).some(staysAsStored);
}

/** Elements in the file's byte order, as the library would give them. */
export function toLittleEndian(type: Metadata, bytes: Uint8Array): Uint8Array {
  if (staysAsStored(type) || (partsOf(type).length === 0 && ![INTEGER, FLOAT, BITFIELD, ENUM].includes(type.type)))
    return bytes;
  ensure(partsOf(type).length === 0, 'big-endian records under LZF or Blosc are not supported; use gzip');
  return bytes.map((_, i) => bytes[i ^ (type.size - 1)]);
}

function itemOf({ type, size, signed, enum_type }: Metadata, bigEndian: boolean): Item {
  if (type === STRING) return { kind: 'S', size };
  // h5py and PyTables store booleans so.
  const isBool = type === ENUM ? `${Object.keys(enum_type?.members ?? {}).sort()}` === 'FALSE,TRUE' : type === BITFIELD;
  if (isBool && size === 1) return { kind: 'b', size };
  if (![INTEGER, FLOAT, BITFIELD, ENUM].includes(type)) return { kind: 'V', size };
  const item = itemOfCode(`${type === FLOAT ? 'f' : signed ? 'i' : 'u'}${size}`);
  ensure(item, `numbers of ${size} bytes are not supported`);
  return { ...item, bigEndian };
}

/** The type of each leaf of numbers, by its dotted name. With `isList`, a row holds many elements, and not one. */
export function typesOfElements(path: string, type: Metadata, isList: boolean): [string, FieldType][] {
  const { array_type: inner, compound_type: compound, vlen_type: listed } = type;
  if (type.type === ARRAY && inner) return typesOfElements(path, inner, true);
  if (listed) return isList ? [] : typesOfElements(path, listed, true);
  if (!compound) return typesOfItem(path, itemOf(type, false), isList);
  return isList ? [] : compound.members.flatMap((member) => typesOfElements(`${path}.${member.name}`, member, false));
}

/** `bytes` hold elements in row-major order. They are in the file's byte order if `stored` is set. */
export function columnOfElements(
  h5: Library,
  type: Metadata,
  shape: number[],
  bytes: Uint8Array,
  stored = staysAsStored(type),
): Column {
  const { array_type: inner, compound_type: compound, vlen_type: listed } = type;
  if (type.type === ARRAY && inner)
    return columnOfElements(h5, inner, [...shape, ...(inner.shape ?? [])], bytes, stored);
  if (type.type !== COMPOUND && !hasPointers(type))
    return columnOf(itemOf(type, stored && !type.littleEndian), shape, bytes);

  const [length, ...rest] = shape;
  const width = type.size * sizeOf(rest);
  const rows = Array.from({ length }, (_, row) => bytes.subarray(row * width, (row + 1) * width));
  if (rest.length > 0) return rows.map((row) => columnOfElements(h5, type, rest, row, stored));
  if (compound) {
    const members = compound.members.map((member) => {
      const packed = new Uint8Array(length * member.size);
      for (const [i, row] of rows.entries())
        packed.set(row.subarray(member.offset, member.offset + member.size), i * member.size);
      return { name: member.name, column: columnOfElements(h5, member, [length], packed, stored) };
    });
    return rows.map((_, row) => Object.fromEntries(members.map(({ name, column }) => [name, cellOf(column, row)])));
  }
  return rows.map((row) => {
    const first = viewOf(row).getUint32(0, true);
    if (!listed) return h5.UTF8ToString(first);
    const start = viewOf(row).getUint32(4, true);
    return columnOfElements(h5, listed, [first], h5.HEAPU8.slice(start, start + first * listed.size), stored);
  });
}

/** Zeroed memory of the library, so that a failed read leaves no stray pointers in it. */
export function allocate(h5: Library, size: number): number {
  const pointer = size <= LIMITS.decompressed ? h5._malloc(size + 1) : 0;
  ensure(pointer !== 0, `${size} bytes do not fit into memory`);
  h5.HEAPU8.fill(0, pointer, pointer + size);
  return pointer;
}

/** An attribute as a value, or undefined if the object has none of that name. */
export function attributeOf({ h5, id, call }: Session, path: string, name: string): unknown {
  if (!call(() => h5.get_attribute_names(id, path)).includes(name)) return undefined;
  const type = call(() => h5.get_attribute_metadata(id, path, name));
  if (!type.shape) return null;
  const size = type.size * sizeOf(type.shape);
  const pointer = allocate(h5, size);
  try {
    call(() => h5.get_attribute_data(id, path, name, BigInt(pointer)));
    const value = cellOf(columnOfElements(h5, type, [1, ...type.shape], h5.HEAPU8.slice(pointer, pointer + size)), 0);
    if (hasPointers(type)) h5.reclaim_vlen_memory(id, path, name, BigInt(pointer));
    return value;
  } finally {
    h5._free(pointer);
  }
}

/** The path of the object to which a reference leads, or undefined for a null reference. */
export function pathOfReference({ h5, id, call }: Session, reference: unknown): string | undefined {
  ensure(reference instanceof Uint8Array, 'a reference is not valid');
  return reference.some(Boolean) ? call(() => h5.get_referenced_name(id, reference, true)) : undefined;
}
