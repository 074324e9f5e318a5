// Datasets compressed with a filter that the library lacks. The library still finds each chunk: it reads the stored
// bytes, and only then fails for want of the filter. Those bytes are decoded here.

import type { Filter } from 'h5wasm';
import { messageOf } from '../../base/errors.ts';
import { LIMITS } from '../../base/limits.ts';
import { sizeOf } from '../../base/ndarray.ts';
import { ensure } from '../common/guard.ts';
import { blosc, lzf, unshuffle } from './blosc.ts';
import type { Session } from './library.ts';

const [SHUFFLE, FLETCHER32, LAST_BUILT_IN, LZF, BLOSC] = [2, 3, 6, 32_000, 32_001];

export interface Box {
  start: number[];
  shape: number[];
}

/** A chunk: as stored, or as the library read its box where the writer skipped the filter or wrote nothing. */
export interface Found extends Box {
  bytes: Uint8Array;
  isStored: boolean;
}

export function isForeign(filters: Filter[]): boolean {
  const other = filters.find(({ id }) => id > LAST_BUILT_IN && id !== LZF && id !== BLOSC);
  ensure(!other, `the filter ${other?.name || other?.id} is not supported; gzip, szip, LZF and Blosc are`);
  return filters.some(({ id }) => id > LAST_BUILT_IN);
}

/** The boxes of the chunks that hold rows `[first, end)`. */
export function boxesOf(shape: number[], chunk: number[], first: number, end: number): Box[] {
  let starts: number[][] = [[]];
  for (const [axis, step] of chunk.entries()) {
    const [from, to] = axis === 0 ? [first - (first % step), end] : [0, shape[axis]];
    const along = Array.from({ length: Math.ceil((to - from) / step) }, (_, i) => from + i * step);
    starts = starts.flatMap((start) => along.map((at) => [...start, at]));
  }
  return starts.map((start) => ({ start, shape: start.map((at, axis) => Math.min(chunk[axis], shape[axis] - at)) }));
}

export function findChunk(session: Session, box: Box, read: (box: Box) => Uint8Array): Found {
  try {
    return { ...box, bytes: read(box), isStored: false };
  } catch (error) {
    if (!/required filter/.test(messageOf(error))) throw error;
    return { ...box, bytes: session.bytesAt(session.lastRead), isStored: true };
  }
}

export async function unfilter(
  stored: Uint8Array,
  filters: Filter[],
  width: number,
  chunk: number[],
): Promise<Uint8Array> {
  const size = width * sizeOf(chunk);
  ensure(size <= Math.min(LIMITS.record, 2 ** 16 * stored.length), 'a chunk is too large');
  let bytes = stored;
  for (const { id, name } of [...filters].reverse()) {
    // The library has checked this checksum on its way to the filter that it lacks.
    if (id === FLETCHER32) bytes = bytes.subarray(0, -4);
    else if (id === SHUFFLE) bytes = unshuffle(bytes, width);
    else if (id === LZF) bytes = lzf(bytes, size);
    else if (id === BLOSC) bytes = await blosc(bytes, size);
    else throw new Error(`the filter ${name} is not supported together with LZF or Blosc`);
  }
  return bytes;
}

/** Copies what `source`, which holds the box `from`, shares with `target`, which holds the box `to`. */
export function copyBox(target: Uint8Array, to: Box, source: Uint8Array, from: Box, width: number): void {
  const copy = (axis: number, read: number, written: number): void => {
    const start = Math.max(from.start[axis], to.start[axis]);
    const length = Math.min(from.start[axis] + from.shape[axis], to.start[axis] + to.shape[axis]) - start;
    const a = read * from.shape[axis] + start - from.start[axis];
    const b = written * to.shape[axis] + start - to.start[axis];
    if (axis === to.shape.length - 1) target.set(source.subarray(a * width, (a + length) * width), b * width);
    else for (let i = 0; i < length; i++) copy(axis + 1, a + i, b + i);
  };
  copy(0, 0, 0);
}
