// An empty IndexedDB in memory for each test, and loaders' input that uses it. Browsers have e2e/cache.spec.ts.
import 'fake-indexeddb/auto';
import { IDBFactory } from 'fake-indexeddb';
import { openDB } from 'idb';
import { afterEach, beforeEach, vi } from 'vitest';
import { input } from '../http/setup.ts';

export function freshStorage(): void {
  beforeEach(() => {
    globalThis.indexedDB = new IDBFactory();
  });
  afterEach(() => vi.restoreAllMocks());
}

/** One visit to a page: runs `use` on a new loader's input, and closes it. */
export async function visit(use, options = {}) {
  const io = input({ cache: {}, ...options });
  const result = await use(io);
  await io.close();
  return { result, counts: io.counts, warnings: io.warnings };
}

export async function withStorage(use) {
  const db = await openDB('shardfeed');
  return use(db).finally(() => db.close());
}

/** What is really stored, and what the cache's own total says. */
export const storedBytes = () =>
  withStorage(async (db) => ({
    actual: (await db.getAll('extents')).reduce((sum, { bytes }) => sum + bytes.byteLength, 0),
    booked: await db.get('totals', 'bytes'),
  }));
