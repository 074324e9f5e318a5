// Folders given to parquet() and arrow().
import { readFileSync } from 'node:fs';
import { arrow } from 'shardfeed/arrow';
import { listFolder } from 'shardfeed/node';
import { parquet } from 'shardfeed/parquet';
import { describe, expect, test } from 'vitest';
import { collect } from '../../helpers/run.ts';
import { bytesOf, fixture } from '../common/digest.ts';
import { describeOf, expectResumes, refuses, serve, warningsOf } from '../common/helpers.ts';
import { expectValues } from '../writers/compare.ts';

const contentsOf = (folder) => listFolder(folder).map(({ path, file }) => [path, readFileSync(new URL(file))]);
const dropped = (folder) => contentsOf(folder).map(([path, bytes]) => ({ path, file: new File([bytes], 'x') }));
const escaped = (path) => path.replaceAll('%', '%25');

async function served(folder) {
  const { url } = await serve(Object.fromEntries(contentsOf(folder).map(([path, bytes]) => [`/${path}`, bytes])));
  return `${url}/`;
}

describe('Hive partitions', () => {
  const folder = fixture('writers/partitioned');
  const rows = { x: [0.5, 1.5, 2.5], label: [0, 1, null], city: ['a/b', 'a/b', 'é'] };

  test.each([
    ['a folder', () => folder],
    ['its paths', () => contentsOf(folder).map(([path]) => `${folder}/${path}`)],
    ['dropped files', () => dropped(folder)],
    ['URLs', () => served(folder).then((url) => contentsOf(folder).map(([path]) => url + escaped(path)))],
  ])('are fields of %s', async (_, source) => expectValues(parquet(await source()), rows, { size: 2 }));

  test('can be chosen, alone too', async () => {
    await expectValues(parquet(folder, { columns: { y: 'label' } }), { y: rows.label });
    await refuses(parquet(folder, { columns: ['y'] }), 'option', /Its columns are: x, label, city/);
  });
});

describe("Hugging Face's saved datasets", () => {
  const folder = fixture('writers/saved');
  const labelsOf = async (dataset) => (await collect(dataset)).map(({ label }) => Number(label));

  test.each([
    ['on the disk', () => folder],
    ['dropped', () => dropped(folder)],
    ['on a server', () => served(folder)],
  ])('%s give one split, indexed and without the caches of map', async (_, locate) => {
    const source = await locate();
    const train = arrow(source, { split: 'train' });
    expect(await labelsOf(train)).toEqual([0, 1, 1, 0]);
    expect(await describeOf(train)).toMatchObject({ length: 4, metadata: { classes: { label: ['ant', 'bee'] } } });
    expect(await warningsOf(train)).toEqual([]);
    expect(await labelsOf(arrow(source, { split: 'test' }))).toEqual([1]);
    await refuses(arrow(source), 'option', /splits (test, train|train, test)/);
  });

  test('resume a shuffled epoch', () => expectResumes(arrow(`${folder}/train`).shuffle()));
});

test('a stream in a folder has the dictionaries of each batch, and is refused when it is cut off', async () => {
  const bytes = bytesOf('dictionaries.arrows');
  const inFolder = (content) => arrow([{ path: 'a.arrows', file: new File([content], 'a.arrows') }]);
  expect(await collect(inFolder(bytes))).toEqual(await collect(arrow(fixture('dictionaries.arrows'))));
  await refuses(inFolder(bytes.subarray(0, -12)), 'format', /cut off/);
});
