// Opens Parquet files as one table.
import { mapLimited } from '../../base/concurrency.ts';
import { Lru } from '../../base/lru.ts';
import type { IndexedReader, SourceContext } from '../../engine/plan/source.ts';
import type { TableInput } from '../columnar/input.ts';
import { uniteTables } from '../columnar/unite.ts';
import { joinReaders } from '../common/readers.ts';
import { chunksOf, cutOf } from './chunks.ts';
import { columnTypesOf } from './column-types.ts';
import { readFooter } from './footer.ts';
import type { RowGroup } from './group.ts';
import type { FetchedPages } from './page-list.ts';

/** How much of the data may be read at the start, to look for nulls that the footers do not count. */
const NULL_SEARCH_BYTES = 16 * 2 ** 20;
const FETCHED_PAGE_BYTES = 32 * 2 ** 20;

export async function openParquet(ctx: SourceContext, inputs: TableInput[]): Promise<IndexedReader<RowGroup>> {
  const footers = await mapLimited(inputs, (input) => readFooter(input.file, input));
  const allowance = { bytes: NULL_SEARCH_BYTES };
  const fetched: FetchedPages = new Lru(FETCHED_PAGE_BYTES);
  // Each call takes its share of the allowance before it first waits, so the shares follow the order of the files.
  const files = await mapLimited(footers, async (footer) => ({
    ...footer,
    columnTypes: await columnTypesOf(footer, allowance),
  }));
  uniteTables(files, ctx.warn);
  const readers = await mapLimited(footers, async (footer) => {
    const cuts = await mapLimited(footer.groups, (group) => cutOf(footer, group, ctx.orderVersion !== 1));
    return chunksOf(footer, cuts, fetched);
  });
  return joinReaders(readers);
}
