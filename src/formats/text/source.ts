// What the text readers share as sources: one shard for each file, opened and examined once.
import type { Json } from '../../base/values.ts';
import type { Piece, SourceContext, StreamReader } from '../../engine/plan/source.ts';
import type { FileRef } from '../../io/types.ts';
import { openText, type TextFile, type TextFileOptions } from './file.ts';
import { type Cutter, cutPieces, type TextPiece } from './pieces.ts';

export type Scan<Raw> = (from: Json | undefined) => AsyncIterable<Piece<Raw>>;

/** `prepare` learns what it must about one file, and says how to scan it. Its result is kept for later epochs. */
export function textShards<Raw>(
  ctx: SourceContext,
  files: readonly FileRef[],
  options: TextFileOptions,
  prepare: (open: () => Promise<TextFile>, shard: number) => Scan<Raw> | Promise<Scan<Raw>>,
): StreamReader<Raw> {
  const scans = new Map<number, Scan<Raw>>();
  return {
    shards: files.map((file) => ctx.open(file).name),
    async *scan(shard, from) {
      const scan = scans.get(shard) ?? (await prepare(() => openText(ctx, files[shard], options), shard));
      scans.set(shard, scan);
      yield* scan(from);
    },
  };
}

/** For formats that need to know nothing about a file before they cut it. */
export function cutShards(
  ctx: SourceContext,
  files: readonly FileRef[],
  options: TextFileOptions,
  cut?: Cutter,
): StreamReader<TextPiece> {
  return textShards(ctx, files, options, async (open) => {
    const file = await open();
    return (from) => cutPieces(file, from, cut);
  });
}

/** The pieces, each with what `parse` must know about its file. */
export async function* withLayout<Raw, Layout>(
  pieces: AsyncIterable<Piece<Raw>>,
  layout: Layout,
): AsyncGenerator<Piece<Raw & { layout: Layout }>> {
  for await (const { data, next } of pieces) yield { data: { ...data, layout }, next };
}
