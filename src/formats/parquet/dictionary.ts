// Pages of dictionary indices, which is what writers make of most columns. The indices go from their runs straight to
// the values, so that a long run is one fill and no array of indices is made.
import { isTypedArray, type TypedArray } from '../../base/ndarray.ts';
import { type RunSink, readRuns } from './runs.ts';
import type { Values } from './types.ts';

const outOfRange = () => new Error('a dictionary index is out of range');

const wordsOf = ({ buffer, byteOffset, byteLength }: TypedArray) => new Int32Array(buffer, byteOffset, byteLength / 4);

// A loop for each width, as an engine compiles one that has seen several kinds of array to much slower code.

function gatherWide(keys: Int32Array, length: number, from: Int32Array, to: Int32Array, at: number): void {
  for (let i = 0, size = from.length >>> 1, place = 2 * at; i < length; i++, place += 2) {
    const key = keys[i];
    if (key < 0 || key >= size) throw outOfRange();
    to[place] = from[2 * key];
    to[place + 1] = from[2 * key + 1];
  }
}

function gatherWords(keys: Int32Array, length: number, from: Int32Array, to: Int32Array, at: number): void {
  for (let i = 0; i < length; i++) {
    const key = keys[i];
    if (key < 0 || key >= from.length) throw outOfRange();
    to[at + i] = from[key];
  }
}

function gatherAny(keys: Int32Array, length: number, from: Values, to: Values, at: number): void {
  for (let i = 0; i < length; i++) {
    const key = keys[i];
    if (key < 0 || key >= from.length) throw outOfRange();
    to[at + i] = from[key];
  }
}

/** Writes values `[start, end)` of a page into `target`, which is of the dictionary's kind, from `offset` on. */
export function lookUp(
  bytes: Uint8Array,
  dictionary: Values,
  start: number,
  end: number,
  target: Values,
  offset: number,
) {
  const width = isTypedArray(dictionary) ? dictionary.BYTES_PER_ELEMENT : 0;
  let listed: RunSink['listed'] = (keys, at, length) => gatherAny(keys, length, dictionary, target, offset + at);
  if (width >= 4) {
    const [from, to] = [wordsOf(dictionary as TypedArray), wordsOf(target as TypedArray)];
    const gather = width === 8 ? gatherWide : gatherWords;
    listed = (keys, at, length) => gather(keys, length, from, to, offset + at);
  }
  const repeated: RunSink['repeated'] = (key, at, length) => {
    if (key < 0 || key >= dictionary.length) throw outOfRange();
    (target as unknown[]).fill(dictionary[key], offset + at, offset + at + length);
  };
  readRuns(bytes.subarray(1), bytes[0] ?? 0, start, end, { listed, repeated });
}
