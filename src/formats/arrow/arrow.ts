// Arrow IPC files and streams as a dataset: a chunk is a record batch.
import { checkOptions } from '../../base/check.ts';
import type { Sample } from '../../base/values.ts';
import type { StreamReader } from '../../engine/plan/source.ts';
import { expandFiles, identityOf } from '../../io/files.ts';
import type { ByteFile, Files } from '../../io/types.ts';
import type { Dataset } from '../../pipeline/dataset.ts';
import { fromSource } from '../../pipeline/sources.ts';
import { chosenFields, type FieldChoice } from '../common/field-choice.ts';
import { mapLimited } from '../common/limited.ts';
import type { Chosen } from '../common/names.ts';
import { openAll } from '../common/readers.ts';
import { decodeBatch, type RecordBatch } from './columns.ts';
import { isArrowFile, openArrowFile } from './file.ts';
import { type Position, scanArrowStream, streamSchema } from './stream.ts';

export interface ArrowOptions {
  /** The columns to read, or a record from field names to columns. Default: all. */
  columns?: FieldChoice;
}

/** One stream among the files makes all of them shards to be read from the front. */
async function openStreams(files: ByteFile[], columns?: Chosen): Promise<StreamReader<RecordBatch>> {
  const open = (await isArrowFile(files[0])) ? openArrowFile : streamSchema;
  return {
    metadata: (await open(files[0], columns)).metadata,
    shards: files.map(({ name }) => name),
    async *scan(shard, from) {
      if (!(await isArrowFile(files[shard]))) return yield* scanArrowStream(files[shard], columns, from as Position);
      const { chunks, read } = await openArrowFile(files[shard], columns);
      for (let i = (from as number | undefined) ?? 0; i < chunks.length; i++)
        yield { data: await read(i), next: i + 1 };
    },
  };
}

/** One sample for each row of Arrow IPC files (Feather version 2) or streams. */
export function arrow<T = Sample>(files: Files, options: ArrowOptions = {}): Dataset<T> {
  checkOptions('arrow', options, ['columns']);
  const columns = chosenFields('arrow: columns', options.columns);
  const all = expandFiles(files);
  return fromSource<T, RecordBatch>({
    name: 'arrow',
    identity: { files: all.map(identityOf), columns },
    async open(ctx) {
      const opened = all.map((file) => ctx.open(file));
      const indexed = (await isArrowFile(opened[0])) && !(await mapLimited(opened, isArrowFile)).includes(false);
      return indexed ? openAll(all, (file) => openArrowFile(ctx.open(file), columns)) : openStreams(opened, columns);
    },
    parse: decodeBatch,
  });
}
