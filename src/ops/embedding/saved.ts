// Saved tables in IndexedDB. They have a database of their own: unlike the cache, they cannot be fetched again.
import { type IDBPDatabase, openDB } from 'idb';
import { optionError } from '../../base/check.ts';
import { messageOf, ShardfeedError } from '../../base/errors.ts';

const DATABASE = 'shardfeed-embeddings';
const STORE = 'tables';

async function withDatabase<T>(name: string, action: string, use: (database: IDBPDatabase) => Promise<T>): Promise<T> {
  if (typeof name !== 'string' || name === '') throw optionError('The name of a saved table', 'a text', name);
  let database: IDBPDatabase | undefined;
  try {
    database = await openDB(DATABASE, 1, { upgrade: (fresh) => void fresh.createObjectStore(STORE) });
    return await use(database);
  } catch (cause) {
    const message =
      `The table "${name}" could not be ${action} IndexedDB: ${messageOf(cause)}. ` +
      'Free some storage, or keep the result of toBytes() elsewhere.';
    throw new ShardfeedError('checkpoint', message, { cause });
  } finally {
    database?.close();
  }
}

export async function writeSaved(name: string, bytes: ArrayBuffer): Promise<void> {
  await withDatabase(name, 'written to', (database) => database.put(STORE, bytes, name));
}

export function readSaved(name: string): Promise<ArrayBuffer | undefined> {
  return withDatabase(name, 'read from', (database) => database.get(STORE, name));
}

/** Removes what a table's `save` kept under `name`, if anything. */
export function deleteEmbeddings(name: string): Promise<void> {
  return withDatabase(name, 'removed from', (database) => database.delete(STORE, name));
}
