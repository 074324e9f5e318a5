// Listing, measuring, clearing and filling the cache.
import { openDB } from 'idb';
import { expect, test } from 'vitest';
import { cacheUsage, clearCache, fillCache, listCache, persistCache } from '../../../src/io/cache/manage.ts';
import { drain, expectBytes, failure, hideHeaders, KiB, MiB, noise, serve, skipPauses } from '../http/setup.ts';
import { freshStorage, storedBytes, visit } from './setup.ts';

freshStorage();
const bytes = noise(600 * KiB);
const files = { 's-0': bytes, 's-1': bytes, 's-2': '' };

test.each([
  ['ranges', {}],
  ['no ranges', { ranges: false }],
  ['hidden headers', {}],
])('fillCache makes files readable offline, from a host with %s', async (kind, host) => {
  skipPauses();
  if (kind === 'hidden headers') hideHeaders();
  const server = await serve(files, host);
  const steps = [];
  await fillCache(`${server.url}/s-{0..2}`, { onProgress: (progress) => steps.push(progress) });
  expect(steps.at(-1)).toEqual({ bytes: 1200 * KiB, totalBytes: 1200 * KiB, files: 3, totalFiles: 3 });
  expect(new Set(steps.map((step) => step.bytes)).size).toBeGreaterThan(3);
  server.configure({ offline: true });
  const { result } = await visit((io) => io.open(`${server.url}/s-1`).read(999, 555 * KiB));
  expectBytes(result, bytes.subarray(999, 555 * KiB));
});

test('fillCache downloads only what is missing', async () => {
  const server = await serve(files);
  await fillCache(`${server.url}/s-0`);
  server.reset();
  await fillCache(`${server.url}/s-{0,1}`);
  expect([server.bytesSent('s-0'), server.bytesSent('s-1')]).toEqual([0, bytes.length]);
});

test('fillCache rejects when files do not fit, are missing or are not remote, and when it is aborted', async () => {
  const server = await serve(files);
  const all = `${server.url}/s-{0..2}`;
  expect(await failure(fillCache(all, { maxBytes: MiB }))).toMatchObject({ code: 'limit' });
  expect(await failure(fillCache(`${server.url}/none`))).toMatchObject({ code: 'network', status: 404 });
  expect(await failure(fillCache(new Blob(['x'])))).toMatchObject({ code: 'option' });
  expect((await failure(fillCache(all, { onprogress() {} }))).message).toContain('no option "onprogress"');
  const control = new AbortController();
  const aborted = fillCache(all, { name: 'other', signal: control.signal, onProgress: () => control.abort() });
  expect(await failure(aborted)).toMatchObject({ code: 'closed' });
});

test('listCache, cacheUsage and clearCache', async () => {
  const server = await serve(files);
  const [first, second] = [0, 1].map((i) => `${server.url}/s-${i}`);
  const start = Date.now();
  await visit(async (io) => {
    await drain(io.open(`${first}?v=1`).stream());
    await io.open(second).read(0, 2 * KiB);
    io.derived('d').put('a', bytes.subarray(0, 5));
  });
  const entries = await listCache();
  expect(entries).toMatchObject([
    { key: 'derived:d', kind: 'derived', bytes: 5 },
    { key: expect.stringContaining(`${first}?`), kind: 'file', bytes: bytes.length, complete: true },
    { key: second, bytes: 2 * KiB, size: bytes.length, complete: false },
  ]);
  expect(entries[1].lastUsed).toBeGreaterThanOrEqual(start);
  expect(await cacheUsage()).toEqual({ bytes: 602 * KiB + 5, entries: 3, persistent: false });
  expect(await listCache({ name: 'other' })).toEqual([]);
  await clearCache({ files: [`${first}?v=1`, entries[0].key] });
  expect(await listCache()).toMatchObject([{ key: second }]);
  expect(await storedBytes()).toEqual({ actual: 2 * KiB, booked: 2 * KiB });
  await clearCache();
  expect(await listCache()).toEqual([]);
});

test("a later release's cache is reported, and can be cleared", async () => {
  (await openDB('shardfeed', 2)).close();
  expect((await failure(listCache())).message).toContain('clearCache()');
  await clearCache();
  expect(await listCache()).toEqual([]);
});

test('without IndexedDB the cache is empty and cannot be filled', async () => {
  delete globalThis.indexedDB;
  await clearCache();
  expect(await cacheUsage()).toEqual({ bytes: 0, entries: 0, persistent: false });
  expect(await persistCache()).toBe(false);
  const server = await serve(files);
  expect((await failure(fillCache(`${server.url}/s-0`))).message).toContain('needs IndexedDB');
});
