// Every fault of storage costs only speed.
import { deleteDB, openDB } from 'idb';
import { expect, test, vi } from 'vitest';
import { drain, expectBytes, MiB, noise, serve } from '../http/setup.ts';
import { freshStorage, storedBytes, visit, withStorage } from './setup.ts';

freshStorage();
const bytes = noise(MiB);

async function setUp() {
  const server = await serve({ a: bytes });
  const epoch = async (io) => expectBytes(await drain(io.open(`${server.url}/a`).stream()), bytes);
  const twice = (io) => epoch(io).then(() => epoch(io));
  /** The bytes that one more visit downloads. */
  const revisit = async () => {
    server.reset();
    await visit(epoch);
    return server.bytesSent();
  };
  return { server, epoch, twice, revisit };
}

test.each([
  [
    'a flipped bit',
    (value) => ({ ...value, bytes: new Uint8Array(value.bytes).map((x, i) => (i === 99 ? x ^ 128 : x)).buffer }),
  ],
  ['a shortened value', (value) => ({ ...value, bytes: value.bytes.slice(8) })],
  ['a value of another type', ({ id }) => ({ id, bytes: 'text' })],
])('a damaged entry is fetched again: %s', async (_, damage) => {
  const { epoch, revisit } = await setUp();
  await visit(epoch);
  await withStorage(async (db) => db.put('extents', damage((await db.getAll('extents'))[2])));
  expect(await revisit()).toBe(MiB / 4 + 1024);
  expect(await revisit()).toBe(0);
  const { actual, booked } = await storedBytes();
  expect(booked).toBe(actual);
});

test('a damaged record of a file, or of the total, is made anew', async () => {
  const { server, epoch, revisit } = await setUp();
  await visit(epoch);
  await withStorage(async (db) => {
    const record = await db.get('files', `${server.url}/a`);
    await db.put('files', { ...record, version: { ...record.version, size: 5 } }, `${server.url}/a`);
    await db.put('totals', 'many', 'bytes');
  });
  expect(await revisit()).toBe(MiB);
  expect(await storedBytes()).toEqual({ actual: MiB, booked: MiB });
});

test('refused storage', async () => {
  const { twice } = await setUp();
  const open = vi.spyOn(indexedDB, 'open').mockImplementation(() => {
    throw new DOMException('Denied.', 'SecurityError');
  });
  expect((await visit(twice)).warnings).toEqual([expect.stringContaining('SecurityError')]);
  expect(open).toHaveBeenCalledTimes(1);
});

test('a write that fails halfway leaves no trace', async () => {
  const { twice, revisit } = await setUp();
  const { put } = IDBObjectStore.prototype;
  let extents = 0;
  const spy = vi.spyOn(IDBObjectStore.prototype, 'put').mockImplementation(function (...args) {
    const request = put.apply(this, args);
    if (this.name === 'extents' && ++extents > 1) request.addEventListener('success', () => this.transaction.abort());
    return request;
  });
  expect((await visit(twice)).warnings[0]).toContain('failed');
  spy.mockRestore();
  const { actual, booked } = await storedBytes();
  expect(booked).toBe(actual);
  expect(await revisit()).toBeGreaterThanOrEqual(MiB - actual);
});

test('storage cleared in mid-epoch fills again', async () => {
  const { server, epoch, revisit } = await setUp();
  await visit(epoch);
  await visit(async (io) => {
    const pieces = [];
    for await (const piece of io.open(`${server.url}/a`).stream()) {
      if (pieces.push(piece) === 1) await deleteDB('shardfeed');
    }
    expectBytes(Buffer.concat(pieces), bytes);
    await epoch(io);
  });
  expect(await revisit()).toBe(0);
});

test("a later release's upgrade is not blocked, and leaves this one without a cache", async () => {
  const { epoch } = await setUp();
  const { warnings } = await visit(async (io) => {
    await epoch(io);
    (await openDB('shardfeed', 2)).close();
    await epoch(io);
  });
  expect(warnings[0]).toContain('VersionError');
});

test('an upgrade that another tab blocks is not waited for', async () => {
  const { epoch, twice } = await setUp();
  await visit(epoch);
  const stubborn = await openDB('shardfeed');
  const upgrade = openDB('shardfeed', 2);
  expect((await visit(twice, { timeout: 2000 })).warnings[0]).toContain('does not answer');
  stubborn.close();
  (await upgrade).close();
});

test('a read does not wait for its write', async () => {
  const { server } = await setUp();
  await visit(async (io) => {
    const file = io.open(`${server.url}/a`);
    await file.size();
    const release = server.hold();
    const read = file.read(MiB / 2, MiB / 2 + 9);
    await vi.waitFor(() => expect(server.requests).toHaveLength(2), 10_000);
    await withStorage(async (db) => {
      // A transaction that stays open until the read is done holds every write back.
      const { store } = db.transaction('extents', 'readwrite');
      let done = false;
      read.then(() => {
        done = true;
      });
      release();
      while (!done) await store.count();
    });
    expect(io.warnings).toEqual([]);
  });
});
