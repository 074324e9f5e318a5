// Cuts row groups into chunks. A small group is one chunk; a large one is many, each of which fetches only its pages.
// Checkpoints depend on where the cuts lie, and on the bytes that each chunk states.

import { mapLimited } from '../../base/concurrency.ts';
import { checkLimit } from '../../base/limits.ts';
import { bytesPerElement } from '../../base/ndarray.ts';
import type { Chunk, IndexedReader } from '../../engine/plan/source.ts';
import { LONGEST_DENSE } from '../columnar/spark.ts';
import { readExactly } from '../common/fixed-rows.ts';
import { decoding } from '../common/guard.ts';
import { readRanges } from '../common/ranges.ts';
import type { Footer, Group, Leaf } from './footer.ts';
import type { RowGroup } from './group.ts';
import { type FetchedPages, headerAt, PageList } from './page-list.ts';
import { dataHeaderOf } from './pages.ts';
import type { LeafPages } from './track.ts';
import { dtypeOfLeaf } from './types.ts';

const MiB = 2 ** 20;
/** Up to the default shuffle window, a group costs less read whole than by pages. */
const LARGEST_WHOLE = 64 * MiB;
const LEAST_CHUNK = 2 * MiB;
/** A chunk is at most this large, unless the pages are larger. */
const LARGEST_CHUNK = 32 * MiB;
/** pyarrow and Spark end a page after this many rows. */
const PAGE_ROWS = 20_000;

const sum = (numbers: number[]) => numbers.reduce((total, number) => total + number, 0);

/** Dictionaries and runs make a column far smaller in the file than in memory. */
function decodedBytes({ path, meta, size, count }: Leaf): number {
  const dtype = dtypeOfLeaf(path[path.length - 1].element);
  const text = Number(meta.size_statistics?.unencoded_byte_array_data_bytes ?? 0);
  return Math.max(size, dtype ? count * bytesPerElement(dtype) : 16 * count + text);
}

/** What Spark's sparse vectors take once they are dense. */
function denseBytes({ table }: Footer, { rows, leaves }: Group): number {
  const lengths = leaves.map(({ meta: { path_in_schema: path, statistics } }) => {
    const isLength = table.notes.get(path[0])?.holds === 'vector' && path[1] === 'size';
    return isLength ? Number(statistics?.max_value ?? statistics?.max ?? 0) : 0;
  });
  return 8 * rows * sum(lengths.filter((length) => length <= LONGEST_DENSE));
}

/** About what one page of every leaf takes in memory. The ends of a chunk cost that much decoding in vain. */
async function pageBytes({ file }: Footer, { leaves }: Group): Promise<number> {
  const sizes = leaves.map(decodedBytes);
  const counts = leaves.map(({ meta }) =>
    sum((meta.encoding_stats ?? []).filter((stats) => stats.page_type !== 'DICTIONARY_PAGE').map(({ count }) => count)),
  );
  if (counts.every((pages) => pages > 0)) return sum(sizes.map((size, i) => size / counts[i]));
  // Where the footer counts no pages, the first page of the largest leaf stands for all.
  const largest = sizes.indexOf(sizes.reduce((a, b) => Math.max(a, b)));
  const { meta, start, end, count } = leaves[largest];
  const values = await decoding(file.name, start, 'a Parquet page', async () => {
    for (let at = Math.max(start, Number(meta.data_page_offset)); ; ) {
      const page = await headerAt((least) => readExactly(file, at, Math.min(end, at + least)), end - at);
      const data = dataHeaderOf(page.header);
      if (data) return data.num_values;
      at += page.end;
    }
  });
  return sum(sizes.map((size) => Math.min(size, (sizes[largest] * values) / count)));
}

/** How many rows make a chunk of a group, and about how many bytes the group takes. */
export interface Cut {
  step: number;
  bytes: number;
}

/** Without `mayCut` the group is one chunk, as it is in checkpoints of version 1. */
export async function cutOf(footer: Footer, group: Group, mayCut: boolean): Promise<Cut> {
  const { rows, leaves } = group;
  const bytes = sum(leaves.map(decodedBytes)) + denseBytes(footer, group);
  if (!mayCut || bytes <= LARGEST_WHOLE) {
    return { step: rows, bytes: sum(leaves.map(({ size, count }) => Math.max(size, 8 * count))) };
  }
  const page = await pageBytes(footer, group);
  const wanted = Math.max(LEAST_CHUNK, page, Math.min(4 * page, LARGEST_CHUNK));
  const step = Math.ceil((rows * wanted) / bytes);
  return { step: Math.min(rows, step < PAGE_ROWS ? step : step - (step % PAGE_ROWS)), bytes };
}

const aboutLeaf = ({ meta, start, count }: Leaf) => ({ path: meta.path_in_schema, codec: meta.codec, start, count });

export function chunksOf(footer: Footer, cuts: Cut[], fetched: FetchedPages): IndexedReader<RowGroup> {
  const { file, table, schema, groups, metadata } = footer;
  const chunks: Chunk[] = [];
  const reads: (() => Promise<LeafPages[]>)[] = [];
  let first = 0;
  for (const [index, { rows, leaves }] of groups.entries()) {
    const { step, bytes } = cuts[index];
    const offset = leaves[0]?.start ?? 0;
    for (const leaf of leaves) checkLimit('decompressed', (decodedBytes(leaf) * step) / rows, file.name, leaf.start);
    checkLimit('decompressed', 8 * step, file.name, offset);
    checkLimit('header', 256 * (chunks.length + rows / step), file.name, offset);
    const lists = step < rows ? leaves.map((leaf) => new PageList(file, leaf, fetched)) : undefined;
    for (let row = 0; row < rows; row += step) {
      const count = Math.min(step, rows - row);
      chunks.push({
        file: file.name,
        first: first + row,
        count,
        bytes: lists ? Math.ceil((bytes * count) / rows) : bytes,
      });
      reads.push(async () => {
        if (!lists) return (await readRanges(file, leaves)).map((run, i) => ({ ...aboutLeaf(leaves[i]), runs: [run] }));
        return mapLimited(leaves, (leaf, i) =>
          decoding(file.name, leaf.start, `the Parquet column "${leaf.meta.path_in_schema.join('.')}"`, async () => ({
            ...aboutLeaf(leaf),
            ...(await lists[i].read(row, row + count)),
          })),
        );
      });
    }
    first += rows;
  }
  return {
    metadata,
    chunks,
    read: async (index) => ({ table, count: chunks[index].count, schema, leaves: await reads[index]() }),
  };
}
