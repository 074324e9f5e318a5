// Tokens and signatures reach the right host, are renewed, and show nowhere else.
import { inspect } from 'node:util';
import { expect, test } from 'vitest';
import { sibling } from '../../../src/io/files.ts';
import { cacheKey } from '../../../src/io/http/keys.ts';
import { expectBytes, failure, input, KiB, noise, serve, skipPauses } from './setup.ts';

const bytes = noise(600 * KiB);

test('a headers function is asked again when its token has expired', async () => {
  let [valid, asked] = [1, 0];
  const server = await serve({ a: bytes }, { authorize: ({ headers }) => headers.authorization === `Bearer ${valid}` });
  const file = input().open({ url: `${server.url}/a`, headers: async () => ({ Authorization: `Bearer ${++asked}` }) });
  await file.read(0, KiB);
  valid = 2;
  const starts = [1, 3, 5].map((i) => i * 100 * KiB);
  const parts = await Promise.all(starts.map((start) => file.read(start, start + KiB)));
  expectBytes(parts[2], bytes.subarray(500 * KiB, 501 * KiB));
  expect(asked).toBe(2);
});

test('a signed URL is asked for again when it has expired, but not for ever', async () => {
  skipPauses();
  let [valid, asked] = [1, 0];
  const server = await serve({ a: bytes }, { authorize: ({ query }) => query === `sig=${valid}` });
  const file = input().open({ key: 'train/a', url: () => `${server.url}/a?sig=${++asked}` });
  await file.read(0, KiB);
  valid = 2;
  expectBytes(await file.read(), bytes);
  valid = 0;
  expect(await failure(file.read())).toMatchObject({ code: 'network', status: 401, file: 'train/a' });
  expect(asked).toBe(4);
});

test('a user and a password in the URL become basic authorisation', async () => {
  const expected = `Basic ${Buffer.from('me:p@ss').toString('base64')}`;
  const server = await serve({ a: 'x' }, { authorize: ({ headers }) => headers.authorization === expected });
  expect(
    await input()
      .open(`${server.url.replace('//', '//me:p%40ss@')}/a`)
      .size(),
  ).toBe(1);
});

test.each([404, 500, 'drop', 'html'] as const)('no secret shows in the error for %s', async (fault) => {
  skipPauses();
  const server = await serve({ a: bytes });
  server.fail(fault);
  const url = `${server.url.replace('//', '//me:SECRET@')}/a?token=SECRET#SECRET`;
  const error = await failure(
    input()
      .open({ url, headers: { 'x-key': 'SECRET' } })
      .read(),
  );
  expect(error.file).toBe(`${server.url}/a`);
  expect(inspect(error, { depth: 9 })).not.toContain('SECRET');
});

test('a bad header or URL is refused without being quoted', async () => {
  const server = await serve({ a: bytes });
  const files = [
    { url: `${server.url}/a`, headers: { authorization: 'SECRET\nSECRET' } },
    { key: 'a', url: () => 'http://[?SECRET' },
    { key: 'b', url: () => undefined },
    'http://[?SECRET',
  ];
  for (const file of files) {
    const error = await failure((async () => input().open(file).read())());
    expect(error.code).toBe('option');
    expect(inspect(error, { depth: 9 })).not.toContain('SECRET');
  }
  expect(server.requests).toEqual([]);
});

test('a url function that throws is tried again, and is the cause in the end', async () => {
  skipPauses();
  const cause = new Error('not signed in');
  const error = await failure(
    input()
      .open({ key: 'a', url: () => Promise.reject(cause) })
      .read(),
  );
  expect(error).toMatchObject({ code: 'network', cause, message: expect.stringContaining('function threw') });
});

test('a manifest cannot send secrets to another origin', async () => {
  const [home, other] = [await serve({ 'd/near': 'x' }), await serve({ far: 'x' })];
  const manifest = { url: `${home.url}/d/index.json?token=SECRET`, headers: { 'x-key': 'SECRET' } };
  const host = other.url.slice('http://'.length);
  const io = input({ base: home.url });
  const names = [`${other.url}/far`, `//${host}/far`, `\\\\${host}/far`, ` \t//${host}/far`, `/\t/${host}/far`];
  for (const name of ['near', ...names]) await io.open(sibling(manifest, name)).read();
  expect(home.requests).toMatchObject([{ query: 'token=SECRET', headers: { 'x-key': 'SECRET' } }]);
  expect(other.requests.length).toBeGreaterThan(0);
  expect(JSON.stringify(other.requests)).not.toContain('SECRET');
  expect(() => sibling(manifest, 'file:///tmp/a')).toThrow('only HTTP(S)');
});

test('Authorization does not follow a redirect to another origin', async () => {
  const [hub, cdn] = [await serve({}), await serve({ a: bytes })];
  hub.fail({ redirect: `${cdn.url}/a` });
  expectBytes(
    await input()
      .open({ url: `${hub.url}/a`, headers: { authorization: 'SECRET' } })
      .read(),
    bytes,
  );
  expect(JSON.stringify(cdn.requests)).not.toContain('SECRET');
});

test('the cache key outlives a signature, and tells other queries apart', () => {
  const key = (query) => cacheKey(`https://me:pw@h.example/a.tar?${query}`);
  for (const signed of [
    'X-Amz-Algorithm=AWS4-HMAC-SHA256&X-Amz-Credential=c&X-Amz-Date=1&X-Amz-Expires=9&X-Amz-Signature=s',
    'AWSAccessKeyId=k&Expires=1&Signature=s',
    'X-Goog-Algorithm=a&X-Goog-Signature=s',
    'Policy=p&Signature=s&Key-Pair-Id=k',
    'sv=2022-11-02&sr=b&sp=r&st=1&se=2&spr=https&sig=s',
    'token=t',
  ]) {
    expect(key(signed)).toBe('https://h.example/a.tar');
    expect(key(`shard=1&${signed}`)).toBe(key('shard=1'));
  }
  expect(new Set(['shard=1', 'shard=2', 'sp=1', 'sp=2'].map(key)).size).toBe(4);
  expect(key('password=SECRET')).toMatch(/^https:\/\/h\.example\/a\.tar\?[\da-f]{16}$/);
});
