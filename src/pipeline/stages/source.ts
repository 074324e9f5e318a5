// The stage at the start of a pipeline: makes a format's chunks or shards into a view or a stream.
import type { Json } from '../../base/values.ts';
import { type Block, isBlock } from '../../engine/plan/block.ts';
import type { IndexedReader, Source, SourceContext, StreamReader } from '../../engine/plan/source.ts';
import type { Scope, Stage } from '../../engine/plan/stage.ts';
import { chunkTable, chunkView, type Parse } from './source-chunks.ts';
import { type IndexedStream, indexStream, viewWithGaps } from './source-index.ts';
import { keepPieces, parseKept } from './source-pieces.ts';
import { type StreamState, streamCursor } from './source-stream.ts';

export function sourceStage(source: Source<unknown>): Stage {
  const open = (scope: Scope): Promise<IndexedReader<unknown> | StreamReader<unknown>> => {
    const { runtime } = scope;
    const { orderVersion } = scope.pass;
    return runtime.memo(scope.stage, `reader ${orderVersion}`, async () => {
      const { io, signal, warn } = runtime;
      let fromFiles = false;
      const open: SourceContext['open'] = (file) => {
        fromFiles = true;
        return io.open(file);
      };
      const reader = await source.open({ open, warn, signal, orderVersion });
      Object.assign(runtime.metadata, reader.metadata as Record<string, Json>);
      // A source that gets its data in a way of its own may give other data in each epoch.
      return 'chunks' in reader || !fromFiles ? reader : keepPieces(reader, runtime.chunks);
    });
  };
  const parser = (scope: Scope): Parse =>
    parseKept((raw) => (source.parse && !isBlock(raw) ? scope.runtime.ask<Block>(scope, raw) : (raw as Block)));

  return {
    name: source.name,
    kind: 'source',
    settings: source.identity,
    inputs: [],
    records: { decode: source.decode?.bind(source), decodes: source.decodes, types: source.types?.bind(source) },
    serve: (raw) => source.parse?.(raw),
    async index(scope, force) {
      const reader = await open(scope);
      if (!('chunks' in reader) && !force) return undefined;
      const { table, leftOut } = await scope.runtime.memo(
        scope.stage,
        `chunks ${scope.pass.orderVersion}`,
        async () => {
          const parse = parser(scope);
          const indexed: IndexedStream = 'chunks' in reader ? reader : await indexStream(scope, reader, parse);
          const load = async (raw: unknown): Promise<Block> => {
            const block = await parse(raw);
            for (const warning of block.warnings ?? []) if (typeof warning === 'string') scope.runtime.warn(warning);
            return block;
          };
          return { table: chunkTable(scope, indexed, load), leftOut: indexed.leftOut };
        },
      );
      return viewWithGaps(scope, chunkView(scope, table), leftOut);
    },
    async open(scope, state?: StreamState) {
      return streamCursor(scope, (await open(scope)) as StreamReader<unknown>, parser(scope), state);
    },
  };
}
