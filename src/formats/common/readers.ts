// Indexed readers: from a file whose rows can be read anywhere, and from several files.

import { mapLimited } from '../../base/concurrency.ts';
import type { FieldTypes } from '../../base/field-types.ts';
import type { Json } from '../../base/values.ts';
import type { Column, ColumnBlock } from '../../engine/plan/block.ts';
import type { IndexedReader } from '../../engine/plan/source.ts';
import type { FileRef } from '../../io/types.ts';
import { declare, declaredBlock } from './declared.ts';
import { rowChunks } from './fixed-rows.ts';

export async function openAll<Raw>(
  files: readonly FileRef[],
  open: (file: FileRef) => Promise<IndexedReader<Raw>>,
): Promise<IndexedReader<Raw>> {
  return joinReaders(await mapLimited(files, open));
}

/** The readers' records one after the other, with the first one's metadata. */
export function joinReaders<Raw>(readers: IndexedReader<Raw>[]): IndexedReader<Raw> {
  const owners = readers.flatMap((reader) => reader.chunks.map((_, index) => ({ reader, index })));
  return {
    metadata: readers[0].metadata,
    chunks: readers.flatMap((reader) => reader.chunks),
    read: (chunk) => owners[chunk].reader.read(owners[chunk].index),
  };
}

/** A file that can give any run of its rows. */
export interface RowTable {
  file: string;
  count: number;
  rowBytes: number;
  /** The fewest rows that are worth reading together. */
  leastRows?: number;
  metadata: Record<string, Json>;
  types?: FieldTypes;
  rows(first: number, count: number): Promise<Record<string, Column>> | Record<string, Column>;
}

export interface FieldRows {
  name: string;
  read(first: number, count: number): Promise<Column>;
}

export function rowsOfFields(fields: FieldRows[]): RowTable['rows'] {
  return async (first, count) =>
    Object.fromEntries(await Promise.all(fields.map(async ({ name, read }) => [name, await read(first, count)])));
}

/** A reader of runs `[start, stop)` of rows; by default, of all. */
export function readerOfRows(table: RowTable, runs = [[0, table.count]]): IndexedReader<ColumnBlock> {
  const { file, rowBytes, leastRows, metadata, rows } = table;
  const chunks = runs.flatMap(([start, stop]) =>
    rowChunks(file, stop - start, rowBytes, leastRows).map((chunk) => ({ ...chunk, first: start + chunk.first })),
  );
  return {
    metadata,
    chunks,
    async read(index) {
      const { first, count } = chunks[index];
      return { kind: 'columns', count, columns: await rows(first, count) };
    },
  };
}

/** All rows of several files, for a source whose `types` are `declaredTypes`. */
export function readerOfTables(tables: RowTable[]): IndexedReader {
  const declared = declare(tables.map((table) => table.types ?? {}));
  const reader = joinReaders(tables.map((table) => readerOfRows(table)));
  return {
    ...reader,
    async read(index) {
      const { count, columns } = await reader.read(index);
      return declaredBlock(count, columns, declared);
    },
  };
}
