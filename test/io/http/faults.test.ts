// Under a fault of the network, a read gives the right bytes or a clear error.
import { createHash } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { drain, expectBytes, failure, hideHeaders, input, KiB, MiB, noise, serve, skipPauses } from './setup.ts';

const bytes = noise(MiB + 77);
const hashOf = (content, algorithm = 'sha256') => ({
  algorithm,
  hex: createHash(algorithm).update(content).digest('hex'),
});

async function setUp(host = {}, options = {}, file = {}) {
  const server = await serve({ 'a.bin': bytes }, host);
  const io = input(options);
  return { server, io, file: io.open({ url: `${server.url}/a.bin`, ...file }) };
}

describe.each([500, 503])('status %i', (status) => {
  test('is retried', async () => {
    skipPauses();
    const { server, io, file } = await setUp();
    server.fail(status, { times: 3 });
    expectBytes(await file.read(), bytes);
    expect(io.counts['network.retries']).toBe(3);
  });

  test('that lasts ends in an error, after growing pauses', async () => {
    const pauses = skipPauses();
    const { server, file } = await setUp();
    server.fail(status);
    const error = await failure(file.read());
    expect(error).toMatchObject({ code: 'network', status, file: `${server.url}/a.bin` });
    expect(error.message).toContain(`HTTP ${status} (8 attempts)`);
    expect(server.requests).toHaveLength(8);
    expect(pauses[4]).toBeGreaterThan(4 * pauses[0]);
    server.reset();
    expectBytes(await file.read(), bytes);
  });
});

test.each([403, 404, 410])('status %i is not retried', async (status) => {
  const { server, file } = await setUp();
  server.fail(status);
  expect(await failure(file.read())).toMatchObject({ code: 'network', status });
  expect(server.requests).toHaveLength(1);
});

describe.each(['reset', 'stall', 'truncate'] as const)('%s', (fault) => {
  const options = { timeout: fault === 'stall' ? 1600 : 20_000 };

  test.each(['shown', 'hidden'])('in mid-body resumes at the next byte, with headers %s', async (headers) => {
    if (headers === 'hidden') hideHeaders();
    const { server, file } = await setUp({}, options);
    server.fail(fault, { after: 1, times: 1 });
    expectBytes(await file.read(400 * KiB, 420 * KiB), bytes.subarray(400 * KiB, 420 * KiB));
    expect(server.requests.at(-1).headers.range).toBe(`bytes=${410 * KiB}-${420 * KiB - 1}`);
  });

  test.each([true, false])('of the first answer is made up for (ranges: %s)', async (ranges) => {
    const { server, file } = await setUp({ ranges }, options, { size: bytes.length });
    server.fail(fault, { times: 1 });
    expectBytes(await drain(file.stream()), bytes);
  });
});

test('a host that breaks every answer still delivers, as long as each brings something', async () => {
  const { server, file } = await setUp();
  await file.size();
  server.fail('reset', { times: 12 });
  expectBytes(await file.read(), bytes);
});

test('a stall that lasts ends in an error', async () => {
  const { server, file } = await setUp({}, { timeout: 400 });
  server.hold();
  expect(await failure(file.read())).toMatchObject({ code: 'network', message: expect.stringContaining('stalled') });
});

test('a file that is cut off on the server is refused by its size in the manifest', async () => {
  for (const ranges of [true, false]) {
    const { file } = await setUp({ ranges }, {}, { size: 2 * MiB });
    expect((await failure(file.read(0, 9))).message).toMatch(/a\.bin has 1048653 bytes, but should have 2097152/);
  }
});

describe('flipped bytes under a hash', () => {
  test.each(['sha1', 'sha256', 'sha384', 'sha512'])('are fetched again (%s)', async (algorithm) => {
    const { server, file } = await setUp({}, {}, { hash: hashOf(bytes, algorithm) });
    server.fail('flip', { after: 1, times: 1 });
    expectBytes(await drain(file.stream()), bytes);
    expect(server.bytesSent()).toBe(2 * bytes.length);
  });

  test('that last are refused before any byte is used', async () => {
    const { server, file } = await setUp({}, {}, { hash: hashOf(bytes) });
    server.fail('flip');
    const error = await failure(file.read(0, 1));
    expect(error).toMatchObject({
      code: 'changed',
      message: expect.stringContaining('does not match its sha256 hash'),
    });
  });

  test('are told apart from a file that the browser unzipped', async () => {
    const zipped = gzipSync(bytes);
    const server = await serve({ 'a.gz': zipped }, { gzip: 'stored' });
    const file = input().open({ url: `${server.url}/a.gz`, hash: hashOf(zipped) });
    expect((await failure(file.read())).message).toContain('without Content-Encoding');
  });
});

