// One loader's use of the IndexedDB cache. Nothing here fails: what storage cannot give is simply not there.
import { busyMeter } from '../http/clock.ts';
import type { CacheOptions, DerivedStore, IoOptions } from '../types.ts';
import { Update } from './commit.ts';
import { Connection } from './connection.ts';
import { Locks } from './locks.ts';
import type { ExtentId, Version } from './schema.ts';
import { checksum, coversAll, MAX_EXTENT, under, versionIn } from './schema.ts';
import { Writer } from './writer.ts';

/** Bytes of a file from `start` on. */
export interface Extent {
  start: number;
  bytes: Uint8Array;
}

/** What the keys of derived bytes begin with. */
export const DERIVED = 'derived:';

export class Cache {
  readonly locks: Locks;
  readonly writer: Writer;
  readonly #connection: Connection;
  readonly #count: IoOptions['count'];
  readonly #warn: (problem: string) => void;
  readonly #busy: (change: number) => void;

  constructor({ name, maxBytes }: Required<CacheOptions>, { timeout, signal, count, warn }: IoOptions) {
    const stallMs = Math.min(timeout / 4, 5000);
    this.#warn = (problem) => warn(`The cache "${name}" ${problem}. What it lacks is downloaded again.`);
    this.#count = count;
    this.#busy = busyMeter((ms) => count('cache.ms', ms));
    this.#connection = new Connection(name, stallMs, this.#warn);
    this.locks = new Locks(name, stallMs, signal, () => count('cache.waits', 1));
    this.writer = new Writer(this.#connection, this.locks, maxBytes, this.#warn);
  }

  /** `null` if the cache has none, and `undefined` if it does not say. */
  version(key: string): Promise<Version | null | undefined> {
    return this.#connection.run(async (db) => versionIn(await db.get('files', key)) ?? null);
  }

  async isComplete(version: Version): Promise<boolean> {
    const ids = await this.#connection.run((db) => db.getAllKeys('extents', under(version.key, version.validator)));
    return coversAll(ids ?? [], version);
  }

  /** The sound extents that reach into `[start, end)`, in no order. */
  async find(key: string, part: string, start: number, end: number): Promise<Extent[]> {
    const touches = (id: ExtentId) => id[2] < end && id[3] > start;
    const found = this.writer.pending.flatMap(({ extent }): Extent[] =>
      extent?.id[0] === key && extent.id[1] === part && touches(extent.id)
        ? [{ start: extent.id[2], bytes: extent.bytes }]
        : [],
    );
    this.#busy(1);
    await this.#connection.run(async (db) => {
      const transaction = db.transaction('extents');
      transaction.done.catch(() => {});
      const near = IDBKeyRange.bound([key, part, start - MAX_EXTENT], [key, part, end]);
      const ids = (await transaction.store.getAllKeys(near)).filter(touches);
      // One unreadable value must not hide the others.
      const values = await Promise.all(ids.map((id) => transaction.store.get(id).catch(() => undefined)));
      for (const [i, id] of ids.entries()) {
        const { bytes: buffer, sum } = values[i] ?? {};
        const bytes = buffer?.byteLength === id[3] - id[2] && new Uint8Array(buffer);
        if (bytes && checksum(bytes, id[2]) === sum) found.push({ start: id[2], bytes });
        else {
          this.#warn('had a damaged entry');
          this.#change((update) => update.dropExtents(IDBKeyRange.only(id)));
        }
      }
    });
    this.#busy(-1);
    return found;
  }

  /** Says whether the bytes were stored. They must not change afterwards. */
  put(version: Version, part: string, { start, bytes }: Extent, replaces?: string): Promise<boolean> {
    // A view would be stored with all of its buffer.
    const own = (bytes.length === bytes.buffer.byteLength ? bytes : new Uint8Array(bytes)) as Uint8Array<ArrayBuffer>;
    const id: ExtentId = [version.key, part, start, start + bytes.length];
    return this.writer.add({ version, replaces, extent: { id, bytes: own } });
  }

  derived(name: string): DerivedStore {
    const version = { key: DERIVED + name, validator: '' };
    this.writer.own(version.key);
    this.writer.add({ version });
    return {
      get: async (key) => {
        // Pending writes come first, and the last of them is the newest.
        const waiting = this.writer.pending.findLast(
          ({ extent }) => extent?.id[0] === version.key && extent.id[1] === key,
        );
        const bytes = waiting?.extent?.bytes.slice() ?? (await this.find(version.key, key, -1, 1)).at(-1)?.bytes;
        this.#count('cache.bytes', bytes?.length ?? 0);
        return bytes;
      },
      put: (key, bytes) => void this.put(version, key, { start: 0, bytes: new Uint8Array(bytes) }),
    };
  }

  async discard(key: string): Promise<void> {
    await this.writer.flushed;
    await this.#change((update) => update.dropFile(key));
  }

  async close(): Promise<void> {
    await this.writer.flushed;
    this.#connection.close();
    this.locks.close();
  }

  #change(change: (update: Update) => Promise<void>): Promise<void> {
    return this.#connection.run((db) => {
      const update = new Update(db);
      return update.apply(() => change(update));
    });
  }
}
