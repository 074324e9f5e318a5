// Arrow IPC files and streams as a dataset: a chunk is a record batch.
import { mapLimited } from '../../base/concurrency.ts';
import { ShardfeedError } from '../../base/errors.ts';
import type { Sample } from '../../base/values.ts';
import type { Piece, SourceContext, StreamReader } from '../../engine/plan/source.ts';
import type { Dataset } from '../../pipeline/dataset.ts';
import { fromSource } from '../../pipeline/sources.ts';
import { type ColumnarOptions, inputsOf, type TableInput } from '../columnar/input.ts';
import type { TableFile } from '../columnar/table.ts';
import { uniteTables } from '../columnar/unite.ts';
import { declaredTypes } from '../common/declared.ts';
import { joinReaders } from '../common/readers.ts';
import type { Folder } from '../folders/listing.ts';
import { type ArrowFile, describeBatches, type LocatedBatch, readerOfBatches } from './batches.ts';
import { decodeBatch, type RecordBatch } from './columns.ts';
import { isArrowFile, openArrowFile } from './file.ts';
import { locateBatches, type Position, scanArrowStream, streamSchema } from './stream.ts';

/** The options of `arrow`. */
export interface ArrowOptions extends ColumnarOptions {}

/** A stream is searched for nulls until both this many batches and this many bytes have been passed. */
const [PROBED_BATCHES, PROBED_BYTES] = [16, 2 ** 20];

async function openIndexed(input: TableInput): Promise<ArrowFile> {
  const { file } = input;
  if (await isArrowFile(file)) return openArrowFile(file, input);
  const schema = await streamSchema(file, input);
  const batches: LocatedBatch[] = [];
  for await (const batch of locateBatches(file, schema)) batches.push(batch);
  return readerOfBatches(file, schema, batches);
}

interface Shard extends TableFile {
  scan(from: unknown): AsyncIterable<Piece<RecordBatch>>;
}

async function openShard(input: TableInput): Promise<Shard> {
  const { file } = input;
  if (await isArrowFile(file)) {
    const reader = await openArrowFile(file, input);
    return {
      ...reader,
      async *scan(from = 0) {
        for (let i = from as number; i < reader.chunks.length; i++) yield { data: await reader.read(i), next: i + 1 };
      },
    };
  }
  const schema = await streamSchema(file, input);
  const first: LocatedBatch[] = [];
  try {
    for await (const batch of locateBatches(file, schema)) {
      if (first.push(batch) >= PROBED_BATCHES && batch.offset >= PROBED_BYTES) break;
    }
  } catch (error) {
    // The scan reports damage when it gets there, after the rows before it.
    if (!(error instanceof ShardfeedError && ['format', 'limit'].includes(error.code))) throw error;
  }
  return { ...describeBatches(schema, first), scan: (from) => scanArrowStream(file, schema, from as Position) };
}

/** Only the first file is opened ahead of need, and every other is then compared with it. */
async function openShards(ctx: SourceContext, inputs: TableInput[]): Promise<StreamReader<RecordBatch>> {
  const first = await openShard(inputs[0]);
  uniteTables([first], ctx.warn);
  const opened = new Map([[0, first]]);
  return {
    metadata: first.metadata,
    shards: inputs.map(({ file }) => file.name),
    async *scan(index, from) {
      const shard = opened.get(index) ?? (await openShard(inputs[index]));
      if (!opened.has(index)) uniteTables([{ ...first, table: { ...first.table } }, shard], ctx.warn);
      opened.set(index, shard);
      yield* shard.scan(from);
    },
  };
}

/**
 * One sample for each row of Arrow IPC files (Feather version 2) or streams, or of a folder of them, such as Hugging
 * Face's `save_to_disk` writes.
 */
export function arrow<T = Sample>(files: Folder, options: ArrowOptions = {}): Dataset<T> {
  const { identity, open } = inputsOf('arrow', /\.(arrows?|feather|ipc)$/i, files, options);
  return fromSource<T, RecordBatch>({
    name: 'arrow',
    identity,
    async open(ctx) {
      const { inputs, isFolder } = await open(ctx);
      const hasFooter = ({ file }: TableInput) => isArrowFile(file);
      // One stream among files that were named makes all of them shards to be read from the front.
      const indexed =
        isFolder || ((await hasFooter(inputs[0])) && (await mapLimited(inputs, hasFooter)).every(Boolean));
      if (!indexed) return openShards(ctx, inputs);
      const readers = await mapLimited(inputs, openIndexed);
      uniteTables(readers, ctx.warn);
      return joinReaders(readers);
    },
    parse: decodeBatch,
    types: declaredTypes,
  });
}
