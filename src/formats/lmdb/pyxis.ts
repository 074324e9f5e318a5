// Datasets of ml-pyxis: an LMDB file with a database of numbered samples and one of metadata.
import { checkOptions } from '../../base/check.ts';
import { checkLimit } from '../../base/limits.ts';
import type { DType } from '../../base/ndarray.ts';
import type { Sample } from '../../base/values.ts';
import { type RecordBlock, recordOf } from '../../engine/plan/block.ts';
import type { IndexedReader } from '../../engine/plan/source.ts';
import { expandFiles, identityOf } from '../../io/files.ts';
import type { ByteFile, Files } from '../../io/types.ts';
import type { Dataset } from '../../pipeline/dataset.ts';
import { fromSource } from '../../pipeline/sources.ts';
import { chosenFields, type FieldChoice } from '../common/field-choice.ts';
import { decoding, ensure } from '../common/guard.ts';
import { type Chosen, choose } from '../common/names.ts';
import { openAll } from '../common/readers.ts';
import { dataFile, entryReader, leafNodes, miscounted, namedDatabase, textOf } from './entries.ts';
import { packedFields, scalarType, storedOf, valueOfStored } from './pyxis-sample.ts';
import { type Database, leavesOf, openStore, type Store, valuesOf } from './tree.ts';

/** The options of `pyxis`. */
export interface PyxisOptions {
  /** The fields to decode, in this order, or a record from new names to stored ones. Default: all. */
  fields?: FieldChoice;
}

async function metadataOf(store: Store, database: Database): Promise<Record<string, string>> {
  checkLimit('header', database.bytes, store.file.name, database.offset);
  const pairs: [string, string][] = [];
  for await (const nodes of leafNodes(store, database)) {
    for (const [i, value] of (await valuesOf(store, nodes)).entries())
      pairs.push([textOf(nodes[i].key), textOf(value)]);
  }
  return Object.fromEntries(pairs);
}

async function openPyxis(file: ByteFile, choice: Chosen | undefined): Promise<IndexedReader<RecordBlock>> {
  const { store, main } = await openStore(file);
  const samples = await namedDatabase(store, main, 'data_db');
  const metadata = await metadataOf(store, await namedDatabase(store, main, 'meta_db'));
  // A key is the position of its sample, so the branches tell where each leaf starts, and no leaf is read for that.
  const leaves = await leavesOf(store, samples);
  const starts = [...leaves.map(({ key }) => Number(textOf(key))), samples.entries];
  if (!starts.every((start, i) => (i === 0 ? start === 0 : start > starts[i - 1])))
    throw miscounted(store, samples.offset);
  const reader = entryReader(
    store,
    samples,
    { pages: leaves.map(({ page }) => page), starts },
    (node, value, position) => {
      if (Number(textOf(node.key)) !== position) throw miscounted(store, node.offset);
      return [value];
    },
  );
  if (samples.entries === 0) return { ...reader, metadata };

  const first = recordOf(await reader.read(0), 0);
  const types = await decoding(file.name, samples.offset, 'the first sample', () => {
    const packed = packedFields(first);
    const chosen = choose(file.name, 'field', Object.keys(packed), choice);
    return chosen.map(([field, name]) => [field, scalarType(storedOf(packed[name]))]);
  });
  const meta = Object.fromEntries(types.filter(([, dtype]) => dtype));
  return { metadata, chunks: reader.chunks, read: async (index) => ({ ...(await reader.read(index)), meta }) };
}

/** Datasets that ml-pyxis wrote, read by range. A file is `data.mdb`, or its folder with a final slash. */
export function pyxis<T = Sample>(files: Files, options: PyxisOptions = {}): Dataset<T> {
  checkOptions('pyxis', options, ['fields']);
  const fields = chosenFields('pyxis: fields', options.fields);
  const all = expandFiles(files).map(dataFile);
  return fromSource({
    name: 'pyxis',
    identity: { files: all.map(identityOf), fields },
    open: (ctx) => openAll(all, (file) => openPyxis(ctx.open(file), fields)),
    decode(record: Uint8Array) {
      const packed = packedFields(record);
      const entries = (fields ?? Object.keys(packed).map((name) => [name, name])).map(([field, name]) => {
        ensure(Object.hasOwn(packed, name), `it has no field "${name}"`);
        return [field, valueOfStored(storedOf(packed[name]))];
      });
      return Object.fromEntries(entries);
    },
    types: (meta: Record<string, DType>) => meta,
  });
}
