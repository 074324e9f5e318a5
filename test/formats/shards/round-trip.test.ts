// What the writers store batches as its source did, with nulls, images and lists, however the shards fall.
import { execFileSync } from 'node:child_process';
import { linkSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { mds, webdataset } from 'shardfeed/formats';
import { mdsWriter, toFolder, webdatasetWriter } from 'shardfeed/node';
import { describe, expect, test } from 'vitest';
import { plain } from '../../helpers/plain.ts';
import { collect } from '../../helpers/run.ts';
import { withWarnings } from '../text/values.ts';
import { comparable } from '../writers/compare.ts';
import { png, scratch } from './writer-helpers.ts';

const JPEG = Uint8Array.of(0xff, 0xd8, 0xff, 0xe0, 0, 0, 0, 0, 0, 0, 0, 0);
const floats = (...values) => ({ dtype: 'float32', shape: [values.length], data: Float32Array.from(values) });
const SAMPLES = Array.from({ length: 12 }, (_, i) => ({
  share: i < 9 ? i : i + 0.5,
  weight: i,
  gap: i === 10 ? null : i,
  big: BigInt(i),
  early: i === 1 ? null : 'k',
  late: i === 11 ? null : 'k',
  image: i % 5 === 0 ? null : i % 2 ? png(1, 1, i) : JPEG,
  vector: i % 4 === 0 ? null : floats(i, 2),
  boxes: Array.from({ length: i % 3 }, () => floats(i, 1, 2, 3)),
  answer: i % 3 === 0 ? null : { start: floats(i), text: 'a' },
}));
const unsuffixed = (name) => name.replace(/\.(json|txt|npy|png|jpg)$/, '');
const renamed = ({ __key__, ...sample }) =>
  Object.fromEntries(Object.entries(sample).map(([name, value]) => [unsuffixed(name), value]));

describe.each([
  ['mds', mdsWriter, (folder) => mds(folder)],
  ['webdataset', webdatasetWriter, (folder) => webdataset(join(folder, 'manifest.json'))],
])('%s', (name, writerOf, open) => {
  test.each([undefined, name === 'mds' ? 2000 : 45_000])('with shards of %s bytes', async (shardBytes) => {
    const folder = scratch();
    await writerOf(toFolder(folder), { shardBytes, types: { weight: 'float32' } }).writeAll(SAMPLES);
    const samples = await collect(open(folder));
    expect(new Set(samples.map((sample) => Object.keys(sample).sort().join())).size).toBe(1);
    expect(samples.map(renamed).map(comparable)).toEqual(
      SAMPLES.map(({ answer, ...rest }) =>
        comparable({ ...rest, 'answer.start': answer?.start ?? null, 'answer.text': answer?.text ?? null }),
      ),
    );
    expect(renamed(samples[1]).big).toBe(1n);

    const ragged = Object.keys(samples[0]).filter((field) => field.startsWith('boxes'));
    const { samples: batches, warnings } = await withWarnings((log) => collect(open(folder).batch(1, { ragged }), log));
    expect(warnings).toBe('');
    for (const { share, weight, gap, big, vector, boxes } of batches.map(renamed)) {
      const types = [share, weight, gap, big, vector, boxes.values].map(({ dtype }) => dtype);
      expect(types).toEqual(['float64', 'float32', 'float64', 'int64', 'float32', 'float32']);
      expect([vector.shape, boxes.values.shape[1]]).toEqual([[1, 2], 4]);
    }
    expect(plain(renamed(batches[10]).gap)).toEqual([Number.NaN]);
  });

  test('a sample of nothing but nulls is kept', async () => {
    const folder = scratch();
    await writerOf(toFolder(folder)).writeAll([{ png: png(1, 1) }, { png: null }]);
    expect((await collect(open(folder))).map((sample) => sample.png === null)).toEqual([false, true]);
  });

  test('damaged types are refused', async () => {
    const folder = scratch();
    const { files } = await writerOf(toFolder(folder)).writeAll([{ x: [1] }]);
    const index = join(folder, files.at(-1).name);
    writeFileSync(index, readFileSync(index, 'utf8').replace('int32', 'int33'));
    await expect(collect(open(folder))).rejects.toThrow('field types are damaged');
  });
});

test('whole numbers of a float field are written as floats, for Python', async () => {
  const folder = scratch();
  await webdatasetWriter(toFolder(folder)).writeAll([0, 0.5].map((x) => ({ x, list: [{ x, n: 1 }] })));
  const members = execFileSync('tar', ['-xOf', join(folder, 'shard-000000.tar'), '--wildcards', '000000000.*']);
  expect(String(members)).toBe('[{"x": 0.0, "n": 1}]0.0');
});

test('links and files without an extension are counted', async () => {
  const folder = scratch();
  for (const name of ['a.cls', 'README']) writeFileSync(join(folder, name), '1');
  linkSync(join(folder, 'a.cls'), join(folder, 'b.cls'));
  symlinkSync('a.cls', join(folder, 'c.cls'));
  const tar = (...names) => new File([execFileSync('tar', ['-cf', '-', '-C', folder, ...names])], 'a.tar');
  const { samples, warnings } = await withWarnings((log) =>
    collect(webdataset(tar('README', 'a.cls', 'b.cls', 'c.cls')), log),
  );
  expect(samples).toEqual([{ __key__: 'a', cls: 1 }]);
  expect(warnings).toMatch(/without an extension.* 1 in all[\s\S]*links are left out, 2 in all.*--dereference/);
  await expect(collect(webdataset(tar('c.cls')))).rejects.toThrow('holds links and no samples');
});
