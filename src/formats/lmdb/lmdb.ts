// Any LMDB database as a dataset of keys and values.
import { checkChoice, checkOptions, optionError } from '../../base/check.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { expandFiles, identityOf } from '../../io/files.ts';
import type { ByteFile, Files } from '../../io/types.ts';
import type { Dataset } from '../../pipeline/dataset.ts';
import { fromSource } from '../../pipeline/sources.ts';
import { openAll } from '../common/readers.ts';
import { dataFile, entryReader, miscounted, namedDatabase, textOf } from './entries.ts';
import { LEAF, leavesOf, NAMED_DATABASE, openStore, readPages } from './tree.ts';

/** The options of `lmdb`. */
export interface LmdbOptions<K extends 'text' | 'bytes' = 'text' | 'bytes'> {
  /** A named database of the file. Default: the main one. */
  database?: string;
  /** Whether keys are UTF-8 text or bytes. Default `'text'`. */
  keys?: K;
}

const strictUtf8 = /* @__PURE__ */ new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });

/** Only leaves know how many entries they hold, so all are read once. Large values lie elsewhere, and are not. */
async function openLmdb(file: ByteFile, name: string | undefined) {
  const { store, main } = await openStore(file);
  const database = name === undefined ? main : await namedDatabase(store, main, name);
  const pages = (await leavesOf(store, database)).map(({ page }) => page);
  const starts = [0];
  for await (const nodes of readPages(store, pages, LEAF)) {
    const names = nodes.filter(({ flags }) => flags & NAMED_DATABASE).map(({ key }) => textOf(key));
    if (names.length > 0) {
      const cure = 'Choose one with `database`, or use pyxis() if ml-pyxis wrote the file.';
      const message = `${file.name} holds the named databases ${names.join(', ')}. ${cure}`;
      throw new ShardfeedError('option', message, { file: file.name });
    }
    starts.push(starts[starts.length - 1] + nodes.length);
  }
  if (starts.at(-1) !== database.entries) throw miscounted(store, database.offset);
  return entryReader(store, database, { pages, starts }, ({ key }, value) => [
    Uint8Array.of(key.length, key.length >> 8),
    key,
    value,
  ]);
}

function keyText(key: Uint8Array): string {
  try {
    return strictUtf8.decode(key);
  } catch {
    throw new Error("its key is not UTF-8 text. Pass { keys: 'bytes' }.");
  }
}

/** The entries of LMDB databases in key order, read by range. A file is `data.mdb`, or its folder with a final slash. */
export function lmdb<K extends 'text' | 'bytes' = 'text'>(
  files: Files,
  options: LmdbOptions<K> = {},
): Dataset<{ key: K extends 'text' ? string : Uint8Array; value: Uint8Array }> {
  checkOptions('lmdb', options, ['database', 'keys']);
  const { database } = options;
  if (database !== undefined && typeof database !== 'string') throw optionError('lmdb: database', 'a name', database);
  const keys = checkChoice('lmdb: keys', options.keys ?? 'text', ['text', 'bytes']);
  const all = expandFiles(files).map(dataFile);
  return fromSource({
    name: 'lmdb',
    identity: { files: all.map(identityOf), database, keys },
    open: (ctx) => openAll(all, (file) => openLmdb(ctx.open(file), database)),
    decode(record: Uint8Array) {
      const key = record.subarray(2, 2 + record[0] + 256 * record[1]);
      return { key: keys === 'text' ? keyText(key) : key, value: record.subarray(2 + key.length) };
    },
  });
}
