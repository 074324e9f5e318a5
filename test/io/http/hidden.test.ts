// Another origin that hides the size of its files, and perhaps their validators too.
import { describe, expect, test } from 'vitest';
import {
  drain,
  expectBytes,
  failure,
  hideHeaders,
  input,
  interceptFetch,
  KiB,
  MiB,
  noise,
  serve,
  skipPauses,
} from './setup.ts';

const bytes = noise(MiB);

describe.each([
  ['shorter', MiB - 1],
  ['longer', MiB + 1],
])('with no validator, a file that becomes %s', (_, length) => {
  test.each([true, false])('in mid-read is refused (a manifest has its size: %s)', async (known) => {
    hideHeaders();
    const server = await serve({ a: bytes }, { profile: 'github-raw' });
    const file = input().open({ url: `${server.url}/a`, size: known ? MiB : undefined });
    expectBytes(await file.read(0, 300 * KiB), bytes.subarray(0, 300 * KiB));
    server.put('a', noise(length, 2));
    expect(await failure(file.read(400 * KiB, 500 * KiB))).toMatchObject({ code: 'changed' });
  });

  test.each([1, 2, 3, 4])('after %i requests never gives bytes of both versions', async (after) => {
    hideHeaders();
    const server = await serve({ a: bytes }, { profile: 'github-raw' });
    const release = server.hold({ after });
    const read = drain(input().open(`${server.url}/a`).stream());
    await expect.poll(() => server.requests.length).toBeGreaterThan(after);
    server.put('a', noise(length, 2));
    release();
    const result = await read.catch(({ code }) => code);
    if (result !== 'changed') expectBytes(result, noise(length, 2));
  });
});

test('a 200 in answer to an open range gives the size', async () => {
  hideHeaders();
  interceptFetch((headers) => headers.get('range') === 'bytes=0-' && headers.delete('range'));
  const server = await serve({ a: new Uint8Array(30 * MiB) });
  const io = input();
  expect(await io.open(`${server.url}/a`).size()).toBe(30 * MiB);
  expect(io.counts['network.bytes']).toBe(KiB + 1);
});

test.each([
  ['cuts an open range short', (headers) => headers.set('range', 'bytes=0-99999')],
  ['compresses it as a whole', (headers) => headers.delete('range')],
])('the size is right where a host %s', async (_, change) => {
  hideHeaders();
  interceptFetch((headers) => headers.get('range') === 'bytes=0-' && change(headers));
  const server = await serve({ a: noise(MiB, 1, 16) }, { gzip: 'whole' });
  expect(await input().open(`${server.url}/a`).size()).toBe(MiB);
});

test.each([KiB, 256 * KiB, 768 * KiB])('a file of %i bytes is read where a 416 fails CORS', async (size) => {
  skipPauses();
  hideHeaders();
  const server = await serve({ a: bytes.subarray(0, size) }, { profile: 'nginx' });
  const fresh = () => input().open(`${server.url}/a`);
  expectBytes(await drain(fresh().stream()), bytes.subarray(0, size));
  expectBytes(await fresh().read(), bytes.subarray(0, size));
  expect(await fresh().read(MiB, MiB + 9)).toHaveLength(0);
});
