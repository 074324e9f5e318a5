// Every kind of host gives the same bytes, with few requests.
import { gzipSync } from 'node:zlib';
import { describe, expect, test, vi } from 'vitest';
import {
  drain,
  expectBytes,
  failure,
  hideHeaders,
  input,
  KiB,
  MiB,
  noise,
  refuseEncodedRanges,
  serve,
  skipPauses,
} from './setup.ts';

const HOSTS = {
  ranges: {},
  'no ranges': { ranges: false },
  'no validators': { validators: false },
  'gzip without a range': { gzip: 'whole' },
  'gzip and no ranges': { gzip: 'whole', ranges: false },
  'gzip on ranges too': { gzip: 'always' },
};
const SIZES = [0, 1, 1024, 256 * KiB, 768 * KiB + 5];

describe.each(['shown', 'hidden'])('with headers %s', (headers) => {
  test.each(Object.keys(HOSTS))('reads from a host with %s', async (host) => {
    if (headers === 'hidden') hideHeaders();
    const contents = SIZES.map((size) => noise(size, size, 16));
    const server = await serve(Object.fromEntries(contents.map((bytes, i) => [i, bytes])), HOSTS[host]);
    for (const [i, bytes] of contents.entries()) {
      // Each way of asking may be the first.
      const fresh = () => input().open(`${server.url}/${i}`);
      const half = bytes.length >> 1;
      expect(await fresh().size()).toBe(bytes.length);
      expectBytes(await fresh().read(), bytes);
      expectBytes(await drain(fresh().stream(half)), bytes.subarray(half));
      const file = fresh();
      const ranges = [
        [half, half + 100],
        [bytes.length, bytes.length + 9],
        [half, 2 ** 40],
        [0, 7],
        [5, 5],
        [2 ** 33, 2 ** 33 + 1],
      ];
      const results = await Promise.all(ranges.map(([start, end]) => file.read(start, end)));
      for (const [j, [start, end]] of ranges.entries()) expectBytes(results[j], bytes.subarray(start, end));
      expect(await file.size()).toBe(bytes.length);
    }
    expect(new Set(server.requests.map(({ method }) => method))).toEqual(new Set(['GET']));
  });

  test('gives a .gz file that the host labels as encoded unzipped, also where a manifest has its size', async () => {
    if (headers === 'hidden') hideHeaders();
    const bytes = noise(600 * KiB, 1, 16);
    const zipped = gzipSync(bytes);
    const server = await serve({ 'a.gz': zipped }, { gzip: 'stored' });
    const file = input().open({ url: `${server.url}/a.gz`, size: zipped.length });
    expectBytes(await file.read(300 * KiB, 400 * KiB), bytes.subarray(300 * KiB, 400 * KiB));
    expect(await file.size()).toBe(bytes.length);
  });
});

test.each([
  ['a.gz', 2],
  ['a.bin', 4],
])('%s is read where the engine drops encoded ranges, in %i requests', async (name, requests) => {
  refuseEncodedRanges();
  const bytes = noise(300 * KiB, 1, 16);
  const server = await serve({ [name]: bytes }, { gzip: 'always' });
  expectBytes(await input().open(`${server.url}/${name}`).read(KiB), bytes.subarray(KiB));
  expect(server.requests).toHaveLength(requests);
});

test.each([1, 2, 3, 4])('%i lost requests are not taken for a host without ranges', async (times) => {
  skipPauses();
  const server = await serve({ a: noise(MiB) }, { gzip: 'whole' });
  server.fail('drop', { times });
  await input().open(`${server.url}/a`).read(0, KiB);
  expect(server.requests.at(-1).headers.range).toBe('bytes=0-1023');
});

test('a range costs its own bytes and a look at the first kilobyte', async () => {
  const server = await serve({ a: noise(4 * MiB) });
  const io = input();
  await io.open(`${server.url}/a`).read(MiB, MiB + 5000);
  expect(server.requests.map(({ headers }) => headers.range)).toEqual(['bytes=0-1023', `bytes=${MiB}-${MiB + 4999}`]);
  expect(io.counts).toMatchObject({ 'network.bytes': 6024, 'network.requests': 2 });
  expect(io.counts['network.ms']).toBeGreaterThan(0);
});

test('a small file is one request, however often it is opened and looked at', async () => {
  const server = await serve({ a: noise(100 * KiB) });
  const io = input();
  const open = () => io.open({ url: `${server.url}/a` });
  await open().read();
  await Promise.all([open().size(), open().version(), drain(open().stream())]);
  expect(server.requests).toHaveLength(1);
});

test('a host without ranges is asked once for many reads', async () => {
  const bytes = noise(3 * MiB);
  const server = await serve({ a: bytes }, { ranges: false });
  const file = input().open(`${server.url}/a`);
  await Promise.all([9, 2, 7, 0, 5].map((i) => file.read(i * 300 * KiB, i * 300 * KiB + KiB)));
  expectBytes(await drain(file.stream()), bytes);
  expect(server.requests).toHaveLength(1);
});

