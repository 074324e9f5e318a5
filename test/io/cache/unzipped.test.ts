// The content of a gzipped file stays in the cache beside it.
import { gzipSync } from 'node:zlib';
import { expect, test, vi } from 'vitest';
import { clearCache, listCache } from '../../../src/io/cache/manage.ts';
import { unzippedWhole } from '../../../src/io/unzipped.ts';
import { expectBytes, MiB, noise, serve } from '../http/setup.ts';
import { freshStorage, storedBytes, visit, withStorage } from './setup.ts';

freshStorage();
const content = (seed: number) => Buffer.alloc(5 * MiB, noise(10_007, seed));

async function setUp() {
  const zipped = gzipSync(content(1));
  const server = await serve({ 'a.gz': zipped });
  const url = `${server.url}/a.gz`;
  const inflations = vi.spyOn(DecompressionStream.prototype, 'writable', 'get');
  /** Gives whether the visit had to inflate. */
  const read = async (expected = content(1), cache = {}) => {
    inflations.mockClear();
    const { warnings } = await visit(
      async (io) => {
        const file = await unzippedWhole(io.open(url));
        expect(await file.size()).toBe(expected.length);
        for (const [start, end] of [[0], [7, 9], [4 * MiB - 3, 4 * MiB + 3], [5 * MiB - 1, 6 * MiB], [6 * MiB]]) {
          expectBytes(await file.read(start, end), expected.subarray(start, end));
        }
      },
      { cache },
    );
    expect(warnings).not.toContainEqual(expect.stringContaining('full'));
    return inflations.mock.calls.length > 0;
  };
  return { server, url, zipped, read };
}

test('is not inflated again, until the file is replaced', async () => {
  const { server, url, zipped, read } = await setUp();
  expect([await read(), await read()]).toEqual([true, false]);
  expect(await listCache()).toMatchObject([{ key: url, complete: true, bytes: zipped.length + 5 * MiB + 1 }]);
  server.put('a.gz', gzipSync(content(2)));
  expect([await read(content(2)), await read(content(2))]).toEqual([true, false]);
  await clearCache({ files: url });
  expect(await storedBytes()).toEqual({ actual: 0, booked: 0 });
});

test('is made again when a part is damaged', async () => {
  const { read } = await setUp();
  await read();
  await withStorage(async (db) => {
    const part = (await db.getAll('extents')).find(({ bytes }) => bytes.byteLength === MiB);
    new Uint8Array(part.bytes)[99] ^= 1;
    await db.put('extents', part);
  });
  expect([await read(), await read()]).toEqual([true, false]);
});

test('takes no room that downloads need', async () => {
  const { server, read } = await setUp();
  const cache = { maxBytes: 6 * MiB };
  await read(undefined, cache);
  server.reset();
  expect(await read(undefined, cache)).toBe(true);
  expect(server.bytesSent()).toBe(0);
  expect((await storedBytes()).actual).toBeLessThan(3 * MiB);
});
