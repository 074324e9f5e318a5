// What a second visit asks the host, and when it need not ask.
import { createHash } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import { describe, expect, test, vi } from 'vitest';
import { fillCache } from '../../../src/io/cache/manage.ts';
import { freshnessOf } from '../../../src/io/http/freshness.ts';
import {
  drain,
  expectBytes,
  failure,
  hideHeaders,
  KiB,
  MiB,
  noise,
  serve,
  skipPauses,
  statuses,
} from '../http/setup.ts';
import { freshStorage, visit } from './setup.ts';

freshStorage();
const names = Array.from({ length: 60 }, (_, i) => `${i}`);
const files = Object.fromEntries(names.map((name) => [name, `file ${name} `.repeat(20)]));
const bytes = noise(MiB, 1, 16);
const ELSEWHERE = { base: 'http://127.0.0.1:1/' };
const textOf = (file) => async (io) => Buffer.from(await io.open(file).read()).toString();
const hashOf = (content) => ({ algorithm: 'sha256', hex: createHash('sha256').update(content).digest('hex') });
const later = (seconds: number) => vi.spyOn(Date, 'now').mockReturnValue(Date.now() + 1000 * seconds);

async function visitAll(server, options = {}) {
  const read = (io) => Promise.all(names.map((name) => textOf(`${server.url}/${name}`)(io)));
  const { result, warnings } = await visit(read, options);
  expect(result).toEqual(Object.values(files));
  return warnings;
}

describe.each(['the same', 'another'])('on %s origin', (origin) => {
  const profiles = ['github-pages', 'github-raw', 'nginx', 'python', 's3', 'vite'];
  test.each(profiles)('a second visit to %s makes one request a file, and none fails', async (profile) => {
    const server = await serve(files, { profile });
    if (origin === 'another' && profile !== 's3') hideHeaders();
    const options = { base: origin === 'another' ? ELSEWHERE.base : server.url, cache: { revalidate: 'always' } };
    await visitAll(server, options);
    server.reset();
    await visitAll(server, options);
    expect(server.requests.map(({ path }) => path.slice(1)).sort()).toEqual(names.toSorted());
    if (origin === 'another') {
      // Nothing needs a preflight, and a CORS rule for GET is enough wherever there are ranges.
      expect(JSON.stringify(server.requests)).not.toContain('"if-');
      expect(server.requests[0].method).toBe(profile === 'python' ? 'HEAD' : 'GET');
    }
    const unverifiable = origin === 'another' && profile === 'github-raw';
    if (!unverifiable) expect(server.bytesSent()).toBeLessThanOrEqual(origin === 'another' ? names.length : 0);
  });
});

test("a redirect from the page's origin to another is followed with no header that needs a preflight", async () => {
  const server = await serve(files, { profile: 'hugging-face' });
  for (const _ of [1, 2]) await visitAll(server, { base: server.url });
  expect(JSON.stringify(server.requests)).not.toContain('"if-');
});

test('a host without ranges that refuses HEAD is sent only one', async () => {
  const server = await serve(files, { ranges: false, authorize: ({ method }) => method === 'GET' });
  await visitAll(server, ELSEWHERE);
  server.reset();
  await visitAll(server, ELSEWHERE);
  expect(statuses(server)).toEqual({ 200: 60, 401: 1 });
});

test('a file that is replaced by an older one is read anew', async () => {
  const server = await serve({ a: 'new' }, { profile: 'python' });
  await visit(textOf(`${server.url}/a`));
  server.put('a', 'old', new Date(2020, 0));
  expect((await visit(textOf(`${server.url}/a`))).result).toBe('old');
});

test.each(['1234', '12'])(
  'a file that becomes "%s" within its second is noticed behind hidden headers',
  async (next) => {
    hideHeaders();
    const [server, date] = [await serve({}), new Date()];
    server.put('a', '123', date);
    await visit(textOf(`${server.url}/a`), ELSEWHERE);
    server.put('a', next, date);
    expect((await visit(textOf(`${server.url}/a`), ELSEWHERE)).result).toBe(next);
  },
);

describe('a busy host', () => {
  test.each([
    [429, 12],
    [503, 90],
  ])('that keeps answering %i gets about one request a file at most', async (status, most) => {
    const server = await serve(files);
    await visitAll(server);
    server.reset();
    server.fail(status);
    const warnings = await visitAll(server, { timeout: status === 429 ? 20_000 : 4000 });
    expect(warnings[0]).toContain(`HTTP ${status}), so cached files are used without a check`);
    expect(server.requests.length).toBeLessThanOrEqual(most);
  });

  test('that says when to come back is waited for, and every file is checked', async () => {
    skipPauses();
    const server = await serve(files);
    await visitAll(server);
    server.reset();
    server.fail({ status: 429, retryAfter: 2 }, { times: 10 });
    expect(await visitAll(server)).toEqual([]);
    expect(statuses(server)).toEqual({ 304: 60, 429: 10 });
  });
});

