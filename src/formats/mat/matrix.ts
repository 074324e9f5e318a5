// The elements of a MATLAB v5 file, and the header that every matrix begins with.

import { viewOf } from '../../base/compression/cursor.ts';
import { bytesPerElement, type DType, isBig, sizeOf, type TypedArray, zeros } from '../../base/ndarray.ts';
import { ensure } from '../common/guard.ts';
import { numbersOf } from '../common/numbers.ts';

export const MATRIX = 14;
export const COMPRESSED = 15;
export const UTF8 = 16;

export const CELL = 1;
export const STRUCT = 2;
export const CHAR = 4;
export const SPARSE = 5;
const OPAQUE = 17;

/** By element type. 16 to 18 are UTF-8, UTF-16 and UTF-32. */
const STORED: Record<number, DType> = {
  ...{ 1: 'int8', 2: 'uint8', 3: 'int16', 4: 'uint16', 5: 'int32', 6: 'uint32', 7: 'float32', 9: 'float64' },
  ...{ 12: 'int64', 13: 'uint64', 16: 'uint8', 17: 'uint16', 18: 'uint32' },
};
/** By class, from 5 (sparse) on. */
const CLASSES: DType[] = [
  'float64',
  'float64',
  'float32',
  'int8',
  'uint8',
  'int16',
  'uint16',
  'int32',
  'uint32',
  'int64',
  'uint64',
];

export interface Element {
  type: number;
  /** Where its data lies, and where the next element begins. */
  start: number;
  end: number;
  next: number;
}

export interface Matrix {
  name: string;
  kind: number;
  dims: number[];
  /** Undefined unless it holds numbers. */
  dtype?: DType;
  complex: boolean;
  /** Where the elements after the header begin. */
  content: number;
}

export function elementAt(bytes: Uint8Array, at: number, bigEndian: boolean): Element {
  const view = viewOf(bytes);
  const word = view.getUint32(at, !bigEndian);
  // A short element keeps its length in the upper half of its type.
  if (word > 0xffff) {
    ensure(word >>> 16 <= 4, 'an element has no valid tag');
    return { type: word & 0xffff, start: at + 4, end: at + 4 + (word >>> 16), next: at + 8 };
  }
  const length = view.getUint32(at + 4, !bigEndian);
  const padded = word === COMPRESSED ? length : Math.ceil(length / 8) * 8;
  return { type: word, start: at + 8, end: at + 8 + length, next: at + 8 + padded };
}

/** The stored type of an element, which must have `count` numbers if that is given. */
export function storedType({ type, start, end }: Element, count?: number): DType {
  const dtype = STORED[type];
  ensure(dtype, `${type} is no type of number`);
  ensure(
    count === undefined || end - start === count * bytesPerElement(dtype),
    'the data does not fill its dimensions',
  );
  return dtype;
}

export function numbersIn(bytes: Uint8Array, element: Element, bigEndian: boolean, count?: number): TypedArray {
  ensure(element.end <= bytes.length, 'an element is cut off');
  return numbersOf(storedType(element, count), bytes.subarray(element.start, element.end), bigEndian);
}

/** Stored numbers as ones that can be put into an array of `dtype`. MATLAB stores a class in any narrower type. */
export function assignable(stored: TypedArray, dtype: DType): TypedArray {
  if (stored.length === 0 || (typeof stored[0] === 'bigint') === isBig(dtype)) return stored;
  const { data } = zeros(dtype, [stored.length]);
  for (let i = 0; i < data.length; i++) data[i] = isBig(dtype) ? BigInt(stored[i]) : Number(stored[i]);
  return data;
}

export function asciiOf(bytes: Uint8Array): string {
  return new TextDecoder().decode(bytes).replace(/\0.*/s, '');
}

/** The header of the matrix whose data begins at `at`. */
export function matrixAt(bytes: Uint8Array, at: number, bigEndian: boolean): Matrix {
  const flagged = elementAt(bytes, at, bigEndian);
  const flags = Number(numbersIn(bytes, flagged, bigEndian, 2)[0]);
  const kind = flags & 0xff;
  // Objects such as tables and strings have no dimensions.
  const sized = kind === OPAQUE ? flagged : elementAt(bytes, flagged.next, bigEndian);
  const dims = kind === OPAQUE ? [1, 1] : Array.from(numbersIn(bytes, sized, bigEndian) as Int32Array, Number);
  const valid = dims.every((length) => Number.isInteger(length) && length >= 0) && Number.isSafeInteger(sizeOf(dims));
  ensure(valid && dims.length >= 2 && dims.length <= 64, 'the dimensions are not valid');
  const named = elementAt(bytes, sized.next, bigEndian);
  const dtype = CLASSES[kind - SPARSE] && flags & 0x200 ? 'bool' : CLASSES[kind - SPARSE];
  const name = asciiOf(bytes.subarray(named.start, named.end));
  return { name, kind, dims, dtype, complex: (flags & 0x800) !== 0, content: named.next };
}

export function isVector(dims: number[]): boolean {
  return dims.length === 2 && dims.includes(1);
}

/** The distance between neighbours on each axis. */
export function stridesOf(dims: number[]): number[] {
  return dims.map((_, axis) => sizeOf(dims.slice(0, axis)));
}
