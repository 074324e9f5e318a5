// Files of equally long rows: their chunks, and the checks that the rows are all there.
import { optionError } from '../../base/check.ts';
import { formatError } from '../../base/errors.ts';
import { checkLimit } from '../../base/limits.ts';
import { isRecord } from '../../base/values.ts';
import { CHUNK_BYTES, type Chunk } from '../../engine/plan/source.ts';
import type { ByteFile } from '../../io/types.ts';

/** The samples of a reader that is given a file for each field: `T` if it is named, else any values under `K`. */
// biome-ignore lint/suspicious/noExplicitAny: only the file tells whether a row is a number or an array
export type Fields<T, K extends string, Row = any> = [T] extends [never] ? Record<K, Row> : T;

/** Rows of no bytes cost a header nothing to claim. */
const MOST_EMPTY_ROWS = 2 ** 20;

export function fieldEntries<V>(reader: string, fields: Record<string, V>): [string, V][] {
  const entries = isRecord(fields) ? Object.entries<V>(fields) : [];
  if (entries.length > 0) return entries;
  throw optionError(`The argument of ${reader}`, 'a file for each field, such as { image: url, label: url }', fields);
}

/** Chunks of about `CHUNK_BYTES`, and of at least `leastRows`. */
export function rowChunks(file: string, rows: number, rowBytes: number, leastRows = 1): Chunk[] {
  checkLimit('record', rowBytes, file, 0);
  if (rowBytes === 0 && rows > MOST_EMPTY_ROWS) throw formatError(file, `its ${rows} rows are empty.`, 0);
  const step = Math.min(rows, Math.max(leastRows, Math.floor(CHUNK_BYTES / rowBytes)));
  checkLimit('decompressed', step * rowBytes, file, 0);
  const chunks: Chunk[] = [];
  for (let first = 0; first < rows; first += step) {
    const count = Math.min(step, rows - first);
    chunks.push({ file, first, count, bytes: count * rowBytes });
  }
  return chunks;
}

/** The number of rows that arrays share. */
export function sharedRows(arrays: { name: string; shape: number[] }[], cure: string): number {
  const [first] = arrays;
  const other = arrays.find(({ shape }) => shape[0] !== first.shape[0]);
  if (!other) return first.shape[0];
  throw formatError(other.name, `it has ${other.shape[0]} rows, but ${first.name} has ${first.shape[0]}. ${cure}`, 0);
}

export function cutOff(file: string, offset: number, end: number): Error {
  return formatError(file, `the file is cut off: its data should reach byte ${end}. Copy it again.`, offset);
}

/** Bytes `[start, end)`, all of them. */
export async function readExactly(file: ByteFile, start: number, end: number): Promise<Uint8Array> {
  const bytes = await file.read(start, end);
  if (bytes.length < end - start) throw cutOff(file.name, start + bytes.length, end);
  return bytes;
}

/** Checks that a file ends where its header says. It reads there, as asking for the size may cost a download. */
export async function checkEnd(file: ByteFile, end: number): Promise<void> {
  const { length } = Number.isSafeInteger(end + 1) ? await file.read(end - 1, end + 1) : [];
  if (length === 0) throw cutOff(file.name, await file.size(), end);
  if (length > 1) throw formatError(file.name, 'more data follows than the header declares. Write it again.', end);
}
