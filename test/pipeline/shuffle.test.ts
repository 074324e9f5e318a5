import { existsSync, readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { createLoader, fromArrays } from 'shardfeed';
import { records } from 'shardfeed/formats';
import { startShardServer } from 'shardfeed/testing';
import { describe, expect, test } from 'vitest';
import { collect, drain } from '../helpers/run.ts';
import { chunked, idsOf, numbers, sorted, streamed, upTo } from '../helpers/sources.ts';
import { expectDistribution } from '../helpers/statistics.ts';

const sources = { arrays: () => numbers(600), chunks: () => chunked(600), stream: () => streamed([100, 0, 350, 150]) };
const windows = [undefined, { samples: 70 }, { bytes: 5000 }, { chunks: 9 }];

describe.each(Object.keys(sources))('a shuffle of %s', (kind) => {
  test.each(windows)('with the window %o gives each sample once, in a new order each epoch', async (window) => {
    const loader = createLoader(sources[kind]().shuffle({ window }).batch(64), { seed: 1 });
    const epochs = [idsOf(await drain(loader)), idsOf(await drain(loader))];
    await loader.close();
    for (const ids of epochs) expect(sorted(ids)).toEqual(upTo(600));
    expect(epochs[0]).not.toEqual(epochs[1]);
    expect(epochs[0]).not.toEqual(upTo(600));
  });
});

test('seeds differ, 0 is a seed like any other, and a seed is not an epoch', async () => {
  const order = async (seed, epoch = 0) => {
    const loader = createLoader(numbers(50).shuffle().batch(50), { seed });
    for (let i = 0; i < epoch; i++) await drain(loader);
    return idsOf(await drain(loader)).join();
  };
  expect(await order(0)).toBe(await order(0));
  expect(new Set([await order(0), await order(1), await order(0, 1), await order(-1), await order(2 ** 32)]).size).toBe(
    5,
  );
});

test.each([
  ['chunks', () => chunked(4, { rows: 1 })],
  ['a stream', () => streamed([2, 2], { rows: 1 })],
])('data in %s that fits the window takes every order equally often', async (_, source) => {
  const batches = await collect(source().shuffle().repeat(1200).batch(4));
  const orders = batches.map(({ id }) => id.data.join(''));
  const known = [...new Set(orders)];
  expect(known).toHaveLength(24);
  expectDistribution(
    orders.map((order) => known.indexOf(order)),
    known.map(() => 1),
  );
});

test('a large permutation sends a sample anywhere', async () => {
  const batches = await collect(numbers(5000).shuffle().take(2).repeat(1000).batch(2));
  expectDistribution(
    batches.map(({ id }) => Math.floor(id.data[0] / 250)),
    new Array(20).fill(1),
  );
  expectDistribution(
    batches.map(({ id }) => Math.floor(((id.data[1] - id.data[0] + 5000) % 5000) / 250)),
    new Array(20).fill(1),
  );
});

test('data far larger than memory is read once, a window at a time', async () => {
  const reads: number[] = [];
  const source = chunked(8000, { rows: 10, rowBytes: 100_000, onRead: (chunk) => reads.push(chunk) });
  const epoch = createLoader(source.shuffle({ window: { bytes: 40e6 } }).batch(50), { prefetch: 1 }).epoch();
  await epoch.next();
  expect(reads.length).toBeLessThanOrEqual(2.1 * 40);
  for (let step = 1; step < 159; step++) await epoch.next();
  expect(new Set(reads).size).toBe(800);
  expect(reads.length).toBeLessThan(800 * 1.05);
});

test('a shuffle changes the order of what comes before it, never the choice', async () => {
  const source = () => streamed([300, 300, 300, 300]);
  const chosen = [source().take(10), source().skip(1190), source().filter((_, ctx) => ctx.index % 100 === 0)];
  for (const dataset of chosen)
    expect(sorted(idsOf(await collect(dataset.shuffle())))).toEqual(idsOf(await collect(dataset)));
});

test('the shards of a stream are mixed with each other', async () => {
  const dataset = streamed(new Array(8).fill(2000), { rows: 100 }).map((sample) => sample);
  const [{ id }] = await collect(
    dataset
      .shuffle({ window: { samples: 2048 } })
      .batch(200)
      .take(1),
  );
  expect(new Set(Array.from(id.data, (value: number) => Math.floor(value / 2000))).size).toBe(8);
});

test('a billion rows shuffle, start and resume in flat memory', async () => {
  const billion = () =>
    fromArrays({ id: { length: 1e9, get: (i) => i } })
      .shuffle()
      .batch(128);
  const used = () => process.memoryUsage().heapUsed + process.memoryUsage().arrayBuffers;
  const before = used();
  const loader = createLoader(billion());
  const first = (await loader.epoch().next()).value;
  expect(Math.max(...first.id.data) - Math.min(...first.id.data)).toBeGreaterThan(9e8);
  // The state of a loader that has come nine tenths of the way.
  const state = loader.state();
  Object.assign(state, { step: 7_031_250 });
  Object.assign(state.cursor, { n: 7_031_250, input: { ...state.cursor.input, at: 9e8 } });
  const [late] = await collect(
    fromArrays({ id: { length: 1e9, get: (i) => i } })
      .shuffle()
      .skip(9e8)
      .batch(128)
      .take(1),
  );
  expect((await createLoader(billion(), { state }).epoch().next()).value).toEqual(late);
  expect(used() - before).toBeLessThan(40e6);
});

const FASHION = '/usr/share/datasets/fashion-mnist';

describe.skipIf(!existsSync(FASHION))('Fashion-MNIST, sorted by class into 20 shards', () => {
  const ROW = 785;
  const window = { bytes: (60_000 * ROW) / 10 };
  async function serve() {
    const [images, labels] = ['images-idx3', 'labels-idx1'].map((name) =>
      gunzipSync(readFileSync(`${FASHION}/train-${name}-ubyte.gz`)),
    );
    const order = upTo(60_000).sort((a, b) => labels[8 + a] - labels[8 + b]);
    const rows = order.flatMap((i) => [
      labels.subarray(8 + i, 9 + i),
      images.subarray(16 + i * 784, 16 + (i + 1) * 784),
    ]);
    const files = Object.fromEntries(
      upTo(20).map((i) => [`${i}.bin`, Buffer.concat(rows.slice(i * 6000, (i + 1) * 6000))]),
    );
    const server = await startShardServer({ files });
    const fields = { label: { dtype: 'uint8' }, image: { dtype: 'uint8', shape: [28, 28] } };
    return { server, dataset: records(`${server.url}/{0..19}.bin`, { fields }).shuffle({ window }).batch(128) };
  }

  test('batches hold nine classes or more, and resuming late fetches at most three windows', async () => {
    const { server, dataset } = await serve();
    const loader = createLoader(dataset, { cache: false });
    const [classes, states] = [[], []];
    for await (const { label } of loader) {
      classes.push(new Set(label.data).size);
      states.push(loader.state());
    }
    await loader.close();
    const mean = classes.reduce((sum, count) => sum + count, 0) / classes.length;
    const state = states[Math.floor(states.length * 0.9)];
    const resumed = createLoader(dataset, { cache: false, state });
    await resumed.epoch().next();
    const fetched = resumed.stats().network.bytes / window.bytes;
    await Promise.all([resumed.close(), server.close()]);
    console.log(
      `${mean.toFixed(2)} classes a batch; ${fetched.toFixed(2)} windows to resume; state of ${JSON.stringify(state).length} bytes`,
    );
    expect(mean).toBeGreaterThanOrEqual(9);
    expect(fetched).toBeGreaterThan(0);
    expect(fetched).toBeLessThanOrEqual(3);
    expect(JSON.stringify(state).length).toBeLessThan(2000);
  });
});
