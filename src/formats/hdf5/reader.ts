// Opens one HDF5 file: each chosen dataset is a field, with the samples on axis 0.
import { checkLimit } from '../../base/limits.ts';
import { isNDArray } from '../../base/ndarray.ts';
import { type Column, cellOf } from '../../engine/plan/block.ts';
import { CHUNK_BYTES } from '../../engine/plan/source.ts';
import type { ByteFile } from '../../io/types.ts';
import { decoding, ensure } from '../common/guard.ts';
import { commonLength } from '../common/names.ts';
import { type RowTable, rowsOfFields } from '../common/readers.ts';
import { contentsOf, type Field, type Request } from './contents.ts';
import { runsOf, unflatten } from './fuel.ts';
import { openPages, type PageCache, pageCache, type Use } from './pages.ts';
import { readRows, rowBytesOf, type Stored } from './rows.ts';
import { hasPointers, typesOfElements } from './values.ts';

/** A chunk grows up to this size to hold whole compressed chunks of the file, so that none is decoded many times. */
const MOST_CHUNK_BYTES = 32 * 2 ** 20;

const countUp = (first: number, length: number) => Array.from({ length }, (_, i) => first + i);

/** A function from positions among the runs' rows to rows of the dataset. */
function rowsAmong(runs: number[][]): (first: number, count: number) => number[] {
  return (first, count) => {
    const rows: number[] = [];
    for (const [start, stop] of runs) {
      for (let row = start + Math.max(0, first); row < stop && rows.length < count; row++) rows.push(row);
      if (rows.length === count) break;
      first -= stop - start;
    }
    return rows;
  };
}

async function openField(use: Use, file: string, { name, stored, labels, shapes, shapeLabels, shares }: Field) {
  const guarded = <T>(run: () => Promise<T>) => decoding(file, 0, `the HDF5 dataset "${stored.path}"`, run);
  const readAll = (other: Stored) => {
    checkLimit('header', other.shape[0] * Math.max(8, rowBytesOf(other)), file, 0);
    return readRows(use, file, other, countUp(0, other.shape[0]));
  };
  const runs = shares ? await guarded(() => runsOf(shares, stored.shape[0], readAll)) : [[0, stored.shape[0]]];
  const inner = shapeLabels
    ? await guarded(async () => ((await readAll(shapeLabels)) as unknown[]).map(String))
    : labels?.slice(1);
  const rowsAt = rowsAmong(runs);
  const read = (first: number, count: number) =>
    guarded(async (): Promise<Column> => {
      const rows = rowsAt(first, count);
      let column = await readRows(use, file, stored, rows);
      if (shapes) column = unflatten(column, await readRows(use, file, shapes, rows));
      if (!inner?.length) return column;
      // A block of columns has no place for labels, so each labelled row is a value of its own.
      return countUp(0, count).map((row) => {
        const value = cellOf(column, row);
        ensure(isNDArray(value) || !shapes, 'an example is no array');
        return isNDArray(value) && value.shape.length === inner.length ? { ...value, axes: inner } : value;
      });
    });
  const length = runs.reduce((sum, [start, stop]) => sum + stop - start, 0);
  const types = await guarded(async () => typesOfElements(name, stored.type, stored.shape.length > 1));
  return { name, stored, length, read, types, axes: inner?.length ? [labels?.[0] ?? 'batch', ...inner] : labels };
}

export async function openHdf5(
  file: ByteFile,
  request: Request,
  cache: PageCache = pageCache(),
  key = 0,
): Promise<RowTable & { links: string[] }> {
  const use = await openPages(file, cache, key);
  const contents = await use('the HDF5 file', (session) => contentsOf(session, file.name, request));
  const fields = await Promise.all(contents.fields.map((field) => openField(use, file.name, field)));
  const rows = commonLength(
    file.name,
    fields.map(({ name, length }) => [name, length]),
    'Choose datasets with `fields`.',
  );

  let rowBytes = fields.reduce((sum, { stored }) => sum + rowBytesOf(stored), 0);
  // Only reading tells how long variable-length data is. It is not compressed, so the file's size bounds it.
  const longest = Math.max(0, ...fields.map(({ stored }) => (hasPointers(stored.type) ? stored.shape[0] : 0)));
  if (longest > 0) rowBytes += Math.ceil((await file.size()) / longest);
  const stored = Math.max(
    1,
    ...fields.map(({ stored }) => (stored.filters.length > 0 && stored.type.chunks?.[0]) || 1),
  );
  const multiple = stored * Math.ceil(CHUNK_BYTES / Math.max(1, stored * rowBytes));
  const leastRows = stored > 1 ? Math.max(1, Math.min(multiple, Math.floor(MOST_CHUNK_BYTES / rowBytes))) : 1;
  // Rows that were never written take no room, so that a small file can claim any number.
  checkLimit('header', (64 * rows * rowBytes) / CHUNK_BYTES, file.name, 0);
  const axes = Object.fromEntries(fields.flatMap(({ name, axes }) => (axes ? [[name, axes]] : [])));
  return {
    file: file.name,
    count: rows,
    rowBytes,
    leastRows,
    metadata: { ...contents.metadata, axes },
    types: Object.fromEntries(fields.flatMap(({ types }) => types)),
    links: contents.links,
    rows: rowsOfFields(fields),
  };
}
