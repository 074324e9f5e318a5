// The footer of a Parquet file, which says where each column of each row group lies.
import {
  type ColumnChunk,
  type ColumnMetaData,
  type FileMetaData,
  parquetMetadata,
  parquetSchema,
  type SchemaElement,
  type SchemaTree,
} from 'hyparquet';
import { getTreePath } from 'hyparquet/src/schema.js';
import { viewOf } from '../../base/compression/cursor.ts';
import { formatError } from '../../base/errors.ts';
import { checkLimit } from '../../base/limits.ts';
import type { ByteFile } from '../../io/types.ts';
import { embeddedArrowNotes } from '../arrow/notes.ts';
import { featuresOf } from '../columnar/hub-features.ts';
import { SPARK_SCHEMA, sparkNotes } from '../columnar/spark.ts';
import { describeTable, type Selection, type TableFile } from '../columnar/table.ts';
import { readExactly } from '../common/fixed-rows.ts';
import { decoding, ensure } from '../common/guard.ts';
import type { Range } from '../common/ranges.ts';
import { normalize } from './types.ts';

/** A column chunk: one leaf column of one row group. */
export interface Leaf extends Range {
  /** From the root of the schema to the leaf. */
  path: SchemaTree[];
  /** Values, missing ones and empty lists included. */
  count: number;
  /** Bytes once decompressed. */
  size: number;
  meta: ColumnMetaData;
  /** The list of its pages, if the writer made one. */
  offsetIndex?: Range;
}

export interface Group {
  rows: number;
  /** Those of the chosen columns. */
  leaves: Leaf[];
}

export interface Footer extends Pick<TableFile, 'table' | 'metadata'> {
  file: ByteFile;
  /** The program that wrote it. */
  writer: string;
  schema: SchemaElement[];
  root: SchemaTree;
  groups: Group[];
}

/** Most footers fit, so that one request is enough. */
const TAIL_BYTES = 65_536;

/** The footer with its length and magic number, and where it starts. */
async function readTail(file: ByteFile): Promise<{ bytes: Uint8Array; start: number }> {
  const size = await file.size();
  const tail = await readExactly(file, Math.max(0, size - TAIL_BYTES), size);
  const magic = String.fromCharCode(...tail.subarray(-4));
  if (magic === 'PARE')
    throw formatError(file.name, 'this Parquet file is encrypted. Write it without a key.', size - 4);
  const length = size >= 12 && magic === 'PAR1' ? viewOf(tail).getUint32(tail.length - 8, true) + 8 : Infinity;
  if (length > size) {
    const problem = 'this is not a Parquet file, or it is cut off. Check the URL, and that its writer was closed.';
    throw formatError(file.name, problem, Math.max(0, size - 8));
  }
  const start = size - length;
  checkLimit('header', length, file.name, start);
  return { bytes: length <= tail.length ? tail.subarray(-length) : await readExactly(file, start, size), start };
}

function leafOf(column: ColumnChunk, root: SchemaTree, footer: number): Leaf {
  const { meta_data: meta, file_path: elsewhere } = column;
  ensure(meta && !elsewhere, 'a column is encrypted or lies in another file');
  // Some writers give 0 for a page that they did not write.
  const pages = [meta.dictionary_page_offset, meta.data_page_offset].filter(Boolean).map(Number);
  const start = Math.min(footer, ...pages);
  const end = start + Number(meta.total_compressed_size);
  const [count, size] = [Number(meta.num_values), Number(meta.total_uncompressed_size)];
  ensure(start >= 0 && end >= start && end <= footer && count >= 0 && size >= 0, 'a column lies outside the file');
  const listed = Number(column.offset_index_offset);
  const offsetIndex = { start: listed, end: listed + Number(column.offset_index_length) };
  const hasIndex = listed > 0 && offsetIndex.end > listed && offsetIndex.end <= footer;
  return {
    path: getTreePath(root, meta.path_in_schema),
    start,
    end,
    count,
    size,
    meta,
    ...(hasIndex && { offsetIndex }),
  };
}

function groupsOf({ row_groups }: FileMetaData, root: SchemaTree, names: Set<string>, footer: number): Group[] {
  return row_groups.flatMap(({ num_rows, columns }) => {
    const rows = Number(num_rows);
    if (rows === 0) return [];
    const leaves = columns
      .filter(({ meta_data }) => !meta_data || names.has(meta_data.path_in_schema[0]))
      .map((column) => leafOf(column, root, footer));
    const enough = rows > 0 && leaves.length >= names.size && leaves.every((leaf) => leaf.count >= rows);
    ensure(enough, 'a column is shorter than its row group');
    return [{ rows, leaves }];
  });
}

export async function readFooter(file: ByteFile, selection: Selection): Promise<Footer> {
  const { bytes, start } = await readTail(file);
  return decoding(file.name, start, 'the Parquet footer', () => {
    const footer = parquetMetadata(bytes, { geoparquet: false });
    const schema = footer.schema.map(normalize);
    const root = parquetSchema({ schema });
    const names = root.children.map(({ element }) => element.name);
    const noted = (name: string) => footer.key_value_metadata?.find(({ key }) => key === name)?.value;
    const notes = new Map([...embeddedArrowNotes(noted('ARROW:schema')), ...sparkNotes(noted(SPARK_SCHEMA))]);
    const { table, metadata } = describeTable(file.name, names, selection, featuresOf(noted('huggingface')), notes);
    return {
      file,
      writer: footer.created_by ?? '',
      table,
      metadata,
      schema,
      root,
      groups: groupsOf(footer, root, table.stored, start),
    };
  });
}
