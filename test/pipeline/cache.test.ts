import { createLoader, fromArrays } from 'shardfeed';
import { randomFlip } from 'shardfeed/image';
import { expect, test } from 'vitest';
import { collect, drain } from '../helpers/run.ts';
import { chunked, numbers, streamed } from '../helpers/sources.ts';

async function epochs(dataset, options = {}) {
  const loader = createLoader(dataset, { log: 'silent', prefetch: 1, ...options });
  const all = [await drain(loader), await drain(loader), await drain(loader)];
  await loader.close();
  return { all, stats: loader.stats() };
}

test.each([
  ['before a shuffle', (work) => work(chunked(100)).shuffle()],
  ['after a shuffle', (work) => work(chunked(100).shuffle())],
  ['in a stream', (work) => work(streamed([60, 40])).shuffle()],
])('%s, it saves the work and changes no batch', async (_, place) => {
  let calls = 0;
  const square = ({ id }) => ++calls && { id: id * id };
  const augment = (dataset) => dataset.map(({ id }, ctx) => ({ id, r: ctx.random() })).batch(10);
  const { all, stats } = await epochs(augment(place((source) => source.map(square).cache())));
  // Each once, and the first few twice to check that they are deterministic.
  expect(calls).toBeLessThanOrEqual(150);
  expect(stats.cache.misses).toBe(100);
  expect(all).toEqual((await epochs(augment(place((source) => source.map(square))))).all);
});

test('keeps within its budget, and serves that part', async () => {
  const rows = numbers(100).map(({ id }) => ({ x: new Uint8Array(10_000).fill(id) }));
  const { all, stats } = await epochs(rows.cache({ maxBytes: 505_000 }).batch(10));
  expect(all[2]).toEqual(all[0]);
  expect(stats.cache.hits).toBeGreaterThanOrEqual(2 * 49);
  expect(stats.cache.hits).toBeLessThanOrEqual(2 * 50 + 10);
});

test('a later stage cannot change what is kept', async () => {
  const dataset = numbers(2)
    .map(() => new Float32Array(5000))
    .cache()
    .map((x) => ++x[0]);
  expect((await epochs(dataset)).all.flat()).toEqual([1, 1, 1, 1, 1, 1]);
});

test('never freezes an augmentation', async () => {
  expect(() =>
    fromArrays({ image: [0] })
      .mapField('image', randomFlip())
      .cache(),
  ).toThrow('would freeze randomFlip');
  for (const noise of [(_, ctx) => ctx.random(), () => Math.random()]) {
    const { all, stats } = await epochs(numbers(5).map(noise).cache());
    expect(new Set(all.flat()).size).toBe(15);
    expect(stats.warnings).toEqual([expect.stringContaining('is random or reads its context')]);
  }
});

test('your own functions need a version to be kept in IndexedDB', () => {
  expect(() =>
    numbers(1)
      .map((s) => s)
      .cache({ store: 'indexeddb' }),
  ).toThrow('cache: version must be given');
});

test('a bad sample is still reported, or skipped', async () => {
  const dataset = numbers(3)
    .map(({ id }) => (id === 1 ? JSON.parse('{') : id))
    .cache();
  await expect(collect(dataset)).rejects.toThrow('map failed on record 1');
  expect((await epochs(dataset, { maxErrors: 1 })).all).toEqual([
    [0, 2],
    [0, 2],
    [0, 2],
  ]);
});
