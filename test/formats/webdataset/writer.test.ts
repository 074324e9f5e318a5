// The WebDataset writer, against the reader, tar and NumPy.
import { execFileSync, spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { webdataset } from 'shardfeed/formats';
import { toFolder, webdatasetWriter } from 'shardfeed/node';
import { expect, test } from 'vitest';
import { collect } from '../../helpers/run.ts';
import { png, scratch, varied } from '../shards/writer-helpers.ts';

async function packed(samples, options?) {
  const folder = scratch();
  const { files } = await webdatasetWriter(toFolder(folder), options).writeAll(samples);
  return { folder, paths: files.map(({ name }) => join(folder, name)) };
}

test.each([undefined, 'gz'])('values read back equal, with and without the manifest (%s)', async (compression) => {
  const samples = varied(12);
  const { paths } = await packed(samples, { shardBytes: 40_000, compression });
  const extensions = { text: '', raw: '', photo: '.png', grid: '.npy', tokens: '.npy' };
  const expected = samples.map((sample, i) => ({
    __key__: String(i).padStart(9, '0'),
    ...Object.fromEntries(Object.entries(sample).map(([name, value]) => [name + (extensions[name] ?? '.json'), value])),
  }));
  expect(paths.length).toBeGreaterThan(3);
  expect(await collect(webdataset(paths.at(-1), { verify: true }))).toMatchObject(expected);
  expect(await collect(webdataset(paths.slice(0, -1)))).toMatchObject(expected);
});

test('tar unpacks long and foreign names, and usual fields keep theirs', async () => {
  const keys = ['a.v1/one', `größe/${'x'.repeat(120)}`];
  const { paths } = await packed(keys.map((__key__, cls) => ({ __key__, cls, png: png(2, 2), txt: 'hi' })));
  const names = keys.flatMap((key) => ['cls', 'png', 'txt'].map((field) => `${key}.${field}`));
  const tar = (...args) => String(execFileSync('tar', args, { env: { ...process.env, LC_ALL: 'C.UTF-8' } }));
  expect(tar('-tf', paths[0]).trim().split('\n')).toEqual(names);
  expect(tar('-xOf', paths[0], names[3])).toBe('1');
});

const hasNumpy = spawnSync('/usr/bin/python3', ['-c', 'import numpy']).status === 0;
test.runIf(hasNumpy)('NumPy reads the arrays', async () => {
  const { paths } = await packed([{ npy: varied(2)[1].grid }]);
  const script =
    'import io, numpy, sys, tarfile\na = numpy.load(io.BytesIO(tarfile.open(sys.argv[1]).extractfile("000000000.npy").read()))\nprint(a.dtype, a.tolist())';
  expect(String(execFileSync('/usr/bin/python3', ['-c', script, paths[0]]))).toBe('int16 [[1, -1, 2], [3, 4, 300]]\n');
});

test.each([
  [[{ __key__: 'a.b', cls: 1 }], /no dot in its last part/],
  [[{ __key__: '../a', cls: 1 }], /relative path/],
  [
    [
      { __key__: 'a', cls: 1 },
      { __key__: 'a', txt: '' },
    ],
    /repeats "a"/,
  ],
  [[{ name: 'a', Name: 'b' }], /both be "name.txt"/],
])('refuses what would read back differently (%#)', async (samples, message) => {
  await expect(packed(samples)).rejects.toThrow(message);
});