describe('a changed file', () => {
  test.each(['shown', 'hidden'])('is refused in mid-read, with headers %s', async (headers) => {
    if (headers === 'hidden') hideHeaders();
    const { server, file } = await setUp();
    await file.read(0, KiB);
    server.put('a.bin', noise(bytes.length, 2));
    expect(await failure(file.read(MiB / 2, MiB))).toMatchObject({ code: 'changed', file: file.name });
  });

  test.each([KiB, 2 * MiB])('is noticed by its length of %i where there are no validators', async (length) => {
    const { server, file } = await setUp({ validators: false });
    await file.read(0, KiB);
    server.put('a.bin', noise(length, 2));
    expect(await failure(file.read(MiB / 2, MiB))).toMatchObject({ code: 'changed' });
  });
});

describe.each([
  ['html', 'an HTML fallback', /a\.bin: this is an HTML page.*Check the URL/],
  ['lfs', 'an LFS pointer', /a\.bin: this is a Git LFS pointer.*git lfs pull/],
] as const)('%s', (fault, what, message) => {
  test.each([0, 1])(`${what} is named, after %i good answers`, async (after) => {
    const { server, file } = await setUp({}, {}, { size: bytes.length });
    server.fail(fault, { after });
    expect(await failure(file.read(5000, 6000))).toMatchObject({
      code: 'format',
      message: expect.stringMatching(message),
    });
  });

  test(`${what} is named where it is served with ranges`, async () => {
    const { server, io } = await setUp();
    server.fail(fault, { times: 1 });
    server.put('b/a.bin', await (await fetch(server.url)).text());
    expect((await failure(io.open(`${server.url}/b/a.bin`).read(5000, 6000))).message).toMatch(message);
  });
});

describe('offline', () => {
  test('for a while costs only time', async () => {
    skipPauses();
    const { server, file } = await setUp({}, { timeout: 60_000 });
    await file.size();
    server.fail('drop', { times: 8 });
    expectBytes(await file.read(), bytes);
  });

  test('from the start is reported soon, with advice on CORS for another origin only', async () => {
    skipPauses();
    const { server, file } = await setUp({ offline: true }, { base: 'http://127.0.0.1:1/' });
    expect((await failure(file.read())).message).toMatch(/5 attempts.*Access-Control-Allow-Origin/);
    expect((await failure(input({ base: server.url }).open('a.bin').read())).message).toMatch(/Check the connection/);
  });
});

test('a redirect is followed once, and again when its target expires', async () => {
  skipPauses();
  const { server, io } = await setUp();
  const cdn = await serve({ blob: bytes });
  server.fail({ redirect: `${cdn.url}/blob?signature=1` });
  const file = io.open(`${server.url}/hub`);
  expectBytes(await file.read(0, MiB / 2), bytes.subarray(0, MiB / 2));
  expect(server.requests).toHaveLength(1);
  cdn.fail(403, { times: 1 });
  expectBytes(await file.read(MiB, MiB + 9), bytes.subarray(MiB, MiB + 9));
  expect(server.requests).toHaveLength(2);
});

test('a host that stops honouring ranges is read whole', async () => {
  const { server, file } = await setUp();
  await file.size();
  server.configure({ ranges: false });
  expectBytes(await file.read(MiB / 2), bytes.subarray(MiB / 2));
});

test.each([1, 2, 3])('with a fifth of requests failing, scattered reads are right (seed %i)', async (seed) => {
  skipPauses();
  const { server, io, file } = await setUp({ failures: { rate: 0.2, seed } });
  const starts = Array.from({ length: 60 }, (_, i) => ((i * 37) % 60) * 17_000);
  const parts = await Promise.all(starts.map((start) => file.read(start, start + 16_000)));
  for (const [i, start] of starts.entries()) expectBytes(parts[i], bytes.subarray(start, start + 16_000));
  expect(io.counts['network.retries']).toBe(server.requests.filter(({ fault }) => fault).length);
  expect(io.counts['network.retries']).toBeGreaterThan(5);
});
