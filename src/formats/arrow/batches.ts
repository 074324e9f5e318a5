// Record batches whose places are known, as an indexed reader.
import { mapLimited } from '../../base/concurrency.ts';
import { checkLimit } from '../../base/limits.ts';
import type { IndexedReader } from '../../engine/plan/source.ts';
import type { ByteFile } from '../../io/types.ts';
import type { TableFile } from '../columnar/table.ts';
import { type Range, readRanges } from '../common/ranges.ts';
import { columnTypesOf, nullCountsOf } from './column-types.ts';
import type { RecordBatch } from './columns.ts';
import { bufferRanges, type Header, type Message } from './message.ts';
import type { Schema } from './schema.ts';

/** A message of which only the header has been read. */
export interface Located {
  offset: number;
  header: Uint8Array;
  count: number;
  ranges: Range[];
  nulls: number[];
}

export interface LocatedBatch extends Located {
  /** Those in force, which batches share until one changes. */
  dictionaries: readonly Located[];
}

export type ArrowFile = IndexedReader<RecordBatch> & TableFile;

export function locate(file: string, schema: Schema, header: Header, offset: number, body: number): Located {
  const count = header.batch.size(0);
  checkLimit('decompressed', 8 * count, file, offset);
  const ranges = bufferRanges(header, schema, body);
  return { offset, header: header.bytes, count, ranges, nulls: nullCountsOf(header.batch) };
}

export function describeBatches(schema: Schema, batches: Located[]): TableFile {
  const nulls = batches.map((batch) => batch.nulls);
  return { table: schema.table, metadata: schema.metadata, columnTypes: columnTypesOf(schema, nulls) };
}

export function readerOfBatches(file: ByteFile, schema: Schema, all: LocatedBatch[]): ArrowFile {
  const batches = all.filter(({ count }) => count > 0);
  const load = async ({ offset, header, ranges }: Located): Promise<Message> => {
    return { offset, header, buffers: await readRanges(file, ranges) };
  };
  let kept: { located: readonly Located[]; messages: Message[] } | undefined;
  let first = 0;
  return {
    ...describeBatches(schema, batches),
    chunks: batches.map(({ count, ranges }) => {
      const stored = ranges.reduce((sum, range) => sum + range.end - range.start, 0);
      first += count;
      // Checkpoints depend on this figure.
      const columns = schema.table.chosen.filter(([, name]) => schema.table.stored.has(name)).length;
      return { file: file.name, first: first - count, count, bytes: Math.max(stored, 4 * count * columns) };
    }),
    async read(index) {
      const located = batches[index].dictionaries;
      const dictionaries = kept?.located === located ? kept.messages : await mapLimited(located, load);
      kept = { located, messages: dictionaries };
      return { table: schema.table, schema: schema.message, dictionaries, records: await load(batches[index]) };
    },
  };
}
