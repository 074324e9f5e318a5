// `shardfeed download`, against a mirror on loopback.
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { cifar10 } from 'shardfeed/datasets';
import { startShardServer } from 'shardfeed/testing';
import { expect, onTestFinished, test, vi } from 'vitest';
import { CATALOGUE } from '../../../src/formats/datasets/catalogue.ts';
import { refuses, serve } from '../../formats/common/helpers.ts';
import { FILES as ARCHIVES, TEST } from '../../formats/datasets/mirror.ts';
import { scratch } from '../../formats/shards/writer-helpers.ts';
import { collect } from '../../helpers/run.ts';
import { run, start } from './run.ts';

const FILES = { 'a.bin': 'a'.repeat(100_000), 'b.bin': 'labels' };

/** The catalogue's entry is replaced too, so that no request can go to the real host. */
async function mirror() {
  const server = await startShardServer({ files: FILES });
  const original = CATALOGUE.usps;
  const sha256 = (text) => createHash('sha256').update(text).digest('hex');
  const files = Object.entries(FILES).map(([name, text]) => ({ name, size: text.length, sha256: sha256(text) }));
  CATALOGUE.usps = { base: `${server.url}/`, files };
  onTestFinished(() => {
    CATALOGUE.usps = original;
    return server.close();
  });
  return { server, folder: scratch() };
}

test('copies each file through a failure, and only once', async () => {
  const { server, folder } = await mirror();
  server.fail('truncate', { times: 1 });
  expect(await run('download', 'usps', folder)).toMatchObject({ code: 0, err: expect.stringContaining('100.0 kB') });
  for (const [name, text] of Object.entries(FILES)) expect(readFileSync(join(folder, name), 'utf8')).toBe(text);
  server.reset();
  expect((await run('download', 'usps', folder)).out).toContain('a.bin is already there');
  expect(server.requests).toEqual([]);
});

test('keeps a file with another hash only with --no-verify, and replaces none', async () => {
  const { server, folder } = await mirror();
  server.put('copy/a.bin', FILES['a.bin']);
  server.put('copy/b.bin', 'other');
  const args = ['download', 'usps', folder, '--mirror', `${server.url}/copy`];
  expect(await run(...args)).toMatchObject({ code: 1, err: expect.stringMatching(/b\.bin has the SHA-256/) });
  expect(readdirSync(folder)).toEqual(['a.bin']);
  expect((await run(...args, '--no-verify')).code).toBe(0);
  writeFileSync(join(folder, 'a.bin'), 'mine');
  expect(await run(...args)).toMatchObject({ code: 1, err: expect.stringContaining('Move it away') });
  expect(readFileSync(join(folder, 'a.bin'), 'utf8')).toBe('mine');
});

test('an interruption leaves no part of a file', async () => {
  const { server, folder } = await mirror();
  server.hold({ path: 'b.bin' });
  const { done, interrupt } = start('download', 'usps', folder);
  await vi.waitUntil(() => server.requests.some(({ path }) => path === '/b.bin'), { timeout: 10_000 });
  interrupt();
  expect((await done).err).toContain('Interrupted');
  expect(readdirSync(folder)).toEqual(['a.bin']);
});

test('a folder that it filled is verified behind a server that has the browser unzip it', async () => {
  const [name, folder, original] = ['cifar-10-binary.tar.gz', scratch(), CATALOGUE['cifar-10']];
  const bytes = ARCHIVES[`/${name}`];
  const sha256 = createHash('sha256').update(bytes).digest('hex');
  CATALOGUE['cifar-10'] = { base: `${(await serve({ [name]: bytes })).url}/`, files: [{ name, sha256 }] };
  onTestFinished(() => void Object.assign(CATALOGUE, { 'cifar-10': original }));
  expect((await run('download', 'cifar-10', folder)).code).toBe(0);
  const vite = await serve({}, { root: folder, profile: 'vite' });
  const dataset = cifar10({ mirror: vite.url, split: 'test' });
  expect((await collect(dataset)).map(({ label }) => label)).toEqual(TEST.map((n) => n % 10));

  writeFileSync(join(folder, name), ARCHIVES['/cifar-100-binary.tar.gz']);
  await refuses(dataset, 'changed', /does not match its sha256 hash.*another version/);
  rmSync(join(folder, 'cifar-10-binary.tar.sha256'));
  await refuses(dataset, 'changed', /has unzipped it.*shardfeed download cifar-10/);
});
