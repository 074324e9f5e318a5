// Saved tables in IndexedDB. They have a database of their own: unlike the cache, they cannot be fetched again.
import type { IDBPDatabase } from 'idb';
import { optionError } from '../../base/check.ts';
import { messageOf, ShardfeedError } from '../../base/errors.ts';
import { type DatabaseSpec, withDatabase } from '../../io/database.ts';

const STORE = 'tables';
const DATABASE: DatabaseSpec = {
  name: 'shardfeed-embeddings',
  version: 1,
  upgrade: (created) => created.createObjectStore(STORE),
};

async function withTables<T>(name: string, action: string, use: (database: IDBPDatabase) => Promise<T>): Promise<T> {
  if (typeof name !== 'string' || name === '') throw optionError('The name of a saved table', 'a text', name);
  try {
    return await withDatabase(DATABASE, use);
  } catch (cause) {
    const message =
      `The table "${name}" could not be ${action} IndexedDB: ${messageOf(cause)}. ` +
      'Free some storage, or keep the result of toBytes() elsewhere.';
    throw new ShardfeedError('checkpoint', message, { cause });
  }
}

export async function writeSaved(name: string, bytes: ArrayBuffer): Promise<void> {
  await withTables(name, 'written to', (database) => database.put(STORE, bytes, name));
}

export function readSaved(name: string): Promise<ArrayBuffer | undefined> {
  return withTables(name, 'read from', (database) => database.get(STORE, name));
}

/** Removes what a table's `save` kept under `name`, if anything. */
export function deleteEmbeddings(name: string): Promise<void> {
  return withTables(name, 'removed from', (database) => database.delete(STORE, name));
}
