// How a sample store lies in IndexedDB. It is the user's only copy: a change of layout needs a new version and an upgrade.
import type { DBSchema, IDBPDatabase } from 'idb';
import { optionError } from '../../base/check.ts';
import { messageOf, ShardfeedError } from '../../base/errors.ts';
import { withDatabase } from '../../io/database.ts';

export type EntryKey = [id: number, bytes: number];

interface Schema extends DBSchema {
  /** Each sample as `encodeValue` writes it. WebKit's private windows take an `ArrayBuffer`, but no `Blob`. */
  samples: { key: number; value: ArrayBuffer };
  /** The samples that the store holds, each with its fields that are single values, by dotted name. */
  entries: { key: EntryKey; value: Map<string, unknown> };
}

export type StoreDatabase = IDBPDatabase<Schema>;

const VERSION = 1;

export function checkStoreName(name: string): void {
  if (typeof name !== 'string' || name === '') throw optionError('The name of a store', 'a text', name);
}

const databaseName = (name: string): string => `shardfeed-store:${name}`;

function upgrade(database: StoreDatabase): void {
  database.createObjectStore('samples', { autoIncrement: true });
  database.createObjectStore('entries');
}

function storeError(name: string, cause: unknown): ShardfeedError {
  if (cause instanceof ShardfeedError) return cause;
  const kind = (cause as Error | undefined)?.name;
  const full = kind === 'QuotaExceededError';
  let problem = `cannot be used: ${messageOf(cause)}. It needs a browser that lets this site use IndexedDB.`;
  if (full) problem = 'has no room on the disk, and is as it was. Remove samples, or call clearCache().';
  if (kind === 'VersionError') problem = 'was written by a later release. Update shardfeed.';
  return new ShardfeedError(full ? 'limit' : 'format', `The store "${name}" ${problem}`, { cause });
}

export function withStore<T>(name: string, use: (database: StoreDatabase) => Promise<T>): Promise<T> {
  return withDatabase({ name: databaseName(name), version: VERSION, upgrade }, use).catch((cause: unknown) => {
    throw storeError(name, cause);
  });
}

/** Keeps removed samples on the disk until `signal` aborts, so that an epoch that has counted on them can end. */
export function holdSamples(name: string, signal: AbortSignal): Promise<void> {
  return new Promise((held) => {
    const hold = (): Promise<unknown> | undefined => {
      held();
      return signal.aborted ? undefined : new Promise((release) => signal.addEventListener('abort', release));
    };
    const request = globalThis.navigator?.locks?.request(databaseName(name), { mode: 'shared' }, hold);
    Promise.resolve(request).then(
      () => held(),
      () => held(),
    );
  });
}

/** Frees the room of removed samples, unless a loader holds them. */
export async function purge(name: string): Promise<void> {
  const free = (): Promise<void> =>
    withStore(name, async (database) => {
      const transaction = database.transaction(['samples', 'entries'], 'readwrite');
      const samples = transaction.objectStore('samples');
      const work = async (): Promise<unknown> => {
        const kept = new Set((await transaction.objectStore('entries').getAllKeys()).map(([id]) => id));
        return Promise.all((await samples.getAllKeys()).map((id) => kept.has(id) || samples.delete(id)));
      };
      await Promise.all([work(), transaction.done]);
    });
  const locks = globalThis.navigator?.locks;
  await (locks ? locks.request(databaseName(name), { ifAvailable: true }, async (lock) => lock && free()) : free());
}
