// `shardfeed pack`.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { decode } from 'fast-png';
import { mds, webdataset } from 'shardfeed/formats';
import { expect, test, vi } from 'vitest';
import { openSource } from '../../../src/tools/cli/source.ts';
import { png, scratch } from '../../formats/shards/writer-helpers.ts';
import { collect, corpus, describeCorpus } from '../../helpers/run.ts';
import { run } from './run.ts';

function table(rows: number) {
  const folder = scratch();
  const path = join(folder, 'rows {1,2}#.csv');
  writeFileSync(path, `n,code\n${Array.from({ length: rows }, (_, n) => `${n},00${n}`).join('\n')}`);
  return { folder, path, out: join(folder, 'out') };
}

test('packs a table, and says how to read it', async () => {
  const { path, out } = table(3);
  const result = await run('pack', path, out, '--compression', 'zstd', '--column', 'n=uint8', '--hash', 'sha1');
  expect(result).toMatchObject({ code: 0, out: expect.stringContaining(`mds('${out}/index.json')`) });
  expect(result.err).toContain('3 samples');
  expect(await collect(mds(out, { verify: true }))).toEqual([0, 1, 2].map((n) => ({ n, code: `00${n}` })));
  expect(JSON.parse(readFileSync(join(out, 'index.json'), 'utf8')).shards[0].column_encodings).toEqual([
    'str',
    'uint8',
  ]);
});

test('shuffles by the seed, and keeps the chosen fields', async () => {
  const { path, out } = table(200);
  const orders = [];
  for (const seed of ['1', '1', '2']) {
    const to = out + orders.length;
    await run('pack', path, to, '--shuffle', '--seed', seed, '--fields', 'n', '--shard-size', '1kB');
    orders.push(await collect(mds(to)));
  }
  expect(orders[1]).toEqual(orders[0]);
  expect(orders[2]).not.toEqual(orders[0]);
  expect(orders[2].sort((a, b) => a.n - b.n)).toEqual(Array.from({ length: 200 }, (_, n) => ({ n })));
});

test('packs class folders with their photos shrunk, and their class names', async () => {
  const folder = scratch();
  for (const name of ['cat', 'dog']) {
    mkdirSync(join(folder, 'pets', name), { recursive: true });
    writeFileSync(join(folder, 'pets', name, '100% #1.png'), png(60, 40));
  }
  writeFileSync(join(folder, 'pets/cat/.DS_Store'), 'x');
  const out = join(folder, 'out');
  expect(await run('pack', join(folder, 'pets'), out, '--resize', '10', '--format', 'webdataset')).toMatchObject({
    code: 0,
  });
  const samples = await collect(webdataset(join(out, 'manifest.json')));
  expect(samples.map((sample) => sample['label.json'])).toEqual([0, 1]);
  expect(decode(samples[0]['image.png'])).toMatchObject({ width: 15, height: 10 });
  expect((await run('inspect', out)).out).toMatch(/classes +\["cat", "dog"\]/);
});

test('overwrites nothing, and leaves nothing after a damaged source', async () => {
  const { folder, path, out } = table(3);
  expect(await run('pack', path, folder)).toMatchObject({
    code: 2,
    err: expect.stringContaining('already holds files'),
  });
  const broken = join(folder, 'broken.jsonl');
  writeFileSync(broken, `${'{"a":1}\n'.repeat(50)}{"a":\n`);
  expect(await run('pack', broken, out, '--shard-size', '300')).toMatchObject({
    code: 1,
    err: expect.stringContaining('broken.jsonl'),
  });
  expect(readdirSync(folder)).toHaveLength(2);
  expect((await run('pack', broken, out, '--max-errors', '1')).out).toMatch(
    /Packed 50 samples.*\nLeft out 1 damaged sample\./,
  );
});

test.each([
  ['SIGINT', 130, []],
  ['SIGKILL', null, [expect.stringMatching(/^\.shardfeed-partial-/)]],
])('%s in the middle leaves no dataset', async (signal, code, left) => {
  const [parent, module] = [scratch(), join(scratch(), 'source.mjs')];
  const library = pathToFileURL(resolve('src/public/index.ts'));
  writeFileSync(
    module,
    `import { fromArrays } from '${library}';\nexport default fromArrays({ x: [1, 2] }).repeat(1e6);`,
  );
  const args = ['--import', 'tsx', 'src/tools/cli/main.ts', 'pack', module, join(parent, 'out'), '--shard-size', '1kB'];
  const child = spawn(process.execPath, args, { stdio: 'ignore', timeout: 50_000, killSignal: 'SIGKILL' });
  const written = () => readdirSync(parent, { recursive: true }).join();
  await vi.waitFor(() => expect(written()).toContain('shard.00001.mds'), { timeout: 50_000 });
  child.kill(signal);
  expect((await once(child, 'exit'))[0]).toBe(code);
  expect(readdirSync(parent)).toEqual(left);
  expect(written()).not.toContain('index.json');
});

describeCorpus('real files read back equal', () => {
  test.each([
    'csv/titanic.csv',
    'parquet/generated-hf-images.parquet',
    'webdataset/sample.tgz',
    'tfrecord/criteo_sample.tr.tfrecords',
    'lmdb/generated-pyxis-digits',
    'mds/generated-encodings',
    'idx/mnist',
  ])('%s', async (name) => {
    const out = join(scratch(), 'out');
    expect(await run('pack', corpus(name), out, '--limit', '100')).toMatchObject({ code: 0 });
    const { dataset } = await openSource([corpus(name)], {}, { signal: new AbortController().signal });
    expect(await collect(mds(out))).toMatchObject(await collect(dataset.take(100)));
  });
});
