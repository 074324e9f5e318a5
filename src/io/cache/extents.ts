// Reads extents from the database. A request costs about as much as 60 kB of data, so it makes as few as it can.
import type { IDBPObjectStore } from 'idb';
import { Lru } from '../../base/lru.ts';
import { coveredUntil, type Database, type ExtentId, isSound, MAX_EXTENT, type Schema } from './schema.ts';

/** Bytes of a file from `start` on. */
export interface Extent {
  start: number;
  bytes: Uint8Array;
}

type Store = IDBPObjectStore<Schema, ['extents'], 'extents'>;

/** The ids of a file's extents are listed for this many bytes at a time. */
const REGION_BYTES = 32 * 2 ** 20;
const MOST_IDS = 32_768;
const SHARED_BYTES = 8 * 2 ** 20;

export class ExtentReader {
  /** Only a hint, as other tabs add and evict extents. */
  readonly #regions = new Lru<string, ExtentId[]>(MOST_IDS);
  /** Extents of which a read took only a part, as the next read often takes the rest. */
  readonly #shared = new Lru<string, Promise<Extent | undefined>>(SHARED_BYTES);
  readonly #onDamage: (id: ExtentId) => void;

  constructor(onDamage: (id: ExtentId) => void) {
    this.#onDamage = onDamage;
  }

  /** The sound extents of a file that reach into `[start, end)`. */
  async read(db: Database, key: string, validator: string, start: number, end: number): Promise<Extent[]> {
    const touches = (id: ExtentId) => id[2] < end && id[3] > start;
    const first = start - (start % REGION_BYTES);
    const region = `${key} ${validator} ${first}`;
    const store = lazyStore(db);
    const known = this.#regions.get(region);
    let ids = known?.filter(touches) ?? [];
    if (coveredUntil(ids, start) < end) {
      const [from, to] = known ? [start, end] : [first, Math.max(end, first + REGION_BYTES)];
      const listed = await store().getAllKeys(
        IDBKeyRange.bound([key, validator, from - MAX_EXTENT], [key, validator, to]),
      );
      // A region that had gaps is listed again once one of them has been filled.
      if (!known) this.#regions.set(region, listed, 1 + listed.length);
      ids = listed.filter(touches);
      if (known && end <= first + REGION_BYTES && coveredUntil(ids, start) >= end) this.#regions.delete(region);
    }
    const extents = await Promise.all(
      ids.map((id) => {
        const partly = id[2] < start || id[3] > end;
        const extent = this.#shared.get(id.join()) ?? this.#get(store(), id);
        if (partly) this.#shared.set(id.join(), extent, id[3] - id[2]);
        return extent;
      }),
    );
    for (const [i, extent] of extents.entries()) {
      if (extent) continue;
      this.#regions.delete(region);
      this.#shared.delete(ids[i].join());
    }
    return extents.filter((extent) => extent !== undefined);
  }

  /** The derived bytes under `part`, which are one extent. */
  async readDerived(db: Database, key: string, part: string): Promise<Extent | undefined> {
    const store = lazyStore(db)();
    const id = await store.getKey(IDBKeyRange.bound([key, part], [key, part, []]));
    return id && this.#get(store, id);
  }

  async #get(store: Store, id: ExtentId): Promise<Extent | undefined> {
    // One unreadable value must not hide the others.
    const value = await store.get(id).catch(() => null);
    if (value && isSound(id, value)) return { start: id[2], bytes: new Uint8Array(value.bytes) };
    if (value !== undefined) this.#onDamage(id);
    return undefined;
  }
}

/** The store of one transaction, which begins when it is first needed. */
function lazyStore(db: Database): () => Store {
  let store: Store | undefined;
  return () => {
    if (store) return store;
    const transaction = db.transaction('extents');
    transaction.done.catch(() => {});
    store = transaction.store;
    return store;
  };
}
