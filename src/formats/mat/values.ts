// MATLAB matrices as rows and as values: numbers, text, cells, structures and sparse matrices.
import { type DType, type NDArray, sizeOf, type TypedArray, zeros } from '../../base/ndarray.ts';
import type { Sparse } from '../../base/values.ts';
import { type Column, cellOf } from '../../engine/plan/block.ts';
import { ensure } from '../common/guard.ts';
import { type Layout, stridedRows } from '../common/strided.ts';
import {
  asciiOf,
  assignable,
  CELL,
  CHAR,
  type Element,
  elementAt,
  isVector,
  MATRIX,
  type Matrix,
  matrixAt,
  numbersIn,
  SPARSE,
  STRUCT,
  stridesOf,
  UTF8,
} from './matrix.ts';

export type Rows = (first: number, count: number) => Column;

const MAX_DEPTH = 64;
/** Rows that hold nothing cost a file nothing to claim. */
const MOST_EMPTY_ROWS = 2 ** 20;

/** The rows of a matrix along `axis`. With no axis, the whole matrix is one row. A vector loses its axis of 1. */
export function layoutOf(dims: number[], axis: number | undefined, dtype: DType): Layout {
  const strides = stridesOf(dims);
  const kept = dims.map((_, i) => i).filter((i) => i !== axis && !(isVector(dims) && dims[i] === 1));
  const rowStride = axis === undefined ? 0 : strides[axis];
  return { dtype, shape: kept.map((i) => dims[i]), strides: kept.map((i) => strides[i]), rowStride };
}

function interleaved(real: NDArray, imaginary: NDArray): NDArray {
  const pairs = zeros(real.dtype, [...real.shape, 2]);
  for (let i = 0; i < real.data.length; i++)
    [pairs.data[2 * i], pairs.data[2 * i + 1]] = [real.data[i], imaginary.data[i]];
  return pairs;
}

/** Compressed columns as one sparse value for each row or column, or as one for the whole. */
function sparseRows({ dims, dtype = 'float64' }: Matrix, axis: number | undefined, parts: TypedArray[]): Rows {
  const [rows, starts, values] = parts as Int32Array[];
  ensure(starts.length === dims[1] + 1, 'the columns do not match the dimensions');
  const groups = new Map<number, number[][]>();
  for (let column = 0; column < dims[1]; column++) {
    ensure(starts[column] >= 0 && starts[column] <= starts[column + 1], 'the columns are out of order');
    for (let at = starts[column]; at < starts[column + 1]; at++) {
      ensure(rows[at] >= 0 && rows[at] < dims[0] && at < values.length, 'an index is out of range');
      const entry = [rows[at], column, values[at]];
      const [key] = axis === undefined ? [0] : entry.splice(axis, 1);
      if (!groups.get(key)?.push(entry)) groups.set(key, [entry]);
    }
  }
  const shape = dims.filter((_, i) => i !== axis);
  const sparseOf = (entries: number[][] = []): Sparse => {
    entries.sort(([a], [b]) => a - b);
    const [indices, numbers] = [zeros('int32', [entries.length, shape.length]), zeros(dtype, [entries.length])];
    for (const [i, entry] of entries.entries()) {
      indices.data.set(entry.slice(0, -1), i * shape.length);
      numbers.data[i] = Number(entry[shape.length]);
    }
    return { kind: 'sparse', shape, indices, values: numbers };
  };
  return (first, count) => Array.from({ length: count }, (_, i) => sparseOf(groups.get(first + i)));
}

/** Each row of a character matrix. The spaces with which MATLAB pads rows to one length are dropped. */
function stringsOf(units: ArrayLike<number>, dims: number[]): string[] {
  // Some writers leave out the data of blank text.
  ensure(units.length === sizeOf(dims) || units.length === 0, 'the text does not fill its dimensions');
  ensure(units.length > 0 || dims[0] <= MOST_EMPTY_ROWS, 'it has too many empty rows');
  return Array.from({ length: dims[0] }, (_, row) => {
    let text = '';
    for (let at = row; at < units.length; at += dims[0]) text += String.fromCodePoint(units[at]);
    return dims[0] > 1 ? text.trimEnd() : text;
  });
}

