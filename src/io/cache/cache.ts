// One loader's use of the IndexedDB cache. Nothing here fails: what storage cannot give is simply not there.
import { busyMeter } from '../http/clock.ts';
import type { CacheOptions, DerivedStore, IoOptions } from '../types.ts';
import { Update } from './commit.ts';
import { Connection } from './connection.ts';
import { type Extent, ExtentReader } from './extents.ts';
import { Locks } from './locks.ts';
import type { Database, ExtentId, Version } from './schema.ts';
import { coversAll, under, versionIn } from './schema.ts';
import { Writer } from './writer.ts';

/** What the keys of derived bytes begin with. */
export const DERIVED = 'derived:';

export class Cache {
  readonly locks: Locks;
  readonly writer: Writer;
  readonly #connection: Connection;
  readonly #reader = new ExtentReader((id) => {
    this.#warn('had a damaged entry');
    this.#change((update) => update.dropExtents(IDBKeyRange.only(id)));
  });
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
    return found.concat((await this.#read((db) => this.#reader.read(db, key, part, start, end))) ?? []);
  }

  /** Says whether the bytes were stored. They must not change afterwards. */
  put(version: Version, { start, bytes }: Extent, replaces?: string): Promise<boolean> {
    // A view would be stored with all of its buffer.
    const own = (bytes.length === bytes.buffer.byteLength ? bytes : new Uint8Array(bytes)) as Uint8Array<ArrayBuffer>;
    const id: ExtentId = [version.key, version.validator, start, start + bytes.length];
    return this.writer.add({ version, replaces, extent: { id, bytes: own } });
  }

  derived(name: string): DerivedStore {
    const version = { key: DERIVED + name, validator: '' };
    this.writer.own(version.key);
    this.writer.add({ version });
    return this.#store(version, '', false);
  }

  /** Its bytes go with the file's, when those are replaced, evicted or cleared. */
  derivedFrom(version: Version): DerivedStore {
    return this.#store(version, `${version.validator} ${DERIVED}`, true);
  }

  #store(version: Version, prefix: string, optional: boolean): DerivedStore {
    const { key } = version;
    return {
      get: async (name) => {
        const part = prefix + name;
        // Pending writes come first, and the last of them is the newest.
        const waiting = this.writer.pending.findLast(({ extent }) => extent?.id[0] === key && extent.id[1] === part);
        const bytes =
          waiting?.extent?.bytes.slice() ?? (await this.#read((db) => this.#reader.readDerived(db, key, part)))?.bytes;
        this.#count('cache.bytes', bytes?.length ?? 0);
        return bytes;
      },
      put: (name, bytes) => {
        const id: ExtentId = [key, prefix + name, 0, bytes.length];
        this.writer.add({ version, optional, extent: { id, bytes: new Uint8Array(bytes) } });
      },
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

  async #read<T>(read: (db: Database) => Promise<T>): Promise<T | undefined> {
    this.#busy(1);
    const result = await this.#connection.run(read);
    this.#busy(-1);
    return result;
  }

  #change(change: (update: Update) => Promise<void>): Promise<void> {
    return this.#connection.run((db) => {
      const update = new Update(db);
      return update.apply(() => change(update));
    });
  }
}
