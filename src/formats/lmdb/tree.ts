// The B-trees of an LMDB file, by range reads. The packages on npm bind the C library, which maps a file on a disk.

import { viewOf } from '../../base/compression/cursor.ts';
import { formatError } from '../../base/errors.ts';
import { checkLimit } from '../../base/limits.ts';
import type { ByteFile } from '../../io/types.ts';
import { decoding, ensure } from '../common/guard.ts';
import { readRanges } from '../common/ranges.ts';

export interface Store {
  file: ByteFile;
  pageSize: number;
  size: number;
}

export interface Database {
  /** Where its record lies in the file. */
  offset: number;
  flags: number;
  depth: number;
  entries: number;
  /** Of its leaves and overflow pages. */
  bytes: number;
  root: number;
}

export interface Node {
  key: Uint8Array;
  flags: number;
  /** On a branch, the child page. On a leaf, the length of the value. */
  number: number;
  /** Where a leaf's value begins in the file, and the value itself if it lies on the leaf. */
  offset: number;
  value?: Uint8Array;
}

/** A page, with a key that none of its keys is below. */
export interface Child {
  page: number;
  key: Uint8Array;
}

const BRANCH = 1;
export const LEAF = 2;
export const NAMED_DATABASE = 2;
const OVERFLOW = 1;
const DUPLICATES = 4;
const MAGIC = 0xbeefc0de;
const PAGE_HEADER = 16;
const META_BYTES = 152;
const MAX_DEPTH = 32;
/** As many pages are read at a time, so that a walk over all leaves needs bounded memory. */
const PAGES_AT_ONCE = 1024;

const u64 = (view: DataView, at: number) => Number(view.getBigUint64(at, true));

export function databaseOf({ file, pageSize, size }: Store, record: Uint8Array | undefined, offset: number): Database {
  const fail = (problem: string) => formatError(file.name, problem, offset);
  if (record?.length !== 48) throw fail('the record of an LMDB database is damaged. Copy the file again.');
  const view = viewOf(record);
  const [flags, depth] = [view.getUint16(4, true), view.getUint16(6, true)];
  const [entries, root] = [u64(view, 32), u64(view, 40)];
  const bytes = (u64(view, 16) + u64(view, 24)) * pageSize;
  if (flags & DUPLICATES)
    throw fail('this LMDB database has several values for a key (dupsort). Give each its own key.');
  if (depth > MAX_DEPTH || bytes > size || entries > bytes / 8 || (depth === 0) !== (entries === 0)) {
    throw fail('the LMDB file is cut off or damaged. Copy it again while nothing writes to it.');
  }
  return { offset, flags, depth, entries, bytes, root };
}

/** The file's main database, as its newer meta page has it. */
export async function openStore(file: ByteFile): Promise<{ store: Store; main: Database }> {
  const metaAt = async (offset: number) => {
    const bytes = await file.read(offset, offset + META_BYTES);
    const view = viewOf(bytes);
    const whole = bytes.length === META_BYTES;
    const pageSize = whole ? view.getUint32(40, true) : 0;
    const valid = pageSize >= 512 && pageSize <= 65_536 && view.getUint32(16, true) === MAGIC;
    if (valid && view.getUint32(20, true) === 1) return { offset, bytes, pageSize, transaction: u64(view, 144) };
    const foreign = whole && [view.getUint32(12, true), view.getUint32(12), view.getUint32(16)].includes(MAGIC);
    const problem = foreign
      ? 'this LMDB file was written on a 32-bit or big-endian machine. Copy it with mdb_dump and mdb_load.'
      : 'this is not an LMDB file of data version 1, or it is cut off. Give the URL of data.mdb.';
    throw formatError(file.name, problem, offset);
  };
  const first = await metaAt(0);
  const second = await metaAt(first.pageSize);
  const { offset, bytes } = second.transaction > first.transaction ? second : first;
  const store = { file, pageSize: first.pageSize, size: await file.size() };
  return { store, main: databaseOf(store, bytes.subarray(88, 136), offset + 88) };
}

function nodesOf({ pageSize, size }: Store, bytes: Uint8Array, page: number, kind: number): Node[] {
  const view = viewOf(bytes);
  ensure(
    u64(view, 0) === page && (view.getUint16(10, true) & 0x6f) === kind,
    'it is not the page that its parent names',
  );
  const count = (view.getUint16(12, true) - PAGE_HEADER) >> 1;
  ensure(count > 0, 'it is empty');
  return Array.from({ length: count }, (_, i) => {
    const at = view.getUint16(PAGE_HEADER + 2 * i, true);
    const [number, flags] = [view.getUint32(at, true), view.getUint16(at + 4, true)];
    const data = at + 8 + view.getUint16(at + 6, true);
    const key = bytes.subarray(at + 8, data);
    ensure(data <= pageSize, 'a key runs off the page');
    if (kind === BRANCH) return { key, flags, number: number + flags * 2 ** 32, offset: 0 };
    if (flags & OVERFLOW) {
      const offset = u64(view, data) * pageSize + PAGE_HEADER;
      ensure(offset + number <= size, 'a value lies outside the file');
      return { key, flags, number, offset };
    }
    ensure(data + number <= pageSize, 'a value runs off the page');
    return { key, flags, number, offset: page * pageSize + data, value: bytes.subarray(data, data + number) };
  });
}

/** The nodes of each page, in order. */
export async function* readPages(store: Store, pages: readonly number[], kind: number): AsyncGenerator<Node[]> {
  const { file, pageSize, size } = store;
  for (let first = 0; first < pages.length; first += PAGES_AT_ONCE) {
    const some = pages.slice(first, first + PAGES_AT_ONCE);
    const ranges = some.map((page) => ({ start: page * pageSize, end: (page + 1) * pageSize }));
    if (ranges.some(({ end }) => end > size))
      throw formatError(file.name, 'the LMDB file is cut off. Copy it again.', size);
    for (const [i, bytes] of (await readRanges(file, ranges)).entries()) {
      yield await decoding(file.name, ranges[i].start, 'an LMDB page', () => nodesOf(store, bytes, some[i], kind));
    }
  }
}

/** The leaves of a database in key order, from its branch pages alone. */
export async function leavesOf(store: Store, { root, depth, offset }: Database): Promise<Child[]> {
  let level: Child[] = depth === 0 ? [] : [{ page: root, key: new Uint8Array() }];
  const seen = new Set([root]);
  for (; depth > 1; depth--) {
    const below: Child[] = [];
    let parent = 0;
    for await (const nodes of readPages(
      store,
      level.map(({ page }) => page),
      BRANCH,
    )) {
      for (const [i, { number: page, key }] of nodes.entries()) {
        if (seen.has(page))
          throw formatError(store.file.name, 'an LMDB page has two parents. Copy the file again.', offset);
        seen.add(page);
        // The first node of a branch has no key of its own.
        below.push({ page, key: i === 0 ? level[parent].key : new Uint8Array(key) });
      }
      parent++;
    }
    level = below;
  }
  return level;
}

/** The value of each node of a leaf. */
export async function valuesOf({ file }: Store, nodes: Node[]): Promise<Uint8Array[]> {
  for (const { number, offset } of nodes) checkLimit('record', number, file.name, offset);
  const ranges = nodes.map(({ offset, number, value }) => ({ start: offset, end: value ? offset : offset + number }));
  return (await readRanges(file, ranges)).map((bytes, i) => nodes[i].value ?? bytes);
}
