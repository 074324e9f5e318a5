// Random access to a streamed source, after one pass over it.
import { forEachLimited } from '../../base/concurrency.ts';
import { ShardfeedError, unpackError } from '../../base/errors.ts';
import { firstIndex } from '../../base/search.ts';
import type { Json } from '../../base/values.ts';
import { type Block, bytesIn, countOf } from '../../engine/plan/block.ts';
import type { Part, RecordsRun, Run } from '../../engine/plan/run.ts';
import type { Chunk, IndexedReader, StreamReader } from '../../engine/plan/source.ts';
import type { Scope, View } from '../../engine/plan/stage.ts';
import type { Parse } from './source-chunks.ts';
import { gapsOf, type LeftOut, leftOutOf, shardWarnings, withGaps } from './source-gaps.ts';

/** Pieces stay in memory up to this size. Reaching one in a compressed shard means inflating all before it. */
const KEPT_BYTES = 64 * 2 ** 20;

export interface IndexedStream extends IndexedReader<unknown> {
  /** `at` counts the good records of all shards. Up to `end`, those after it follow `shift` bad rows of their chunk. */
  leftOut?: (LeftOut & { end: number; shift: number })[];
}

/** Reads every shard once, to learn where its pieces begin and what they hold. */
export async function indexStream(
  { runtime }: Scope,
  reader: StreamReader<unknown>,
  parse: Parse,
): Promise<IndexedStream> {
  type Found = Chunk & { shard: number; from?: Json; block?: Block; rows: LeftOut[] };
  const found = reader.shards.map((): Found[] => []);
  let room = KEPT_BYTES;
  await forEachLimited(found.length, runtime.depth, async (shard) => {
    const [file, warnings] = [reader.shards[shard], shardWarnings(runtime.warn)];
    let first = 0;
    let from: Json | undefined;
    for await (const piece of reader.scan(shard, undefined)) {
      runtime.signal.throwIfAborted();
      const block = await parse(piece.data);
      warnings.add(block);
      const rows = leftOutOf(block, file, first);
      for (const { error } of rows) if (error) runtime.reject(unpackError(error) as ShardfeedError);
      const [count, bytes] = [countOf(block), bytesIn(block)];
      room -= bytes;
      found[shard].push({ file, first, count, bytes, shard, from, rows, ...(room > 0 && { block }) });
      first += count + (block.rejected?.length ?? 0);
      from = piece.next;
    }
    warnings.end();
  });
  const chunks = found.flat();
  let good = 0;
  return {
    chunks,
    signature: reader.signature,
    leftOut: chunks.flatMap(({ rows, count }) => {
      good += count;
      let shift = 0;
      return rows.map((row) => ({ ...row, at: good - count + row.at, end: good, shift: row.error ? ++shift : 0 }));
    }),
    async read(index) {
      const { shard, from, file, block } = chunks[index];
      if (block) return block;
      for await (const piece of reader.scan(shard, from)) return piece.data;
      throw new ShardfeedError('changed', `${file} has become shorter since it was first read.`, { file });
    },
  };
}

/** `view` of the good records, with numbers that count the bad ones, and with gaps where the pass asks for them. */
export function viewWithGaps(scope: Scope, view: View, leftOut: IndexedStream['leftOut'] = []): View {
  if (leftOut.length === 0) return view;
  const gaps = gapsOf(scope, leftOut);
  const bad = leftOut.filter(({ error }) => error);
  const before = (rows: LeftOut[], good: number): number => firstIndex(rows.length, (i) => rows[i].at >= good);
  const shifted = new Map<LeftOut, Part>();
  const pick = (good: Float64Array): Run => {
    const run = view.pick(good) as RecordsRun;
    const parts = run.parts.map((part, i) => {
      const last = bad[before(bad, good[i] + 1) - 1];
      if (!last || good[i] >= last.end) return part;
      if (!shifted.has(last)) shifted.set(last, { ...part, first: part.first + last.shift });
      return shifted.get(last) as Part;
    });
    return { ...run, parts };
  };
  const length = view.length + gaps.length;
  return {
    ...view,
    length,
    starts:
      view.length > 0
        ? view.starts?.map((start) => (start < view.length ? start + before(gaps, start) : length))
        : undefined,
    pick: (indices) => withGaps(gaps, indices, pick),
  };
}
