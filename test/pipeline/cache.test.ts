import { concat, createLoader, fromArrays } from 'shardfeed';
import { csv, records } from 'shardfeed/formats';
import { randomFlip } from 'shardfeed/image';
import { expect, test } from 'vitest';
import { collect, drain } from '../helpers/run.ts';
import { chunked, numbers, streamed, upTo } from '../helpers/sources.ts';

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
  expect(all[2].map(({ x }) => x.map((bytes) => bytes.at(-1)))).toEqual(upTo(10).map((i) => upTo(10, 10 * i)));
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

test('files of one name keep their own rows', async () => {
  const files = [1, 2, 3].map((n) => new File([`n\n${n}\n`], 'download'));
  const arrays = [1, 2, 3].map((n) => new File([Uint8Array.of(n)], 'download'));
  for (const source of [csv(files), records(arrays, { fields: { n: { dtype: 'uint8' } } })]) {
    const { all } = await epochs(source.map(({ n }) => 10 * n).cache());
    expect(all).toEqual([0, 1, 2].map(() => [10, 20, 30]));
  }
});

test.each([
  ['after', (inputs, work) => work(concat(inputs))],
  ['in each of', (inputs, work) => concat(inputs.map(work))],
])('it hits %s 600 inputs', async (_, arrange) => {
  const inputs = upTo(600).map((first) => numbers(1, first));
  const { all, stats } = await epochs(arrange(inputs, (source) => source.map(({ id }) => id).cache()).batch(100));
  expect(all[2].flatMap(({ data }) => [...data])).toEqual(upTo(600));
  expect(stats.cache.misses).toBe(600);
});
