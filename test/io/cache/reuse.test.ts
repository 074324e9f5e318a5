// What a second visit takes from the cache, and when it must not.
import { createHash } from 'node:crypto';
import { inspect } from 'node:util';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { drain, expectBytes, failure, hideHeaders, KiB, MiB, noise, serve, skipPauses } from '../http/setup.ts';
import { freshStorage, storedBytes, visit, withStorage } from './setup.ts';

freshStorage();
const bytes = noise(MiB, 1, 16);
const readAll = (file) => (io) => drain(io.open(file).stream());

describe.each([
  ['ranges', {}],
  ['no ranges', { ranges: false }],
  ['gzip', { gzip: 'always' }],
])('a host with %s', (_, host) => {
  test('sends no byte to a second visit', async () => {
    const server = await serve({ a: bytes }, host);
    await visit(readAll(`${server.url}/a`));
    server.reset();
    const { result, counts } = await visit(readAll(`${server.url}/a`));
    expectBytes(result, bytes);
    expect(server.requests).toMatchObject([{ status: 304, bytes: 0 }]);
    expect(counts['cache.bytes']).toBe(bytes.length);
  });

  test.each(['shown', 'hidden'])('is not needed once the cache is warm, with headers %s', async (headers) => {
    skipPauses();
    if (headers === 'hidden') hideHeaders();
    const server = await serve({ a: bytes, b: 'b', empty: '' }, host);
    const all = async (io) => {
      const parts = [];
      for (const name of ['a', 'b', 'empty']) parts.push(await readAll(`${server.url}/${name}`)(io));
      return Buffer.concat(parts);
    };
    const { result: expected } = await visit(all);
    server.reset();
    server.configure({ offline: true });
    const { result, warnings } = await visit(all);
    expectBytes(result, expected);
    expect(warnings).toEqual([expect.stringContaining('cannot be reached')]);
    expect(new Set(server.requests.map(({ path }) => path))).toEqual(new Set(['/a']));
  });

  test.each(['shown', 'hidden'])('that has a new version replaces the old one, with headers %s', async (headers) => {
    if (headers === 'hidden') hideHeaders();
    const server = await serve({ a: bytes }, host);
    await visit(readAll(`${server.url}/a`));
    const next = noise(MiB, 2, 16);
    server.put('a', next);
    expectBytes((await visit(readAll(`${server.url}/a`))).result, next);
    expect(await storedBytes()).toEqual({ actual: MiB, booked: MiB });
  });
});

test('only the gaps between cached ranges are downloaded', async () => {
  const server = await serve({ a: bytes });
  const read = (start, end) => (io) => io.open(`${server.url}/a`).read(start, end);
  await visit(read(100 * KiB, 200 * KiB));
  await visit(read(300 * KiB, 400 * KiB));
  server.reset();
  expectBytes((await visit(read(150 * KiB, 450 * KiB))).result, bytes.subarray(150 * KiB, 450 * KiB));
  expect(server.bytesSent()).toBe(150 * KiB + 1024);
});

test('a second epoch needs no request, even while its bytes are still being written', async () => {
  const server = await serve({ a: bytes });
  await visit(async (io) => {
    await readAll(`${server.url}/a`)(io);
    server.reset();
    expectBytes(await readAll(`${server.url}/a`)(io), bytes);
  });
  expect(server.requests).toEqual([]);
});

test('a file with a hash needs no request at all, and bytes that fail it are never stored', async () => {
  const server = await serve({ a: bytes });
  const file = {
    url: `${server.url}/a`,
    hash: { algorithm: 'sha256', hex: createHash('sha256').update(bytes).digest('hex') },
  };
  server.fail('flip');
  await visit((io) => failure(readAll(file)(io)));
  expect((await storedBytes()).actual).toBe(0);
  server.reset();
  await visit(readAll(file));
  server.reset();
  expectBytes((await visit(readAll(file))).result, bytes);
  expect(server.requests).toEqual([]);
  const other = { ...file, hash: { algorithm: 'sha256', hex: '0'.repeat(64) } };
  expect((await visit((io) => failure(readAll(other)(io)))).result.code).toBe('changed');
});