/** Parses a matrix, all of whose bytes are in `bytes`. A complex number is a last axis of two. */
export function rowsOf(
  bytes: Uint8Array,
  matrix: Matrix,
  axis: number | undefined,
  bigEndian: boolean,
  depth = 0,
): Rows {
  const { kind, dims, dtype, complex } = matrix;
  const size = sizeOf(dims);
  let at = matrix.content;
  const next = (): Element => {
    const element = elementAt(bytes, at, bigEndian);
    at = element.next;
    return element;
  };
  const numbers = (count?: number) => numbersIn(bytes, next(), bigEndian, count);
  const value = (): unknown => {
    const { type, start, end } = next();
    ensure(type === MATRIX && end <= bytes.length && depth < MAX_DEPTH, 'a cell or field holds no matrix');
    if (start === end) return zeros('float64', [0, 0]);
    const own = bytes.subarray(start, end);
    return cellOf(rowsOf(own, matrixAt(own, 0, bigEndian), undefined, bigEndian, depth + 1)(0, 1), 0);
  };

  if (kind === SPARSE) {
    ensure(!complex, 'complex sparse matrices are not supported');
    const parts = [numbers(), numbers()];
    const stored = next();
    // MATLAB writes logical values as bytes under the type of doubles.
    const asBytes = dtype === 'bool' && stored.end - stored.start === Number(parts[1].at(-1));
    return sparseRows(matrix, axis, [...parts, numbersIn(bytes, asBytes ? { ...stored, type: 2 } : stored, bigEndian)]);
  }
  if (dtype) {
    const parts = (complex ? [numbers(size), numbers(size)] : [numbers(size)]).map((part) => assignable(part, dtype));
    const layout = layoutOf(dims, axis, dtype);
    ensure(size > 0 || sizeOf(layout.shape) <= MOST_EMPTY_ROWS, 'it is empty, but its rows are huge');
    const gather = stridedRows(layout);
    return (first, count) => parts.map((part) => gather(part, first * layout.rowStride, count)).reduce(interleaved);
  }
  if (kind === CHAR) {
    const element = next();
    const stored = numbersIn(bytes, element, bigEndian) as Uint8Array;
    const text = element.type === UTF8 ? new TextDecoder().decode(stored) : undefined;
    // MATLAB counts UTF-16 units, and SciPy counts code points.
    const chars = text?.length === size ? text.split('') : text && [...text];
    const strings = stringsOf(chars ? chars.map((char) => char.codePointAt(0) as number) : stored, dims);
    if (axis === undefined) return () => [strings.length > 1 ? strings : (strings[0] ?? '')];
    return (first, count) => strings.slice(first, first + count);
  }

  ensure(kind === CELL || kind === STRUCT, 'objects and function handles are not supported; save plain arrays');
  ensure(size <= bytes.length, 'the data does not fill its dimensions');
  let item = value;
  if (kind === STRUCT) {
    const width = Number(numbers(1)[0]);
    const packed = numbers() as Uint8Array;
    ensure(width >= 1 || packed.length === 0, 'the field names have no length');
    const names = Array.from({ length: packed.length / width }, (_, i) =>
      asciiOf(packed.subarray(i * width, (i + 1) * width)),
    );
    item = () => Object.fromEntries(names.map((name) => [name, value()]));
  }
  const items = Array.from({ length: size }, item);
  if (axis === undefined) return () => [kind === STRUCT && size === 1 ? items[0] : items];
  const layout = layoutOf(dims, axis, 'uint32');
  const places = Uint32Array.from(items.keys());
  return (first, count) => {
    const picked = Array.from(
      stridedRows(layout)(places, first * layout.rowStride, count).data as Uint32Array,
      (i) => items[i],
    );
    const width = sizeOf(layout.shape);
    return layout.shape.length === 0
      ? picked
      : Array.from({ length: count }, (_, i) => picked.slice(i * width, (i + 1) * width));
  };
}