test('neighbouring reads are merged', async () => {
  const bytes = noise(2 * MiB);
  const server = await serve({ a: bytes });
  const file = input().open(`${server.url}/a`);
  await file.size();
  const parts = await Promise.all(
    Array.from({ length: 16 }, (_, i) => file.read((i + 1) * 64 * KiB, (i + 2) * 64 * KiB)),
  );
  expectBytes(Buffer.concat(parts), bytes.subarray(64 * KiB, 17 * 64 * KiB));
  expect(server.requests).toHaveLength(2);
});

test('six requests run at a time, in the order of asking', async () => {
  const server = await serve({ a: noise(MiB) });
  const file = input().open(`${server.url}/a`);
  await file.size();
  const asked = vi.spyOn(globalThis, 'fetch');
  const release = server.hold();
  const starts = Array.from({ length: 40 }, (_, i) => (((i * 17) % 40) + 1) * 20 * KiB);
  const reads = starts.map((start) => file.read(start, start + KiB));
  await vi.waitFor(() => expect(server.requests).toHaveLength(7), 10_000);
  expect(asked).toHaveBeenCalledTimes(6);
  release();
  await Promise.all(reads);
  const order = asked.mock.calls.map(([, { headers }]) => Number(/\d+/.exec(new Headers(headers).get('range'))));
  asked.mockRestore();
  expect(order).toEqual(starts);
});

test.each([true, false])('32 paused streams leave the connections free (ranges: %s)', async (ranges) => {
  const bytes = noise(MiB);
  const server = await serve(Object.fromEntries(Array.from({ length: 32 }, (_, i) => [i, bytes])), { ranges });
  const io = input();
  const streams = Array.from({ length: 32 }, (_, i) => io.open(`${server.url}/${i}`).stream()[Symbol.asyncIterator]());
  for (const at of [0, 256 * KiB]) {
    for (const stream of streams) expectBytes((await stream.next()).value, bytes.subarray(at, at + 256 * KiB));
  }
});

test('a stream reads a bounded way ahead', async () => {
  const server = await serve({ a: new Uint8Array(32 * MiB) });
  const file = input().open(`${server.url}/a`);
  let taken = 0;
  for await (const piece of file.stream()) {
    taken += piece.length;
    if (taken >= 4 * MiB) break;
  }
  // This read queues behind all that the stream asked for.
  await file.read(31 * MiB, 31 * MiB + 1);
  expect(server.bytesSent()).toBeLessThan(8 * MiB);
});

test('without ranges, a download pauses far ahead of its reader, and goes on when it is needed', async () => {
  const large = new Uint8Array(72 * MiB).fill(7, 71 * MiB);
  const server = await serve({ large, small: 'x' }, { ranges: false });
  const io = input({ timeout: 200_000 });
  const file = io.open(`${server.url}/large`);
  await file.read(0, 1);
  await vi.waitFor(() => expect(io.counts['network.bytes']).toBeGreaterThan(64 * MiB), 30_000);
  await io.open(`${server.url}/small`).read();
  expect(io.counts['network.bytes']).toBeLessThan(66 * MiB);
  expect([...(await file.read(71 * MiB - 1, 71 * MiB + 1))]).toEqual([0, 7]);
  expect(server.requests.filter(({ path }) => path === '/large')).toHaveLength(1);
});

test('bytes are counted as they arrive, before the read ends', async () => {
  const server = await serve({ a: noise(200 * KiB) });
  server.fail('stall');
  const io = input();
  const read = failure(io.open(`${server.url}/a`).read());
  await vi.waitFor(() => expect(io.counts['network.bytes']).toBe(100 * KiB), 10_000);
  await io.close();
  expect(await read).toMatchObject({ code: 'closed' });
});

test('closing ends running, queued and later reads, and sends nothing more', async () => {
  const server = await serve({ a: noise(MiB) });
  const io = input();
  const file = io.open(`${server.url}/a`);
  await file.size();
  server.hold();
  const reads = Array.from({ length: 20 }, (_, i) => failure(file.read((i + 1) * 9000, (i + 1) * 9000 + 10)));
  await vi.waitFor(() => expect(server.requests).toHaveLength(7), 10_000);
  await io.close();
  for (const read of [...reads, failure(file.read(0, 1))]) expect(await read).toMatchObject({ code: 'closed' });
  expect(io.counts['network.requests']).toBe(7);
});

test('the version follows the content, and not the loader', async () => {
  const server = await serve({ a: 'one' });
  const version = () => input().open(`${server.url}/a`).version();
  const first = await version();
  expect(await version()).toBe(first);
  server.put('a', 'two');
  expect(await version()).not.toBe(first);
  server.configure({ validators: false });
  expect(await version()).toBe(await version());
});

test('relative URLs resolve against the page', async () => {
  const server = await serve({ 'app/data/a': 'here' });
  const file = input({ base: `${server.url}/app/index.html?x=1` }).open('data/a');
  expect(Buffer.from(await file.read()).toString()).toBe('here');
  expect(file.name).toBe(`${server.url}/app/data/a`);
});
