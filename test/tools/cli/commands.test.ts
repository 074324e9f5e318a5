// The command's help and arguments, `inspect`, `index` and `serve`.
import { createHash } from 'node:crypto';
import { mkdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { get } from 'node:http';
import { join } from 'node:path';
import { webdataset } from 'shardfeed/formats';
import { toFolder, webdatasetWriter } from 'shardfeed/node';
import { expect, onTestFinished, test, vi } from 'vitest';
import { scratch } from '../../formats/shards/writer-helpers.ts';
import { collect } from '../../helpers/run.ts';
import { run, start } from './run.ts';

test('every command and option is in the help and in the manual', async () => {
  const manual = readFileSync('docs/cli.md', 'utf8');
  for (const name of ['pack', 'index', 'inspect', 'download', 'serve']) {
    expect((await run('--help')).out).toContain(`\n  ${name} `);
    const { code, out } = await run(name, '--help');
    expect([code, out]).toEqual([0, expect.stringContaining(`Usage: shardfeed ${name}`)]);
    for (const [, flag] of out.matchAll(/^ {2}(--[\w-]+)/gm)) expect(manual).toContain(`\`${flag}`);
  }
  expect((await run('--version')).out.trim()).toBe(JSON.parse(readFileSync('package.json', 'utf8')).version);
});

test.each([
  ['pak', /no command "pak"/],
  ['pack a', /Expected pack <source...> <folder>/],
  ['pack a b --shufle', /--shufle.*shardfeed pack --help/],
  ['pack a b --shard-size big', /--shard-size must be a size/],
  ['pack a b --quality 80', /--quality works only with --resize/],
  ['inspect a --options {', /must be JSON/],
  ['inspect a --reader xml', /reader must be one of/],
  ['download imagenet a', /one of "mnist"/],
  ['serve nowhere', /one that exists/],
  ['serve --port 70000', /from 0 to 65535/],
])('shardfeed %s is a usage error', async (line, message) => {
  expect(await run(...line.split(' '))).toEqual({ code: 2, out: '', err: expect.stringMatching(message) });
});

test('inspect prints fields and rows, with control characters spelt out', async () => {
  const path = join(scratch(), 'rows.csv');
  writeFileSync(path, 'age,\x1b[31mname\n,Ada\n7,Bob\n');
  expect((await run('inspect', path, '--rows', '1')).out.replace(/Metadata.*?\n\n/s, '').replace(/ +/g, ' ')).toBe(
    'Reader: csv\nSamples: 2\n\nFields\n age null or number\n \\x1b[31mname string\n\nSample 0\n age null\n \\x1b[31mname "Ada"\n',
  );
  expect(await run('inspect', `${path}.gone`)).toMatchObject({ code: 1, err: expect.stringContaining('no such file') });
});

test('index writes counts, offsets and hashes that the reader takes', async () => {
  const folder = scratch();
  const labels = [0, 1, 2, 3, 4];
  await webdatasetWriter(toFolder(folder), { shardBytes: 4096 }).writeAll(labels.map((cls) => ({ cls })));
  const path = join(folder, 'manifest.json');
  expect(await run('index', folder)).toMatchObject({ code: 2, err: expect.stringContaining('--force') });
  rmSync(path);
  expect((await run('index', folder)).out).toContain('5 samples in 2 shards');
  const sha256 = createHash('sha256')
    .update(readFileSync(join(folder, 'shard-000001.tar')))
    .digest('hex');
  const second = { path: 'shard-000001.tar', bytes: 3072, samples: 2, sha256, offsets: [0, 2048], counts: [2] };
  expect(JSON.parse(readFileSync(path, 'utf8')).shards[1]).toEqual(second);
  const elsewhere = join(scratch(), 'all.json');
  await run('index', join(folder, 'shard-{000000..000001}.tar'), '--out', elsewhere);
  for (const manifest of [path, elsewhere])
    expect((await collect(webdataset(manifest))).map(({ cls }) => cls)).toEqual(labels);
});

async function served(...args: string[]) {
  const parent = scratch();
  const root = join(parent, 'root');
  mkdirSync(root);
  for (const path of ['root/a b.bin', 'root/.env', 'outside.txt']) writeFileSync(join(parent, path), '0123456789');
  symlinkSync(join(parent, 'outside.txt'), join(root, 'link.txt'));
  const { seen, done, interrupt } = start('serve', root, '--port', '0', ...args);
  onTestFinished(async () => {
    interrupt();
    expect((await done).code).toBe(0);
  });
  return vi.waitUntil(() => /http:\/\/127\.0\.0\.1:\d+/.exec(seen.out)?.[0], { timeout: 10_000 });
}

test('serve answers ranges with CORS on loopback, and stays inside its folder', async () => {
  const url = await served();
  const origin = 'http://localhost:5173';
  const response = await fetch(`${url}/a%20b.bin`, { headers: { range: 'bytes=2-4', origin } });
  expect([response.status, await response.text()]).toEqual([206, '234']);
  expect(Object.fromEntries(response.headers)).toMatchObject({
    'content-range': 'bytes 2-4/10',
    'access-control-allow-origin': origin,
    'access-control-expose-headers': expect.stringContaining('content-range'),
  });
  for (const path of ['/../outside.txt', '/%2e%2e/outside.txt', '/link.txt', '/.env', '/%']) {
    // Not fetch, which would resolve the dots itself.
    const status = await new Promise((resolve) => get(url, { path }, (answer) => resolve(answer.resume().statusCode)));
    expect(status, path).toBe(404);
  }
  expect(await run('serve', '--port', new URL(url).port)).toMatchObject({
    code: 2,
    err: expect.stringContaining('another --port'),
  });
});

test('serve --origin lets only that origin read', async () => {
  const url = await served('--origin', 'http://localhost:1/');
  const allowed = async (origin) =>
    (await fetch(`${url}/a%20b.bin`, { headers: { origin } })).headers.get('access-control-allow-origin');
  expect([await allowed('http://localhost:1'), await allowed('http://localhost:2')]).toEqual([
    'http://localhost:1',
    null,
  ]);
});