describe('freshness', () => {
  test.each([
    ['max-age=600', 590, 0],
    ['max-age=600', 610, 1],
    ['max-age=600', -100, 1],
    ['public, max-age=60, immutable', 1e8, 0],
    ['max-age=0, immutable', 0, 1],
    ['s-maxage=600', 0, 1],
    ['no-cache, max-age=600', 0, 1],
    ['no-store', 0, 1],
    [false, 0, 1],
  ])('under Cache-Control: %s, a visit %i s later makes %i requests', async (cacheControl, seconds, requests) => {
    const server = await serve({ a: 'one' }, { cacheControl });
    await visit(textOf(`${server.url}/a`));
    server.reset();
    later(seconds);
    expect((await visit(textOf(`${server.url}/a`))).result).toBe('one');
    expect(server.requests).toHaveLength(requests);
  });

  test.each([
    [{ 'cache-control': 'max-age=600', age: '500' }, 100_000],
    [{ expires: 'Mon, 01 Jan 2024 00:01:00 GMT', date: 'Mon, 01 Jan 2024 00:00:00 GMT' }, 60_000],
    [{ expires: '0' }, undefined],
  ])('%j lasts %s ms', (headers, ms) => {
    expect(freshnessOf(new Headers(headers), 'scope')?.ms).toBe(ms);
  });

  test.each(['shown', 'hidden'])('is renewed by a check, with headers %s', async (headers) => {
    if (headers === 'hidden') hideHeaders();
    const options = headers === 'hidden' ? ELSEWHERE : {};
    const server = await serve(files, { profile: 'github-pages' });
    await visitAll(server, options);
    later(700);
    await visitAll(server, options);
    server.reset();
    await visitAll(server, options);
    expect(server.requests).toEqual([]);
  });

  test("hides a replaced file, but not from revalidate: 'always'", async () => {
    const server = await serve({ a: 'one' }, { profile: 'github-pages' });
    const read = async (cache) => (await visit(textOf(`${server.url}/a`), { cache })).result;
    await read({});
    server.put('a', 'two');
    expect([await read({}), await read({ revalidate: 'always' }), await read({})]).toEqual(['one', 'two', 'two']);
  });

  test("of a CDN does not hold for the hub's URL", async () => {
    const server = await serve({ a: 'one' }, { profile: 'hugging-face' });
    await visit(textOf(`${server.url}/a`), ELSEWHERE);
    server.put('a', 'two');
    expect((await visit(textOf(`${server.url}/a`), ELSEWHERE)).result).toBe('two');
  });

  test('holds for a key only while that stands for the same URL, however it is signed', async () => {
    const server = await serve({ v1: 'one', v2: 'other' }, { cacheControl: 'max-age=600, immutable' });
    const read = async (path) => (await visit(textOf({ key: 'a', url: () => server.url + path }))).result;
    expect([await read('/v1?token=1'), await read('/v1?token=2')]).toEqual(['one', 'one']);
    expect(server.requests).toHaveLength(1);
    expect(await read('/v2')).toBe('other');
  });

  test('ends for all files when the rest of one turns out to be new', async () => {
    const server = await serve({ index: 'one', a: bytes }, { profile: 'github-pages' });
    const both = (end) => async (io) => [
      await textOf(`${server.url}/index`)(io),
      await io.open(`${server.url}/a`).read(0, end),
    ];
    await visit(both(KiB));
    const next = noise(MiB, 2);
    server.put('index', 'two');
    server.put('a', next);
    expect((await visit((io) => failure(both(MiB)(io)))).result.code).toBe('changed');
    const { result } = await visit(both(MiB));
    expect(result[0]).toBe('two');
    expectBytes(result[1], next);
  });

  test('without a validator holds for whole files only', async () => {
    hideHeaders();
    const server = await serve({ whole: bytes, part: bytes }, { profile: 'github-raw' });
    const read = async (name, end) =>
      (await visit((io) => io.open(`${server.url}/${name}`).read(0, end), ELSEWHERE)).result;
    await read('whole', MiB);
    await read('part', KiB);
    server.reset();
    expectBytes(await read('whole', MiB), bytes);
    expect(server.requests).toEqual([]);
    server.put('part', noise(MiB, 2));
    expectBytes(await read('part', MiB), noise(MiB, 2));
  });
});

describe('readers with and without a hash share a file', () => {
  const readAll = (file) => (io) => drain(io.open(file).stream());

  test.each(['shown', 'hidden'])('that fillCache has stored, offline, with headers %s', async (headers) => {
    if (headers === 'hidden') hideHeaders();
    const server = await serve({ a: bytes });
    const url = `${server.url}/a`;
    await fillCache(url);
    server.reset();
    server.configure({ offline: true });
    for (const _ of [1, 2]) expectBytes((await visit(readAll({ url, hash: hashOf(bytes) }))).result, bytes);
    expect(server.requests).toEqual([]);
  });

  test('unless the stored bytes fail the hash', async () => {
    const server = await serve({ a: bytes });
    const url = `${server.url}/a`;
    server.fail('flip', { times: 1 });
    await fillCache(url);
    expectBytes((await visit(readAll({ url, hash: hashOf(bytes) }))).result, bytes);
  });

  test('that the one with the hash has stored, and see the same version as without a cache', async () => {
    const server = await serve({ a: bytes });
    const url = `${server.url}/a`;
    const version = async (cache) => (await visit((io) => io.open(url).version(), { cache })).result;
    await visit(readAll({ url, hash: hashOf(bytes) }));
    server.reset();
    await fillCache(url);
    expect(server.bytesSent()).toBe(0);
    expect(await version({})).toBe(await version(false));
  });

  test('that the browser has unzipped', async () => {
    const zipped = gzipSync(bytes);
    const server = await serve({ 'a.gz': zipped }, { profile: 'vite' });
    const url = `${server.url}/a.gz`;
    await fillCache(url);
    server.reset();
    const hash = { ...hashOf(zipped), unzipped: hashOf(bytes).hex };
    expectBytes((await visit(readAll({ url, hash }))).result, bytes);
    expect(server.requests).toEqual([]);
  });
});
