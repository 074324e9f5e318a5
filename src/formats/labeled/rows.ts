// The rows of a table of labels, read by the CSV and JSON Lines readers themselves.
import { unpackError } from '../../base/errors.ts';
import { checkLimit } from '../../base/limits.ts';
import type { Sample } from '../../base/values.ts';
import { type Block, countOf, isBlock, recordOf } from '../../engine/plan/block.ts';
import type { SourceContext, StreamReader } from '../../engine/plan/source.ts';
import { sourceOf } from '../../pipeline/sources.ts';
import { csv } from '../csv/csv.ts';
import type { CsvOptions } from '../csv/options.ts';
import { type Entry, openEntry } from '../folders/entries.ts';
import { jsonl } from '../json/json.ts';

export const TABLE = /\.(csv|tsv|jsonl|ndjson)(\.gz)?$/i;
/** Rows find their files by name, so a blank one shifts nothing. */
const BY_NAME = { blankRows: 'ignore' } as const;

export const isCsv = ({ path }: Entry): boolean => /\.[ct]sv(\.gz)?$/i.test(path);

/** The first `most` rows. A bad one is an error, unless only a look at the first is wanted. */
export async function readRows(
  ctx: SourceContext,
  table: Entry,
  options: CsvOptions,
  most = Infinity,
): Promise<Sample[]> {
  const file = await openEntry(table);
  if (table.size !== undefined) checkLimit('header', table.size, file.name, 0);
  // The table may lie in an archive, so the reader gets a stand-in and an `open` that knows better.
  const standIn = new File([], table.path.replace(/.*\./, 'table.'));
  const source = sourceOf(isCsv(table) ? csv(standIn, { ...options, ...BY_NAME }) : jsonl(standIn, BY_NAME));
  const warn = most === Infinity ? ctx.warn : () => {};
  const reader = (await source.open({ ...ctx, warn, open: () => file })) as StreamReader<unknown>;
  const rows: Sample[] = [];
  const counts = new Map<string, number>();
  for await (const { data } of reader.scan(0, undefined)) {
    const block = (isBlock(data) ? data : await source.parse?.(data)) as Block;
    if (block.rejected?.length && most === Infinity) throw unpackError(block.rejected[0]);
    for (const warning of block.warnings ?? []) {
      if (typeof warning === 'string') warn(warning);
      else counts.set(warning.text, (counts.get(warning.text) ?? 0) + warning.count);
    }
    for (let i = 0; i < countOf(block); i++) {
      const [record, origin] = [recordOf(block, i), { file: file.name, record: rows.length, meta: block.meta }];
      const row = source.decode && block.kind === 'records' ? await source.decode(record, origin) : record;
      if (rows.push(row as Sample) === most) return rows;
    }
  }
  for (const [text, count] of counts) warn(text.replace('{count}', String(count)));
  return rows;
}
