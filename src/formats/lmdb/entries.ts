// The entries of an LMDB database by their position in key order, and the databases of a file by name.

import { join } from '../../base/compression/cursor.ts';
import { formatError } from '../../base/errors.ts';
import { checkLimit } from '../../base/limits.ts';
import { firstIndex } from '../../base/search.ts';
import type { RecordBlock } from '../../engine/plan/block.ts';
import type { IndexedReader } from '../../engine/plan/source.ts';
import { asRemote, sibling } from '../../io/files.ts';
import type { FileRef } from '../../io/types.ts';
import { rowChunks } from '../common/fixed-rows.ts';
import { unknownName } from '../common/names.ts';
import {
  type Database,
  databaseOf,
  LEAF,
  leavesOf,
  NAMED_DATABASE,
  type Node,
  readPages,
  type Store,
  valuesOf,
} from './tree.ts';

/** The leaves of a database, and the position of each one's first entry. The last position is the end. */
export interface Index {
  pages: number[];
  starts: number[];
}

/** A name that ends in a slash is the folder of `data.mdb`. */
export function dataFile(file: FileRef): FileRef {
  const isFolder = !(file instanceof Blob) && /^[^?#]*[/\\]([?#]|$)/.test(String(asRemote(file).url));
  return isFolder && typeof asRemote(file as string).url === 'string' ? sibling(file, 'data.mdb') : file;
}

export function textOf(bytes: Uint8Array): string {
  return new TextDecoder().decode(bytes);
}

/** Every node of a database, leaf by leaf. */
export async function* leafNodes(store: Store, database: Database): AsyncGenerator<Node[]> {
  yield* readPages(
    store,
    (await leavesOf(store, database)).map(({ page }) => page),
    LEAF,
  );
}

export async function namedDatabase(store: Store, main: Database, name: string): Promise<Database> {
  const names: string[] = [];
  for await (const nodes of leafNodes(store, main)) {
    for (const { key, flags, value, offset } of nodes) {
      if (!(flags & NAMED_DATABASE)) continue;
      if (textOf(key) === name) return databaseOf(store, value, offset);
      names.push(textOf(key));
    }
  }
  throw unknownName(store.file.name, 'named database', name, names);
}

export function miscounted({ file }: Store, offset: number): Error {
  return formatError(file.name, 'the LMDB database does not have the entries that it counts. Copy it again.', offset);
}

/** `parts` gives the bytes of the record for each entry. */
export function entryReader(
  store: Store,
  { entries, bytes, offset }: Database,
  { pages, starts }: Index,
  parts: (node: Node, value: Uint8Array, position: number) => Uint8Array[],
): IndexedReader<RecordBlock> {
  const chunks = rowChunks(store.file.name, entries, Math.ceil(bytes / Math.max(1, entries)));
  const leafOf = (position: number) => firstIndex(pages.length, (leaf) => starts[leaf] > position) - 1;
  return {
    chunks,
    async read(index) {
      const { first, count } = chunks[index];
      const from = leafOf(first);
      const all: Node[] = [];
      let leaf = from;
      for await (const nodes of readPages(store, pages.slice(from, leafOf(first + count - 1) + 1), LEAF)) {
        if (starts[leaf] + nodes.length !== starts[++leaf]) throw miscounted(store, offset);
        all.push(...nodes);
      }
      const nodes = all.slice(first - starts[from], first - starts[from] + count);
      if (nodes.length !== count) throw miscounted(store, offset);
      checkLimit(
        'decompressed',
        nodes.reduce((sum, { number }) => sum + number, 0),
        store.file.name,
        nodes[0].offset,
      );
      const records = (await valuesOf(store, nodes)).map((value, i) => parts(nodes[i], value, first + i));
      const offsets = new Uint32Array(count + 1);
      for (const [i, record] of records.entries())
        offsets[i + 1] = record.reduce((end, { length }) => end + length, offsets[i]);
      return { kind: 'records', bytes: join(records.flat()), offsets };
    },
  };
}
