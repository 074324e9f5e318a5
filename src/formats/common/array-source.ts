// Stored arrays that share axis 0, as a source: what NPY, NPZ and plain records have in common.
import { checkInteger } from '../../base/check.ts';
import { join } from '../../base/compression/cursor.ts';
import { mapLimited } from '../../base/concurrency.ts';
import { sizeOf, sliceRows } from '../../base/ndarray.ts';
import { setField } from '../../base/values.ts';
import type { Block, Column, ColumnBlock } from '../../engine/plan/block.ts';
import type { Chunk, IndexedReader } from '../../engine/plan/source.ts';
import type { ByteFile } from '../../io/types.ts';
import { elementsOf, type Layout } from '../numpy/header.ts';
import { columnOf, fieldsOf, typesOfItem } from '../numpy/items.ts';
import { type Declared, declare, declaredBlock } from './declared.ts';
import { readExactly, rowChunks } from './fixed-rows.ts';

/** An array in a file. Where it is compressed, `whole` gives what `expand` turns into the whole file. */
export type StoredArray<Packed = never> = Layout & {
  /** The field that it fills. Without one, a structure's own fields are the sample's. */
  field?: string;
  name: string;
} & ({ file: ByteFile; whole?: undefined } | { whole(): Promise<Packed> });

/** Arrays with the same number of rows. */
export interface Table<Packed = never> {
  name: string;
  rows: number;
  arrays: StoredArray<Packed>[];
}

/** Some rows of an array, ready to go to another thread. */
type Part<Packed> = Layout & { field?: string; name: string; bytes?: Uint8Array; packed?: Packed };
export type TableChunk<Packed> = Block | { kind: 'parts'; parts: Part<Packed>[]; declared: Declared };
export type Expander<Packed> = (packed: Packed, name: string) => Promise<Uint8Array>;

/** How the rows of stored arrays become samples. */
export interface SliceOptions {
  /** Makes each sample this many consecutive rows of one file, so that a shuffle gives random slices. */
  slice?: number;
  /** The rows from the start of one slice to the next. Default 1. */
  step?: number;
}

/** A column-major array is read with one request for each column, which must be worth making. */
const LEAST_RUN_BYTES = 32 * 1024;

export function checkSlices(reader: string, { slice, step }: SliceOptions): void {
  if (slice !== undefined || step !== undefined) checkInteger(`${reader}: slice`, slice, 1);
  if (step !== undefined) checkInteger(`${reader}: step`, step, 1);
}

const widthOf = ({ shape }: Layout) => sizeOf(shape.slice(1));
const isStrided = (array: Layout) => array.columnMajor && widthOf(array) > 1;

async function readRows<Packed>(array: StoredArray<Packed>, first: number, count: number): Promise<Part<Packed>> {
  const { item, shape, columnMajor, start, field, name } = array;
  if (array.whole) return { item, shape, columnMajor, start, field, name, packed: await array.whole() };
  // A column-major array has a run of these rows in every column.
  const runs = isStrided(array) && count < shape[0] ? widthOf(array) : 1;
  const rowBytes = (item.size * widthOf(array)) / runs;
  const starts = Array.from({ length: runs }, (_, run) => start + (run * shape[0] + first) * rowBytes);
  const bytes = join(await mapLimited(starts, (at) => readExactly(array.file, at, at + count * rowBytes)));
  return { item, shape: [count, ...shape.slice(1)], columnMajor, start: 0, field, name, bytes };
}

export async function parseTable<Packed>(chunk: TableChunk<Packed>, expand?: Expander<Packed>): Promise<Block> {
  if (chunk.kind !== 'parts') return chunk;
  const columns: ColumnBlock['columns'] = {};
  for (const part of chunk.parts) {
    const { item, shape, field, name } = part;
    const bytes = elementsOf(
      part.bytes ?? (await (expand as Expander<Packed>)(part.packed as Packed, name)),
      part,
      name,
    );
    const own = field === undefined && item.fields ? fieldsOf(item, shape, bytes) : undefined;
    for (const [key, column] of Object.entries(own ?? { [field ?? 'value']: columnOf(item, shape, bytes) })) {
      setField(columns, key, column);
    }
  }
  return declaredBlock(chunk.parts[0].shape[0], columns, chunk.declared);
}

/** Slices are views of the rows, so that rows which they share are held once. */
function slicesOf(block: ColumnBlock, count: number, length: number, step: number): Block {
  const cut = (column: Column, start: number) =>
    Array.isArray(column) ? column.slice(start, start + length) : sliceRows(column, start, start + length);
  const columns = Object.entries(block.columns).map(([name, column]) => [
    name,
    Array.from({ length: count }, (_, i) => cut(column, i * step)),
  ]);
  return { kind: 'columns', count, columns: Object.fromEntries(columns) };
}

function typesOfArray({ field, item, shape }: StoredArray<unknown>, isSliced: boolean) {
  const isList = isSliced || shape.length > 1;
  if (field !== undefined || !item.fields) return typesOfItem(field ?? 'value', item, isList);
  return item.fields.flatMap((own) => typesOfItem(own.name, own.item, isList || own.shape.length > 0));
}

/** Reads by range. A table with a compressed array is one chunk, which `parseTable` expands in the pool. */
export function tableReader<Packed>(
  tables: Table<Packed>[],
  { slice, step = 1 }: SliceOptions = {},
  expand?: Expander<Packed>,
): IndexedReader<TableChunk<Packed>> {
  const chunks: Chunk[] = [];
  const owners: Table<Packed>[] = [];
  const isPacked = ({ arrays }: Table<Packed>) => arrays.some((array) => array.whole);
  for (const table of tables) {
    const { name, rows, arrays } = table;
    const rowBytes = arrays.reduce((sum, array) => sum + array.item.size * widthOf(array), 0);
    const runRows = arrays.map((array) => (isStrided(array) ? LEAST_RUN_BYTES / Math.max(1, array.item.size) : 1));
    // Neighbouring chunks read the rows of a slice twice. At this length, that at most doubles the bytes.
    const least = isPacked(table) ? rows : Math.ceil(Math.max(slice ?? 1, ...runRows) / step);
    const samples = Math.max(0, Math.floor((rows - (slice ?? 1)) / step) + 1);
    for (const chunk of rowChunks(name, samples, rowBytes * Math.min(step, rows), least)) {
      chunks.push({ ...chunk, bytes: ((chunk.count - 1) * step + (slice ?? 1)) * rowBytes });
      owners.push(table);
    }
  }
  const declared = declare(
    tables.map(({ arrays }) => Object.fromEntries(arrays.flatMap((array) => typesOfArray(array, !!slice)))),
  );
  return {
    chunks,
    async read(index) {
      const { first, count } = chunks[index];
      const table = owners[index];
      const rows = (count - 1) * step + (slice ?? 1);
      const parts = await Promise.all(table.arrays.map((array) => readRows(array, first * step, rows)));
      if (isPacked(table) && !slice) return { kind: 'parts', parts, declared };
      const block = await parseTable({ kind: 'parts', parts, declared }, expand);
      return slice ? { ...slicesOf(block as ColumnBlock, count, slice, step), meta: declared.meta } : block;
    },
  };
}
