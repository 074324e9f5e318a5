import 'fake-indexeddb/auto';
import { readFileSync } from 'node:fs';
import { openDB } from 'idb';
import { clearCache, createLoader, fromStore, openStore } from 'shardfeed';
import { mds } from 'shardfeed/formats';
import { mdsWriter } from 'shardfeed/pack';
import { startShardServer } from 'shardfeed/testing';
import { expect, test } from 'vitest';
import { plain } from '../../helpers/plain.ts';
import { collect, drain } from '../../helpers/run.ts';

async function filled(name, count) {
  const store = await openStore(name);
  await Promise.all(Array.from({ length: count }, (_, n) => store.add({ n, label: n % 3 ? 'cat' : '__proto__' })));
  return store;
}
const numbers = (batches) => batches.flatMap(({ n }) => plain(n));

test('samples are copied at once, kept in order, and outlive the cache', async () => {
  const store = await openStore('order');
  const data = Float32Array.of(1);
  const adding = [store.add({ data, file: new Blob(['ab']) })];
  data[0] = 2;
  adding.push(store.add({ data, file: Uint8Array.of(7).buffer }));
  expect(await Promise.all(adding)).toEqual([1, 2]);
  await clearCache();
  expect(await collect(fromStore('order'))).toEqual([
    { data: Float32Array.of(1), file: Uint8Array.of(97, 98) },
    { data: Float32Array.of(2), file: Uint8Array.of(7) },
  ]);
});

test('samples are counted and removed by id, by value and all at once', async () => {
  const store = await filled('counts', 7);
  expect(Object.entries(await store.countBy('label'))).toEqual([
    ['__proto__', 3],
    ['cat', 4],
  ]);
  expect([await store.remove(2), await store.remove(2), await store.remove({ label: '__proto__' })]).toEqual([1, 0, 3]);
  expect((await drain(store.entries())).map(([id, { n }]) => [id, n])).toEqual([
    [3, 2],
    [5, 4],
    [6, 5],
  ]);
  for (const which of [{}, { label: undefined }, { label: 'cat', n: [2] }])
    await expect(store.remove(which)).rejects.toThrow(/single values/);
  await expect(store.countBy('lable')).rejects.toThrow(/n, label/);
  await expect(store.add({ f: () => 1 })).rejects.toThrow(/"f"/);
  expect(await store.count()).toBe(3);
  await store.clear();
  expect([await store.count(), await store.countBy('label'), await store.add({ n: 1 })]).toEqual([0, {}, 8]);
});

test.each([
  ['plain', (samples) => samples],
  ['shuffled', (samples) => samples.shuffle()],
  ['cached', (samples) => samples.map((sample) => ({ ...sample })).cache()],
  ['sampled', (samples) => samples.sample({ replacement: false })],
])('a %s loader sees changes from the next epoch on', async (name, arrange) => {
  const store = await openStore(name);
  await store.add({ n: 0 });
  const loader = createLoader(arrange(fromStore(name)).batch(2), { log: 'silent' });
  const epoch = async () => numbers(await drain(loader)).sort();
  await loader.describe();
  for (const n of [1, 2]) await store.add({ n });
  const seen = [];
  for await (const batch of loader) if (seen.push(batch) === 1) await store.add({ n: 3 });
  expect(numbers(seen).sort()).toEqual([0, 1, 2]);
  expect(await epoch()).toEqual([0, 1, 2, 3]);
  await store.remove({ n: 0 });
  await store.add({ n: 4 });
  expect(await epoch()).toEqual([1, 2, 3, 4]);
  expect((await loader.describe()).length).toBe(2);
  await loader.close();
});

test('a checkpoint resumes, unless the store has changed since', async () => {
  const store = await filled('resume', 6);
  const dataset = fromStore('resume').shuffle().batch(2);
  const loader = createLoader(dataset, { seed: 1 });
  const epoch = loader.epoch();
  await epoch.next();
  const state = loader.state();
  expect(numbers(await collect(dataset, { state }))).toEqual(numbers(await drain(epoch)));
  await store.add({ n: 6, label: 'cat' });
  await expect(collect(dataset, { state })).rejects.toMatchObject({ code: 'checkpoint' });
  await loader.close();
});

test('exported shards hold the same samples', async () => {
  const files = {};
  await (await filled('export', 4)).export(mdsWriter((name, bytes) => Object.assign(files, { [name]: bytes })));
  const server = await startShardServer({ files });
  const samples = await collect(mds(`${server.url}/index.json`)).finally(server.close);
  expect(samples.map(({ n, label }) => `${n} ${label}`)).toEqual(['0 __proto__', '1 cat', '2 cat', '3 __proto__']);
});

test('a store of version 1 opens, and one of a later version is refused untouched', async () => {
  const stored = JSON.parse(readFileSync(new URL('../../fixtures/stored/store-v1.json', import.meta.url), 'utf8'));
  const upgrade = (database) => {
    const samples = database.createObjectStore('samples', { autoIncrement: true });
    for (const [id, hex] of stored.samples) samples.add(Uint8Array.from(Buffer.from(hex, 'hex')).buffer, id);
    const entries = database.createObjectStore('entries');
    for (const [key, fields] of stored.entries) entries.add(new Map(fields), key);
  };
  (await openDB('shardfeed-store:old', 1, { upgrade })).close();
  expect(await (await openStore('old')).countBy('label')).toEqual({ cat: 1 });
  expect(await collect(fromStore('old'))).toEqual([{ image: Uint8Array.of(1, 2), label: 'cat' }]);
  (await openDB('shardfeed-store:old', 2)).close();
  await expect(openStore('old')).rejects.toThrow(/later release/);
});
