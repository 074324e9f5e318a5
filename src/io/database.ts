// The one way to open an IndexedDB database.
import { type IDBPDatabase, openDB } from 'idb';

export interface DatabaseSpec<Schema = unknown> {
  name: string;
  version: number;
  /** Brings a database of the version `from`, 0 for a new one, up to `version`. */
  upgrade(database: IDBPDatabase<Schema>, from: number): void;
}

/**
 * Opens a database that lets go as soon as another tab wants to upgrade or delete it. `closed` is called then, and
 * when the browser ends the connection.
 */
export async function openDatabase<Schema>(
  { name, version, upgrade }: DatabaseSpec<Schema>,
  closed?: () => void,
): Promise<IDBPDatabase<Schema>> {
  const database = await openDB<Schema>(name, version, {
    upgrade: (opened, from) => upgrade(opened, from),
    blocking() {
      database.close();
      closed?.();
    },
    terminated: closed,
  });
  return database;
}

/** Opens a database for the length of `use`. */
export async function withDatabase<Schema, T>(
  spec: DatabaseSpec<Schema>,
  use: (database: IDBPDatabase<Schema>) => Promise<T>,
): Promise<T> {
  const database = await openDatabase(spec);
  try {
    return await use(database);
  } finally {
    database.close();
  }
}
