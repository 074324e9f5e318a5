// Opens one Parquet file: its footer says where each column of each row group lies.
import { type ColumnChunk, type FileMetaData, parquetMetadata, parquetSchema } from 'hyparquet';
import { viewOf } from '../../base/compression/cursor.ts';
import { formatError } from '../../base/errors.ts';
import { checkLimit } from '../../base/limits.ts';
import type { Chunk, IndexedReader } from '../../engine/plan/source.ts';
import type { ByteFile } from '../../io/types.ts';
import { readExactly } from '../common/fixed-rows.ts';
import { decoding, ensure } from '../common/guard.ts';
import { describeFeatures, featuresOf } from '../common/hub-features.ts';
import { type Chosen, choose } from '../common/names.ts';
import { readRanges } from '../common/ranges.ts';
import type { RowGroup } from './group.ts';
import type { Leaf } from './pages.ts';
import { normalize } from './types.ts';

/** Most footers fit, so that one request is enough. */
const TAIL_BYTES = 65_536;

/** The footer with its length and magic number, and where it starts. */
async function readFooter(file: ByteFile): Promise<{ bytes: Uint8Array; start: number }> {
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

function leafOf({ meta_data: meta, file_path: elsewhere }: ColumnChunk, footer: number): Leaf {
  ensure(meta && !elsewhere, 'a column is encrypted or lies in another file');
  // Some writers give 0 for a page that they did not write.
  const pages = [meta.dictionary_page_offset, meta.data_page_offset].filter(Boolean).map(Number);
  const start = Math.min(footer, ...pages);
  const end = start + Number(meta.total_compressed_size);
  const [count, size] = [Number(meta.num_values), Number(meta.total_uncompressed_size)];
  ensure(start >= 0 && end >= start && end <= footer && count >= 0 && size >= 0, 'a column lies outside the file');
  return { path: meta.path_in_schema, codec: meta.codec, start, end, count, size };
}

function planGroups(file: string, footer: number, { row_groups }: FileMetaData, chosen: Chosen) {
  const names = new Set(chosen.map(([, name]) => name));
  let first = 0;
  return row_groups.flatMap(({ num_rows, columns }) => {
    const count = Number(num_rows);
    if (count === 0) return [];
    const leaves = columns
      .filter(({ meta_data }) => !meta_data || names.has(meta_data.path_in_schema[0]))
      .map((column) => leafOf(column, footer));
    const enough = count > 0 && leaves.length > 0 && leaves.every((leaf) => leaf.count >= count);
    ensure(enough, 'a column is shorter than its row group');
    // Dictionaries and runs make a column far smaller in the file than in memory.
    const sizes = leaves.map((leaf) => Math.max(leaf.size, 8 * leaf.count));
    for (const [i, size] of sizes.entries()) checkLimit('decompressed', size, file, leaves[i].start);
    const chunk: Chunk = { file, first, count, bytes: sizes.reduce((sum, size) => sum + size) };
    first += count;
    return [{ chunk, leaves }];
  });
}

export async function openParquet(file: ByteFile, columns: Chosen | undefined): Promise<IndexedReader<RowGroup>> {
  const { bytes, start } = await readFooter(file);
  return decoding(file.name, start, 'the Parquet footer', () => {
    const footer = parquetMetadata(bytes, { geoparquet: false });
    const schema = footer.schema.map(normalize);
    const names = parquetSchema({ schema }).children.map(({ element }) => element.name);
    const chosen = choose(file.name, 'column', names, columns);
    const groups = planGroups(file.name, start, footer, chosen);
    const features = featuresOf(footer.key_value_metadata?.find(({ key }) => key === 'huggingface')?.value);
    return {
      metadata: { columns: names, ...describeFeatures(features, chosen) },
      chunks: groups.map(({ chunk }) => chunk),
      async read(index: number) {
        const { chunk, leaves } = groups[index];
        const bytes = await readRanges(file, leaves);
        return { file: file.name, count: chunk.count, schema, chosen, features, leaves, bytes };
      },
    };
  });
}
