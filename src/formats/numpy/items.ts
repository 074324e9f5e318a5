// NumPy's element types, and stored elements as columns. NPY, MDS, tensor files and plain records all use them.
import type { FieldType } from '../../base/field-types.ts';
import { type DType, type NDArray, sizeOf } from '../../base/ndarray.ts';
import { setField } from '../../base/values.ts';
import { type Column, cellOf } from '../../engine/plan/block.ts';
import { numbersOf, widenHalves } from '../common/numbers.ts';
import { asUtf8 } from '../text/encoding.ts';

/** The type of one stored element, as plain data. */
export interface Item {
  /** NumPy's letter: b, i, u, f, c (complex), S (text bytes), U (UTF-32) or V (bytes, or a structure). */
  kind: string;
  /** In bytes. */
  size: number;
  bigEndian?: boolean;
  fields?: ItemField[];
}

export interface ItemField {
  name: string;
  offset: number;
  item: Item;
  shape: number[];
}

/** The element types that a file may store. float16 is read as float32. */
export type StoredType = DType | 'float16';

const SIZES: Record<string, number[]> = { b: [1], i: [1, 2, 4, 8], u: [1, 2, 4, 8], f: [2, 4, 8], c: [8, 16] };
const WORDS: Record<string, string> = { i: 'int', u: 'uint', f: 'float' };

/** The item for a code such as `<f4`, or undefined if no typed array can hold it. */
export function itemOfCode(code: string): Item | undefined {
  const [, order, letter, digits] = /^([<>|=]?)([biufcSUVMm])(\d{1,9})(?:\[\w+\])?$/.exec(code) ?? [];
  // Dates and durations are counts of their unit.
  const kind = letter === 'M' || letter === 'm' ? 'i' : letter;
  const size = Number(digits) * (kind === 'U' ? 4 : 1);
  if (!kind || SIZES[kind]?.includes(size) === false) return undefined;
  return { kind, size, bigEndian: order === '>' };
}

/** The item for a name such as `float32`. */
export function itemOfName(name: string): Item | undefined {
  const [, word, bits] = /^(u?int|float)(8|16|32|64)$/.exec(name) ?? [];
  return name === 'bool' ? itemOfCode('b1') : word ? itemOfCode(`${word[0]}${Number(bits) / 8}`) : undefined;
}

/** Numbers as an array. A complex number is a last axis of two: real and imaginary. */
export function arrayOf({ kind, size, bigEndian }: Item, shape: number[], bytes: Uint8Array): NDArray {
  if (kind === 'c') return arrayOf({ kind: 'f', size: size / 2, bigEndian }, [...shape, 2], bytes);
  if (kind === 'f' && size === 2) {
    return { dtype: 'float32', shape, data: widenHalves(numbersOf('uint16', bytes, bigEndian)) };
  }
  const dtype = (kind === 'b' ? 'bool' : `${WORDS[kind]}${size * 8}`) as DType;
  return { dtype, shape, data: numbersOf(dtype, bytes, bigEndian) };
}

/** The type of each leaf of a field, by its dotted name. With `isList`, a row holds many items, and not one. */
export function typesOfItem(path: string, item: Item, isList: boolean): [string, FieldType][] {
  if (item.kind in SIZES) return [[path, arrayOf(item, [], new Uint8Array()).dtype]];
  if (!item.fields || isList) return [[path, 'object']];
  return item.fields.flatMap(({ name, item, shape }) => typesOfItem(`${path}.${name}`, item, shape.length > 0));
}

function textOf({ kind, bigEndian }: Item, bytes: Uint8Array): string | Uint8Array {
  if (kind === 'V') return bytes;
  const units = kind === 'U' ? numbersOf('uint32', bytes, bigEndian) : bytes;
  let length = units.length;
  while (units[length - 1] === 0) length--;
  if (kind === 'U') {
    return Array.from(units.subarray(0, length), (c) => String.fromCodePoint(c > 0x10ffff ? 0xfffd : c)).join('');
  }
  return asUtf8(bytes.subarray(0, length)) ?? bytes;
}

/** Each field of a structure as a column of its own. */
export function fieldsOf({ size, fields = [] }: Item, shape: number[], bytes: Uint8Array): Record<string, Column> {
  const count = sizeOf(shape);
  const columns = {};
  for (const field of fields) {
    const width = field.item.size * sizeOf(field.shape);
    const packed = new Uint8Array(count * width);
    for (let from = field.offset, to = 0; to < packed.length; from += size, to += width) {
      if (width > 32) packed.set(bytes.subarray(from, from + width), to);
      else for (let i = 0; i < width; i++) packed[to + i] = bytes[from + i];
    }
    setField(columns, field.name, columnOf(field.item, [...shape, ...field.shape], packed));
  }
  return columns;
}

/** Elements in row-major order as a column with its rows on axis 0. */
export function columnOf(item: Item, shape: number[], bytes: Uint8Array): Column {
  if (item.kind in SIZES) return arrayOf(item, shape, bytes);
  const [length, ...rest] = shape;
  if (item.fields) {
    const columns = Object.entries(fieldsOf(item, shape, bytes));
    return Array.from({ length }, (_, row) => Object.fromEntries(columns.map(([name, c]) => [name, cellOf(c, row)])));
  }
  const width = item.size * sizeOf(rest);
  return Array.from({ length }, (_, row) => {
    const own = bytes.subarray(row * width, (row + 1) * width);
    return rest.length > 0 ? columnOf(item, rest, own) : textOf(item, own);
  });
}

/** Elements as one value: an array, a list, a record, or a scalar where `shape` is empty. */
export function valueOfItems(item: Item, shape: number[], bytes: Uint8Array): unknown {
  return cellOf(columnOf(item, [1, ...shape], bytes), 0);
}

/** Elements of `size` bytes in column-major order, put into row-major order. */
export function toRowMajor(bytes: Uint8Array, size: number, shape: number[]): Uint8Array {
  if (shape.length < 2) return bytes;
  const result = new Uint8Array(bytes.length);
  const strides = shape.map((_, axis) => size * sizeOf(shape.slice(0, axis)));
  const index = shape.map(() => 0);
  for (let from = 0, to = 0; to < result.length; to += size) {
    for (let i = 0; i < size; i++) result[to + i] = bytes[from + i];
    for (let axis = shape.length - 1; axis >= 0; axis--) {
      from += strides[axis];
      if (++index[axis] < shape[axis]) break;
      from -= strides[axis] * shape[axis];
      index[axis] = 0;
    }
  }
  return result;
}
