// The variables of a MATLAB v5 file, found without reading their data.

import { Cursor, viewOf } from '../../base/compression/cursor.ts';
import { zlib } from '../../base/compression/deflate.ts';
import { formatError } from '../../base/errors.ts';
import { checkLimit } from '../../base/limits.ts';
import type { ByteFile } from '../../io/types.ts';
import { cutOff, readExactly } from '../common/fixed-rows.ts';
import { decoding, ensure } from '../common/guard.ts';
import { COMPRESSED, type Element, elementAt, MATRIX, type Matrix, matrixAt } from './matrix.ts';

export interface Variable {
  matrix: Matrix;
  bigEndian: boolean;
  /** In the file. */
  offset: number;
  /** The length once decompressed, and the first bytes: the tag and the header of the matrix. */
  size: number;
  head: Uint8Array;
  /** A compressed variable is decompressed at the first call, and kept. */
  read(start: number, end: number): Promise<Uint8Array>;
}

const HEADER_BYTES = 128;
/** Holds the flags, 64 dimensions, a name and the tag of the data. */
const HEAD_BYTES = 4096;
/** Deflate expands its input at most this many times. */
const MOST_EXPANSION = 1032;

async function isBigEndian(file: ByteFile): Promise<boolean> {
  const mark = String.fromCharCode(...(await file.read(0, HEADER_BYTES)).subarray(124));
  if (mark === '\0\x01IM' || mark === '\x01\0MI') return mark.endsWith('I');
  const problem =
    mark === '\0\x02IM'
      ? 'this is a MATLAB 7.3 file, which is HDF5. Read it with hdf5() from shardfeed/hdf5, or save it with -v7.'
      : 'this is not a MATLAB file of version 5 to 7. Check the URL, or save it with -v7.';
  throw formatError(file.name, problem, 124);
}

function adler32(bytes: Uint8Array): number {
  let [a, b] = [1, 0];
  // So few bytes between reductions keep the sums small integers.
  for (let i = 0; i < bytes.length; a %= 65521, b %= 65521) {
    for (const end = Math.min(bytes.length, i + 2048); i < end; i++) {
      a += bytes[i];
      b += a;
    }
  }
  return b * 65536 + a;
}

/** Into one allocation, as a variable may take most of the memory that there is. */
async function inflateVariable(file: ByteFile, { start, end }: Element, size: number): Promise<Uint8Array> {
  checkLimit('decompressed', size, file.name, start);
  ensure(size <= MOST_EXPANSION * (end - start), 'it is shorter than it says');
  const bytes = new Uint8Array(size);
  const cursor = new Cursor(file.stream(start));
  let filled = 0;
  try {
    for await (const piece of zlib.expand(cursor.stream(end - start), file.name)) {
      ensure(filled + piece.length <= size, 'it is longer than it says');
      bytes.set(piece, filled);
      filled += piece.length;
    }
  } finally {
    await cursor.close();
  }
  const stated = viewOf(await readExactly(file, end - 4, end)).getUint32(0);
  ensure(filled === size && adler32(bytes) === stated, 'it does not match its checksum');
  return bytes;
}

/** Reads only as far as it must, which for data that deflate could not shrink is a whole block. */
async function inflatedHead(file: ByteFile, { start, end }: Element, bigEndian: boolean): Promise<Uint8Array> {
  async function* pieces() {
    for (let at = start; at < end; at += 4 * HEAD_BYTES)
      yield readExactly(file, at, Math.min(end, at + 4 * HEAD_BYTES));
  }
  const cursor = new Cursor(zlib.expand(pieces(), file.name));
  const { end: size } = elementAt(await cursor.peek(8), 0, bigEndian);
  return new Uint8Array(await cursor.read(Math.min(HEAD_BYTES, size)));
}

async function openVariable(file: ByteFile, offset: number, element: Element, bigEndian: boolean): Promise<Variable> {
  const { type, start, end } = element;
  const packed = type === COMPRESSED;
  const head = packed
    ? await inflatedHead(file, element, bigEndian)
    : await readExactly(file, offset, Math.min(end, start + HEAD_BYTES));
  const { type: inner, end: size } = elementAt(head, 0, bigEndian);
  ensure(inner === MATRIX, 'it is no matrix');
  let whole: Promise<Uint8Array> | undefined;
  const read = async (from: number, to: number) => {
    if (!packed) return readExactly(file, offset + from, offset + to);
    whole ??= inflateVariable(file, element, size);
    return (await whole).subarray(from, to);
  };
  return { matrix: matrixAt(head, 8, bigEndian), bigEndian, offset, size, head, read };
}

export async function variablesOf(file: ByteFile): Promise<Variable[]> {
  const bigEndian = await isBigEndian(file);
  const size = await file.size();
  const variables: Variable[] = [];
  for (let offset = HEADER_BYTES; offset < size; ) {
    await decoding(file.name, offset, 'a MATLAB variable', async () => {
      const { type, end, next } = elementAt(await readExactly(file, offset, offset + 8), 0, bigEndian);
      if (offset + end > size) throw cutOff(file.name, size, offset + end);
      const element = { type, start: offset + 8, end: offset + end, next: offset + next };
      variables.push(await openVariable(file, offset, element, bigEndian));
      offset = element.next;
    });
  }
  // The variable without a name is MATLAB's store for objects.
  return variables.filter(({ matrix }) => matrix.name);
}
