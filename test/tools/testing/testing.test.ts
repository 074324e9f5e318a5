// shardfeed/testing, as an application's tests use it.

import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { mds, webdataset } from 'shardfeed/formats';
import { chromiumOptions, fingerprint, firefoxOptions, generateDataset, startShardServer } from 'shardfeed/testing';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { collect } from '../../helpers/run.ts';
import { failure, KiB, noise, serve } from '../../io/http/setup.ts';

describe('fingerprint', () => {
  const array = (dtype, shape, data) => ({ dtype, shape, data });

  test('tells apart what differs in a name, a type, a shape, an element or an order', () => {
    const values = [
      { x: array('uint8', [2, 2], Uint8Array.of(1, 2, 3, 4)) },
      { y: array('uint8', [2, 2], Uint8Array.of(1, 2, 3, 4)) },
      { x: array('int8', [2, 2], Int8Array.of(1, 2, 3, 4)) },
      { x: array('uint8', [4], Uint8Array.of(1, 2, 3, 4)) },
      { x: array('uint8', [2, 2], Uint8Array.of(1, 2, 4, 3)) },
      ...[1, '1', 1n, [1], [[1]], ['a,b'], ['a', 'b'], ['b', 'a'], 0, -0, null, 'null', undefined, [], {}],
    ];
    const prints = values.map((value) => fingerprint(value));
    expect(new Set(prints).size).toBe(values.length);
    for (const print of prints) expect(print).toMatch(/^[\da-f]{16}$/);
  });

  test('ignores the order of fields, the buffer around a view, and the bits of a NaN', () => {
    expect(fingerprint({ a: 1, b: 2 })).toBe(fingerprint({ b: 2, a: 1 }));
    expect(fingerprint(Int32Array.of(9, 1, 9).subarray(1, 2))).toBe(fingerprint(Int32Array.of(1)));
    const nan = (bits) => new Float32Array(Uint32Array.of(bits).buffer);
    expect(fingerprint(nan(0x7fc00000))).toBe(fingerprint(nan(0xffc00001)));
  });

  test('refuses what it cannot look into', () => {
    class Tensor {}
    expect(() => fingerprint({ image: new Tensor() })).toThrow(
      /Field "image" is a value of type Tensor.*read tensors back/,
    );
    const loop = [];
    loop.push(loop);
    expect(() => fingerprint(loop)).toThrow('contains itself');
  });
});

describe('generateDataset', () => {
  test.each([undefined, 'gz'] as const)('writes what its readers read (compression: %s)', async (compression) => {
    const a = await generateDataset({ compression });
    expect(a.shards.length).toBeGreaterThan(1);
    expect(await collect(mds(`${(await serve(a.files)).url}/${a.index}`))).toEqual(a.samples);
    const b = await generateDataset({ format: 'webdataset', samples: 20, compression });
    const fields = { id: 'id', label: 'cls', image: 'npy' };
    expect(await collect(webdataset(`${(await serve(b.files)).url}/${b.index}`, { fields }))).toMatchObject(b.samples);
  });

  test('depends on its seed, and shows the label as a band', async () => {
    const make = (seed) => generateDataset({ samples: 4, size: 4, classes: 2, seed });
    const { files, samples } = await make(1);
    expect(files).toEqual((await make(1)).files);
    expect(files).not.toEqual((await make(2)).files);
    expect([...samples[1].image.data].map((value) => value >> 7).join('')).toBe('0000000011111111');
  });

  test('checks its options', async () => {
    for (const options of [{ samples: 0 }, { format: 'zip' }, { sample: 1 }, { compression: 'xz' }]) {
      expect((await failure(generateDataset(options))).code).toBe('option');
    }
    expect((await failure(generateDataset({ size: 2 ** 20 }))).code).toBe('limit');
  });
});

