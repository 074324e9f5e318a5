// Epochs through workers, the network and the cache; and what can go wrong with storage meanwhile.
import { createLoader, listCache } from 'shardfeed';
import { fingerprint } from '../../src/tools/testing/fingerprint.ts';
import { pipeline } from './io.pipeline.ts';

export { cacheUsage, clearCache, fillCache, listCache, persistCache } from 'shardfeed';

const worker = () => new Worker(new URL('./io.data.ts', import.meta.url), { type: 'module' });

/** Gives a fingerprint for each batch, and on failure the error and the last state. */
export async function epoch(args, { here = false, clearAt = -1, ...options } = {}) {
  const settings = { seed: 1, workers: 0, prefetch: 2, log: 'silent' as const, ...options };
  const loader = here ? createLoader(pipeline(args), settings) : createLoader(worker, { args, ...settings });
  const prints: string[] = [];
  const began = Date.now();
  let error: object | undefined;
  try {
    for await (const batch of loader) {
      prints.push(fingerprint(batch));
      if (prints.length === clearAt) await request(indexedDB.deleteDatabase('shardfeed'));
    }
  } catch (thrown) {
    error = { code: thrown.code, message: thrown.message, status: thrown.status };
  }
  const [state, { warnings, network }] = [loader.state(), loader.stats()];
  await loader.close();
  return { prints, error, state, warnings, retries: network.retries, began, ended: Date.now() };
}

function request<T>(asked: IDBRequest<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    asked.onsuccess = () => resolve(asked.result);
    asked.onerror = () => reject(asked.error);
  });
}

/** Flips a bit in every third extent. */
export async function damage() {
  const db = await request(indexedDB.open('shardfeed'));
  const values = await request(db.transaction('extents').objectStore('extents').getAll());
  const store = db.transaction('extents', 'readwrite').objectStore('extents');
  for (const value of values.filter((_, i) => i % 3 === 0)) {
    new Uint8Array(value.bytes)[value.bytes.byteLength >> 1] ^= 1;
    await request(store.put(value));
  }
  db.close();
}

/** What the extents really take, and what the stored total says. */
export async function audit() {
  const db = await request(indexedDB.open('shardfeed'));
  const transaction = db.transaction(['extents', 'totals']);
  const [values, booked] = await Promise.all([
    request(transaction.objectStore('extents').getAll()),
    request(transaction.objectStore('totals').get('bytes')),
  ]);
  db.close();
  return { actual: values.reduce((sum, { bytes }) => sum + bytes.byteLength, 0), booked: booked ?? 0 };
}

/** For this page only, so its loaders must run `here`. */
export function refuseStorage() {
  IDBFactory.prototype.open = () => {
    throw new DOMException('The user denied permission.', 'SecurityError');
  };
}

/** Keeps a connection that never gives way, and asks for an upgrade, behind which every later `open` queues. */
export async function blockUpgrade() {
  await listCache();
  globalThis.stubborn = await request(indexedDB.open('shardfeed'));
  await new Promise((resolve) => {
    indexedDB.open('shardfeed', 2).onblocked = resolve;
  });
}

/** Stays inside the transaction of the `nth` extent that this page writes, and settles when it has come to that. */
export function hangInWrite(args, nth: number) {
  return new Promise((resolve) => {
    const { put } = IDBObjectStore.prototype;
    let count = 0;
    IDBObjectStore.prototype.put = function (...values) {
      const spin = () => {
        this.count().onsuccess = spin;
      };
      if (this.name === 'extents' && ++count === nth) resolve(spin());
      return put.apply(this, values);
    };
    epoch(args, { here: true });
  });
}

/** One epoch with the default pool. The time counts from the first byte, as the workers' start is not the link's. */
export async function coldStart(args, cache) {
  let [began, first, samples] = [performance.now(), 0, 0];
  const onProgress = () => {
    if (loader.stats().network.bytes === 0) began = performance.now();
  };
  const loader = createLoader(worker, { args, cache, onProgress });
  for await (const { id } of loader) {
    first ||= loader.stats().network.bytes;
    samples += id.shape[0];
  }
  const ms = performance.now() - began;
  await loader.close();
  return { first, ms, samples };
}
