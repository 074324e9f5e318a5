// A user's own samples, kept in the browser: adding, counting, removing and exporting them.
import { optionError } from '../../base/check.ts';
import { Semaphore } from '../../base/concurrency.ts';
import { hasFields } from '../../base/fields.ts';
import { checkLimit } from '../../base/limits.ts';
import { decodeValue, encodeValue } from '../../base/serial.ts';
import type { Sample } from '../../base/values.ts';
import { quiet } from '../../engine/transport/remote.ts';
import type { Picture } from '../../ops/image/picture.ts';
import type { ShardWriter, Written } from '../shards/writer.ts';
import { checkStoreName, type EntryKey, purge, type StoreDatabase, withStore } from './database.ts';
import { singleValues, snapshot } from './snapshot.ts';

/** A sample as a page has it: where `T` has the bytes of a file, a `File` or a picture will do too. */
export type RawSample<T> = {
  [K in keyof T]: Uint8Array<ArrayBuffer> extends T[K] ? T[K] | Blob | ArrayBuffer | Picture : T[K];
};

/** Samples in IndexedDB, apart from the cache. Calls take effect in the order in which they are made. */
export interface Store<T = Sample> {
  /**
   * Copies a sample at once, and gives its id when it is on the disk. A `Blob` becomes its bytes, and a picture the
   * bytes of a PNG file. On a full disk it rejects with the code `limit`.
   */
  add(sample: RawSample<T>): Promise<number>;
  /** Removes the sample with an id, or all whose fields have the given values. Gives how many that were. */
  remove(which: number | Partial<T>): Promise<number>;
  /** Removes every sample. */
  clear(): Promise<void>;
  /** The number of samples. */
  count(): Promise<number>;
  /** The number of samples for each value of a field. Those that lack it are left out. */
  countBy(field: (keyof T & string) | `${string}.${string}`): Promise<Record<string, number>>;
  /** The samples, oldest first. */
  entries(): AsyncIterable<[id: number, sample: T]>;
  /** Writes all samples with a writer of `shardfeed/pack`, and closes it. */
  export(writer: ShardWriter): Promise<Written>;
}

function matcher(which: unknown): (key: EntryKey, fields: Map<string, unknown>) => boolean {
  if (typeof which === 'number') return ([id]) => id === which;
  const wanted = hasFields(which) ? singleValues(which) : [];
  // A condition that was ignored would remove too much.
  if (wanted.length === 0 || Object.values(which as object).some((value) => singleValues(value).length === 0)) {
    throw optionError('The argument of remove', 'an id, or fields with single values, as in { label: "cat" }', which);
  }
  return (_, fields) => wanted.every(([field, value]) => fields.get(field) === value);
}

async function put(database: StoreDatabase, sample: unknown): Promise<number> {
  const bytes = encodeValue(sample);
  checkLimit('record', bytes.length, 'The sample');
  const transaction = database.transaction(['samples', 'entries'], 'readwrite', { durability: 'strict' });
  const work = async (): Promise<number> => {
    const id = await transaction.objectStore('samples').add(bytes.buffer);
    await transaction.objectStore('entries').add(new Map(singleValues(sample)), [id, bytes.length]);
    return id;
  };
  // A full disk shows only when the transaction aborts.
  const [id] = await Promise.all([work(), transaction.done]);
  return id;
}

async function removeWhere(database: StoreDatabase, matches: ReturnType<typeof matcher>): Promise<number> {
  const { store, done } = database.transaction('entries', 'readwrite', { durability: 'strict' });
  const work = async (): Promise<unknown[]> => {
    const [keys, fields] = await Promise.all([store.getAllKeys(), store.getAll()]);
    return Promise.all(keys.filter((key, i) => matches(key, fields[i])).map((key) => store.delete(key)));
  };
  return (await Promise.all([work(), done]))[0].length;
}

/** Opens the store with this name, or makes it. `fromStore(name)` reads it in a pipeline. */
// biome-ignore lint/suspicious/noExplicitAny: without a type, any sample may be added
export async function openStore<T extends object = Record<string, any>>(name: string): Promise<Store<T>> {
  checkStoreName(name);
  await withStore(name, async () => {});
  // A full disk may refuse even this, and the store must open then too.
  const tidy = (): Promise<void> => purge(name).catch(() => {});
  await tidy();
  const turns = new Semaphore(1);
  const inTurn = <R>(use: (database: StoreDatabase) => Promise<R>): Promise<R> => turns.run(() => withStore(name, use));
  const remove = (matches: ReturnType<typeof matcher>): Promise<number> =>
    inTurn((database) => removeWhere(database, matches)).finally(tidy);
  const store: Store<T> = {
    async add(sample) {
      if (!hasFields(sample))
        throw optionError('The argument of add', 'a record of fields, such as { image, label }', sample);
      const copy = quiet(snapshot(sample));
      return inTurn(async (database) => put(database, await copy));
    },
    remove: async (which) => remove(matcher(which)),
    clear: async () => void (await remove(() => true)),
    count: () => inTurn((database) => database.count('entries')),
    async countBy(field) {
      const counts = new Map<string, number>();
      const all = await inTurn((database) => database.getAll('entries'));
      for (const value of all.flatMap((fields) => (fields.has(field) ? String(fields.get(field)) : []))) {
        counts.set(value, (counts.get(value) ?? 0) + 1);
      }
      if (all.length > 0 && counts.size === 0) {
        throw optionError('The field of countBy', `one of: ${[...all[0].keys()].join(', ')}`, field);
      }
      return Object.fromEntries(counts);
    },
    async *entries() {
      for (const [id] of await inTurn((database) => database.getAllKeys('entries'))) {
        const bytes = await withStore(name, (database) => database.get('samples', id));
        if (bytes) yield [id, decodeValue<T>(bytes)];
      }
    },
    async export(writer) {
      if (typeof writer?.writeAll !== 'function')
        throw optionError('The argument of export', 'a writer, such as mdsWriter(target)', writer);
      async function* samples(): AsyncGenerator<T> {
        for await (const [, sample] of store.entries()) yield sample;
      }
      return writer.writeAll(samples());
    },
  };
  return store;
}