test('a piece of a hashed file that the cache has lost is fetched alone, and checked', async () => {
  const server = await serve({ a: bytes });
  const hash = { algorithm: 'sha1', hex: createHash('sha1').update(bytes).digest('hex') };
  await visit(async (io) => {
    const file = io.open({ url: `${server.url}/a`, hash });
    await file.size();
    await expect.poll(async () => (await storedBytes()).actual).toBe(MiB);
    await withStorage((db) => db.clear('extents'));
    server.reset();
    server.fail('flip', { times: 1 });
    expectBytes(await file.read(600 * KiB, 601 * KiB), bytes.subarray(600 * KiB, 601 * KiB));
    expect(server.bytesSent()).toBe(2 * 256 * KiB + 1024);
    server.fail('flip');
    expect((await failure(file.read(900 * KiB))).message).toContain('no longer matches its hash');
  });
});

test("a manifest's size is checked against the cache too, as the size before unzipping", async () => {
  const zipped = gzipSync(bytes);
  const server = await serve({ 'a.gz': zipped }, { gzip: 'stored' });
  const file = { url: `${server.url}/a.gz`, size: zipped.length };
  await visit(readAll(file));
  server.reset();
  await visit(readAll(file));
  expect(server.bytesSent()).toBe(0);
  expect((await visit((io) => failure(readAll({ ...file, size: 5 })(io)))).result.message).toContain('should have 5');
});

test('a file without validators is not trusted by the next visit', async () => {
  const server = await serve({ a: 'one' }, { validators: false });
  const { warnings } = await visit(readAll(`${server.url}/a`));
  expect(warnings).toEqual([expect.stringContaining('neither ETag nor Last-Modified')]);
  server.put('a', 'two');
  expect((await visit(readAll(`${server.url}/a`))).result.toString()).toBe('two');
});

test('a download that was cut off unnoticed does not stay', async () => {
  const server = await serve({ a: bytes }, { ranges: false });
  server.fail('truncate', { times: 1 });
  await visit(readAll(`${server.url}/a`));
  expectBytes((await visit(readAll(`${server.url}/a`))).result, bytes);
});

test('a file that is gone, or a login page in its place, is an error and leaves the cache alone', async () => {
  const server = await serve({ a: bytes });
  await visit(readAll(`${server.url}/a`));
  for (const [fault, code] of [
    [404, 'network'],
    ['html', 'format'],
  ] as const) {
    server.fail(fault);
    expect((await visit((io) => failure(readAll(`${server.url}/a`)(io)))).result.code).toBe(code);
    server.reset();
  }
  expect((await storedBytes()).actual).toBe(MiB);
});

test('a new signature finds the cached file, and no secret is stored', async () => {
  const server = await serve({ a: bytes, b: bytes });
  const files = (n) => [
    { url: `${server.url}/a?user=SECRET&X-Amz-Signature=SECRET${n}`, headers: { authorization: 'SECRET' } },
    { key: 'b', url: () => `${server.url}/b?anything=SECRET${n}` },
  ];
  for (const file of files(1)) await visit(readAll(file));
  server.reset();
  for (const file of files(2)) await visit(readAll(file));
  expect(server.bytesSent()).toBe(0);
  const all = await withStorage((db) => Promise.all([...db.objectStoreNames].map((name) => db.getAll(name))));
  expect(inspect(all, { depth: 9 })).toContain(`${server.url}/a?`);
  expect(inspect(all, { depth: 9 })).not.toContain('SECRET');
});

test('derived bytes are copied, replaced, kept apart by name, and there on the next visit', async () => {
  await visit(async (io) => {
    const store = io.derived('one');
    const value = Uint8Array.of(1, 2, 3);
    store.put('a', noise(MiB));
    store.put('a', value);
    store.put('empty', new Uint8Array());
    value.fill(0);
    expect([...(await store.get('a'))]).toEqual([1, 2, 3]);
  });
  await visit(async (io) => {
    expect([...(await io.derived('one').get('a'))]).toEqual([1, 2, 3]);
    expect(await io.derived('one').get('empty')).toHaveLength(0);
    expect(await io.derived('one').get('b')).toBeUndefined();
    expect(await io.derived('two').get('a')).toBeUndefined();
  });
  expect(await storedBytes()).toEqual({ actual: 3, booked: 3 });
});
