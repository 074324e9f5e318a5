// A sample store as an indexed source. Each epoch reads the samples that the store held when it began.
import { join } from '../../base/bytes.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { derive } from '../../base/random/hash.ts';
import { decodeValue } from '../../base/serial.ts';
import type { Block } from '../../engine/plan/block.ts';
import { type Chunk, type IndexedReader, RECORD_CHUNK_BYTES } from '../../engine/plan/source.ts';
import type { Runtime, Scope, Stage } from '../../engine/plan/stage.ts';
import { runningSums } from '../../engine/reader/views.ts';
import { Dataset } from '../../pipeline/dataset.ts';
import { type ChunkTable, chunkTable, chunkView } from '../../pipeline/stages/source-chunks.ts';
import { checkStoreName, type EntryKey, holdSamples, withStore } from './database.ts';

function readerOf(name: string, keys: EntryKey[]): IndexedReader {
  const file = `the store "${name}"`;
  const chunks: Chunk[] = [];
  for (const [first, [, bytes]] of keys.entries()) {
    const last = chunks.at(-1);
    if (!last || last.bytes + bytes > RECORD_CHUNK_BYTES) chunks.push({ file, first, count: 1, bytes });
    else Object.assign(last, { count: last.count + 1, bytes: last.bytes + bytes });
  }
  return {
    chunks,
    // No id is ever used twice, and no sample changes.
    signature: `${keys.length} ${keys.reduce((hash, [id]) => derive(hash, id), 0)}`,
    async read(index) {
      const { first, count } = chunks[index];
      const buffers = await withStore(name, (database) => {
        const { store } = database.transaction('samples');
        return Promise.all(keys.slice(first, first + count).map(([id]) => store.get(id)));
      });
      const records = buffers.map((buffer) => {
        if (buffer) return new Uint8Array(buffer);
        throw new ShardfeedError('changed', `Samples of ${file} were deleted in mid-epoch. Start a new epoch.`, {
          file,
        });
      });
      const offsets = Uint32Array.from(runningSums(records.map(({ length }) => length)));
      return { kind: 'records', bytes: join(records), offsets };
    },
  };
}

function storeStage(name: string): Stage {
  /** The loader seeks at the start of each epoch, and every seek has a signal of its own. */
  const tables = new WeakMap<AbortSignal, Promise<ChunkTable>>();
  const holds = new WeakMap<Runtime, Promise<void>>();
  const list = async (scope: Scope): Promise<ChunkTable> => {
    const { runtime, stage } = scope;
    if (!holds.has(runtime)) holds.set(runtime, holdSamples(name, runtime.signal));
    await holds.get(runtime);
    const reader = readerOf(name, await withStore(name, (database) => database.getAllKeys('entries')));
    return runtime.memo(stage, `${reader.signature}`, async () => chunkTable(scope, reader, (raw) => raw as Block));
  };
  return {
    name: 'fromStore',
    kind: 'source',
    settings: name,
    inputs: [],
    changing: true,
    records: { decode: (bytes) => decodeValue(bytes) },
    async index(scope) {
      const { signal } = scope.pass;
      const table = tables.get(signal) ?? list(scope);
      if (signal !== scope.runtime.signal) tables.set(signal, table);
      return chunkView(scope, await table);
    },
  };
}

/**
 * The samples of `openStore(name)`, oldest first. Additions and removals show from the next epoch on, and a checkpoint
 * from the middle of an epoch resumes only while there have been none.
 */
// biome-ignore lint/suspicious/noExplicitAny: as for `openStore`
export function fromStore<T = Record<string, any>>(name: string): Dataset<T> {
  checkStoreName(name);
  return new Dataset(storeStage(name));
}
