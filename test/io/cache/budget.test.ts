// The budget holds, and eviction spares the running dataset.
import { expect, test } from 'vitest';
import { listCache } from '../../../src/io/cache/manage.ts';
import { drain, expectBytes, input, KiB, MiB, noise, serve } from '../http/setup.ts';
import { freshStorage, storedBytes, visit } from './setup.ts';

freshStorage();
const BLOCK = 64 * KiB;
const shard = noise(8 * BLOCK);
const names = async () => (await listCache()).map(({ key }) => key.split('/').pop());
const serveAll = (list) => serve(Object.fromEntries(list.map((name) => [name, shard])));
const read =
  (server, ...list) =>
  async (io) => {
    for (const name of list) expectBytes(await drain(io.open(`${server.url}/${name}`).stream()), shard);
  };

test('a cache of half the data serves nearly half of each later shuffled epoch, after a reload too', async () => {
  const server = await serveAll(Array.from({ length: 8 }, (_, i) => `shard-${i}`));
  const cache = { maxBytes: 32 * BLOCK };
  const epoch = async (io, step) => {
    server.reset();
    for (let i = 0; i < 64; i++) {
      const block = (i * step + step) % 64;
      const start = (block % 8) * BLOCK;
      const got = await io.open(`${server.url}/shard-${block >> 3}`).read(start, start + BLOCK);
      expectBytes(got, shard.subarray(start, start + BLOCK));
    }
    return 1 - server.bytesSent() / (64 * BLOCK);
  };
  const shares = (await visit(async (io) => [await epoch(io, 1), await epoch(io, 27), await epoch(io, 45)], { cache }))
    .result;
  // This order begins with shards that are not cached, while those that are have not been opened yet.
  shares.push((await visit((io) => epoch(io, 63), { cache })).result);
  for (const share of shares.slice(1)) expect(share).toBeGreaterThan(0.47);
  expect((await storedBytes()).actual).toBeLessThanOrEqual(cache.maxBytes);
});

test.each([true, false])('a cache smaller than one shard works (ranges: %s)', async (ranges) => {
  const bytes = noise(3 * MiB);
  const server = await serve({ a: bytes }, { ranges });
  for (const maxBytes of [MiB, 300 * KiB, 1, 0]) {
    const twice = async (io) => {
      for (const _ of [1, 2]) expectBytes(await drain(io.open(`${server.url}/a`).stream()), bytes);
    };
    await visit(twice, { cache: { maxBytes } });
    expect((await storedBytes()).actual).toBeLessThanOrEqual(maxBytes);
  }
});

test('other datasets make room, the one that was used longest ago first', async () => {
  const server = await serveAll(['cats', 'dogs', 'fish']);
  const cache = { maxBytes: 2 * shard.length };
  for (const name of ['cats', 'dogs', 'cats', 'fish']) await visit(read(server, name), { cache });
  expect(await names()).toEqual(['cats', 'fish']);
  expect(await storedBytes()).toEqual({ actual: cache.maxBytes, booked: cache.maxBytes });
});

test('shards that a whole epoch has not opened make room', async () => {
  const server = await serveAll(['shard-0', 'shard-1']);
  const cache = { maxBytes: shard.length };
  await visit(read(server, 'shard-0'), { cache });
  const { warnings } = await visit(read(server, 'shard-1'), { cache });
  expect(warnings[0]).toContain('is full');
  expect(await names()).toEqual(['shard-0']);
  const twoEpochs = async (io) => {
    await read(server, 'shard-1')(io);
    await expect.poll(() => io.warnings.join()).toContain('is full');
    // Writes that were pending when the cache turned out full have ended once a later transaction has.
    await storedBytes();
    await read(server, 'shard-1', 'shard-1')(io);
  };
  await visit(twoEpochs, { cache });
  expect(await names()).toEqual(['shard-1']);
});

test('loaders and derived bytes share one budget', async () => {
  const server = await serveAll(['cats', 'dogs']);
  const cache = { maxBytes: shard.length + BLOCK };
  const derive = async (io) => {
    for (let i = 0; i < 20; i++) io.derived('d').put(`${i}`, shard.subarray(0, BLOCK));
  };
  await Promise.all([read(server, 'cats'), read(server, 'dogs'), derive].map((use) => visit(use, { cache })));
  const { actual, booked } = await storedBytes();
  expect(actual).toBe(booked);
  expect(actual).toBeGreaterThan(0);
  expect(actual).toBeLessThanOrEqual(cache.maxBytes);
});

test.each([
  [{ maxBytes: -1 }, 'cache.maxBytes must be'],
  [{ name: '' }, 'cache.name must be'],
  [{ maxbytes: 1 }, 'no option "maxbytes"'],
])('refuses the options %o', (cache, message) => {
  expect(() => input({ cache })).toThrow(message);
});