describe('startShardServer', () => {
  test('answers ranges and conditions, and logs them', async () => {
    const server = await serve({ 'a b': '0123456789' });
    const get = (headers) => fetch(`${server.url}/a%20b?x=1`, { headers });
    const part = await get({ range: 'bytes=2-4' });
    expect([part.status, part.headers.get('content-range'), await part.text()]).toEqual([206, 'bytes 2-4/10', '234']);
    expect((await get({ range: 'bytes=10-' })).status).toBe(416);
    expect((await get({ 'if-none-match': part.headers.get('etag') })).status).toBe(304);
    expect(server.requests[0]).toMatchObject({ path: '/a b', query: 'x=1', status: 206, bytes: 3 });
    expect([server.bytesSent(), server.bytesSent(/other/)]).toEqual([3, 0]);
  });

  test('spoils just the requests that match, until it is reset', async () => {
    const server = await serve({ a: 'a', b: 'b' });
    server.fail(503, { path: '/a', after: 1, times: 2 });
    server.fail(500, { path: /b$/ });
    const statuses = [];
    for (const name of 'ababaa') statuses.push((await fetch(`${server.url}/${name}`)).status);
    expect(statuses).toEqual([200, 500, 503, 500, 503, 200]);
    server.reset();
    expect((await fetch(`${server.url}/b`)).status).toBe(200);
  });

  test('holds an answer until it is released', async () => {
    const server = await serve({ a: 'a', b: 'b' });
    const release = server.hold({ path: 'a' });
    const held = fetch(`${server.url}/a`);
    await vi.waitFor(() => expect(server.requests).toHaveLength(1), 10_000);
    await fetch(`${server.url}/b`);
    expect(server.requests.map(({ status }) => status)).toEqual([0, 200]);
    release();
    expect(await (await held).text()).toBe('a');
  });

  test('shares one throttled link between answers', async () => {
    const server = await serve({ a: noise(100 * KiB) }, { link: { bitsPerSecond: 8e6, latency: 50 } });
    const start = performance.now();
    await Promise.all([1, 2].map(async () => (await fetch(`${server.url}/a`)).arrayBuffer()));
    // A lower bound, which no load on the machine can break.
    expect(performance.now() - start).toBeGreaterThan(50 + 190);
  });

  test('serves a folder and nothing outside it', async () => {
    const folder = mkdtempSync(join(tmpdir(), 'shardfeed-'));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    const root = join(folder, 'root');
    mkdirSync(root);
    for (const path of ['outside', 'root/inside', 'root/.env']) writeFileSync(join(folder, path), path);
    symlinkSync(join(folder, 'outside'), join(root, 'link'));
    const { url } = await serve({}, { root });
    expect(await (await fetch(`${url}/inside`)).text()).toBe('root/inside');
    for (const path of ['..%2Foutside', 'link', '.env', '%']) expect((await fetch(`${url}/${path}`)).status).toBe(404);
  });

  test('checks its options', async () => {
    for (const options of [{ range: false }, { cors: 'all' }, { failures: { rate: 2 } }, { link: { speed: 1 } }]) {
      expect((await failure(startShardServer(options))).code).toBe('option');
    }
    const server = await serve({});
    expect(() => server.fail('explode')).toThrow('fault must be one of');
  });
});

test('launch options turn WebGPU on unless told not to', () => {
  expect(chromiumOptions({ executablePath: '/x' })).toMatchObject({ executablePath: '/x' });
  expect(chromiumOptions().args).toContain('--enable-unsafe-webgpu');
  expect(chromiumOptions({ webgpu: false }).args).not.toContain('--enable-unsafe-webgpu');
  expect(firefoxOptions().firefoxUserPrefs['dom.webgpu.enabled']).toBe(true);
  expect(() => firefoxOptions({ gpu: true })).toThrow('no option "gpu"');
});

test('a profile has the habits of its host, and other options override it', async () => {
  const server = await serve({ a: 'abc', 'a.gz': gzipSync('abc') });
  const ask = (profile, path, init = {}) => {
    server.configure({ profile });
    return fetch(server.url + path, init);
  };
  const range = (bytes) => ({ headers: { range: `bytes=${bytes}` } });
  const origins = async (answer) => (await answer).headers.get('access-control-allow-origin');
  expect([await origins(ask('s3', '/a')), await origins(ask('s3', '/a', { method: 'HEAD' }))]).toEqual(['*', null]);
  expect(await origins(ask('nginx', '/a', range('3-9')))).toBe('*, *');
  const since = { headers: { 'if-modified-since': new Date(2e12).toUTCString() } };
  expect([(await ask('python', '/a', since)).status, (await ask('python', '/a', range('0-0'))).status]).toEqual([
    304, 200,
  ]);
  expect(await (await ask('vite', '/a.gz')).text()).toBe('abc');
  expect(await (await ask('vite', '/missing')).text()).toContain('<!doctype html>');
  const { url } = await ask('hugging-face', '/a', range('0-0'));
  expect(url).not.toContain(server.url);
  expect([(await fetch(url, range('0-0'))).status, (await fetch(url, range('1-1'))).status]).toEqual([206, 403]);
  expect((await ask('github-raw', '/a')).headers.has('last-modified')).toBe(false);
  expect((await ask('github-pages', '/a')).headers.get('cache-control')).toBe('max-age=600');
  server.configure({ cacheControl: 'no-store' });
  expect((await ask('github-pages', '/a')).headers.get('cache-control')).toBe('no-store');
  expect(() => server.configure({ profile: 'apache' })).toThrow(/profile.*github-pages/);
});
