// Which reader and which files are chosen for what, and when it asks.
import { readdirSync, readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { zipSync } from 'fflate';
import { createLoader, expose } from 'shardfeed';
import { ChoiceError, detectDataset, openDataset, READER_NAMES } from 'shardfeed/open';
import { expect, test } from 'vitest';
import { loadReader } from '../../../src/formats/detect/readers.ts';
import { collect, corpus, describeCorpus, drain } from '../../helpers/run.ts';
import { dropped, FORMS, named, onDisk, read, zipped } from '../folders/trees.ts';
import { serve } from '../shards/support.ts';
import { png } from '../shards/writer-helpers.ts';

const given = (files) => Object.entries(files).map(([path, bytes]) => new File([bytes], path));
const valuesOf = ({ samples }) => samples.map(({ a }) => a);

const idx = Uint8Array.of(0, 0, 8, 1, 0, 0, 0, 2, 7, 9);

test.each([
  ['csv', { export: 'a;b\n1;2\n3;4\n' }, 2],
  ['csv', { export: Buffer.from('\ufeffa\tb\r\n1\t2\r\n', 'utf16le') }, 1],
  ['csv', { 'ROWS.CSV.GZ': gzipSync('a\n1\n') }, 1],
  ['csv', { 'd/_SUCCESS': '', 'd/README.md': '# d', 'd/part-0.csv': 'a\n1\n', 'd/part-1.csv': 'a\n2\n' }, 2],
  ['jsonl', { 'rows.json': '\ufeff{"a":1}\r\n{"a":2}\r\n' }, 2],
  ['json', { rows: '[\n{"a":1},\n{"a":2}\n]' }, 2],
  ['text', { notes: 'One line, and\nanother\n' }, 2],
  ['csv', { 'm.txt': '1.0e+00 2.5e-01\n-3.0e+00 nan\n' }, 2],
  ['idx', { 'train-images': gzipSync(idx), 'train-labels': idx }, 2],
  ['classFolders', { 'p/a/1.png': png(2, 2), 'p/b/1.png': png(2, 2), 'p/LICENSE.txt': 'x' }, 2],
  ['classFolders', { 'p.zip': zipSync({ 'a/1.png': png(2, 2), 'b/1.png': png(2, 2) }) }, 2],
  ['archive', { 'p.zip': zipSync({ 'a.bin': Uint8Array.of(1, 0, 0) }) }, 1],
  ['idx', { 'p.zip': zipSync({ 'a.bin': idx }) }, 2],
  ['classFolders', named('p/neg/1.txt', 'p/pos/1.txt'), 2],
  ['classFolders', named('p/mask/1.jpg', 'p/no_mask/1.jpg'), 2],
  ['classFolders', { ...named('p/a/1.jpg', 'p/b/2.jpg'), 'p/stats.csv': 'class,count\na,1\nb,1\n' }, 2],
  ['files', named('p/1.jpg', 'p/1.txt', 'p/2.jpg', 'p/2.txt'), 2],
  ['files', named('p/images/1.jpg', 'p/annotations/1.xml'), 1],
  ['files', { '1.png': png(2, 2), '2.png': png(2, 2) }, 2],
])('%s (%#)', async (reader, files, count) => {
  expect((await detectDataset(given(files))).reader).toBe(reader);
  expect(await collect(await openDataset(given(files)))).toHaveLength(count);
});

test.each([
  [{ 'a.pkl': Uint8Array.of(0x80, 4, 0) }, /pickle/],
  [{ 'a.bin': Uint8Array.of(1, 0, 0, 0, 200, 3) }, /a\.bin.*not recognised/],
  [{ 'a.csv': '' }, /empty/],
  [{ 'train-labels': idx, 't10k-labels': idx }, /splits t10k, train/],
  [{ 'a-labels': idx, 'b-labels': idx }, /one split/],
])('says why it cannot choose (%#)', async (files, message) => {
  await expect(openDataset(given(files))).rejects.toThrow(message);
});

test('says which files of a folder it leaves out or joins, and keeps those with odd names', async () => {
  const seen = await read(
    openDataset(dropped({ '_1.csv': 'a\n1', 'licenses.csv': 'a\n2', 'more.jsonl': '{}', LICENSE: 'x' })),
  );
  expect([valuesOf(seen), seen.warnings]).toEqual([
    [1, 2],
    [
      'openDataset leaves out 1 file of another kind (set/more.jsonl).',
      expect.stringContaining('reads set/_1.csv, set/licenses.csv as one table'),
    ],
  ]);
});

const SPLITS = [
  ['train.csv', 'test.csv'],
  ['data/train-00000-of-00001-5f3a.csv', 'data/test-00000-of-00001-77c1.csv'],
  ['train/part-0.csv', 'test/part-0.csv'],
  ['ratings_train.csv', 'ratings_test.csv'],
];

test.each(FORMS)('never merges splits: %s', async (_, form) => {
  for (const [train, held] of SPLITS) {
    const source = form({ [train]: 'a\n1\n', [held]: 'a\n2\n' });
    await expect(openDataset(source)).rejects.toBeInstanceOf(ChoiceError);
    await expect(openDataset(source, { split: 'val' })).rejects.toThrow(/no split "val", but .*test, .*train/);
    expect(valuesOf(await read(openDataset(source, { split: 'test' })))).toEqual([2]);
  }
  const photos = form(named('train/1.jpg', 'test/1.jpg', 'test/2.jpg'));
  await expect(openDataset(photos)).rejects.toMatchObject({ option: 'split' });
  expect((await read(openDataset(photos, { split: 'test' }))).length).toBe(2);
});

test('tells near splits and configurations apart, and has no split to give where there is none', async () => {
  const two = dropped({ 'train.csv': 'a\n1', 'test_seen.csv': 'a\n2', 'test_unseen.csv': 'a\n3' });
  await expect(openDataset(two, { split: 'test' })).rejects.toMatchObject({
    choices: ['test_seen', 'test_unseen', 'train'],
  });
  const hub = dropped({ 'train-00000-of-00001.csv': 'a\n1', 'hard-00000-of-00001.csv': 'a\n2' });
  await expect(openDataset(hub)).rejects.toMatchObject({ choices: ['hard', 'train'] });
  const configurations = dropped({ 'cola/train.csv': 'a\n1', 'sst/train.csv': 'a\n2' });
  await expect(openDataset(configurations)).rejects.toThrow(/set\/cola\/, set\/sst\/ has a split/);
  await expect(openDataset(dropped({ 'a.csv': 'a\n1' }), { split: 'train' })).rejects.toThrow(/has no splits/);
  const zips = [zipped({ 'a.csv': 'a\n1' }, 'train.zip'), zipped({ 'a.csv': 'a\n2' }, 'test.zip')];
  await expect(openDataset(zips)).rejects.toMatchObject({ option: 'split' });
  expect(valuesOf(await read(openDataset(zips, { split: 'test' })))).toEqual([2]);
});

test('splits that were named one by one are read together, with a warning', async () => {
  const root = onDisk({ 'train/a.csv': 'a\n1', 'test/a.csv': 'a\n2' });
  const folders = await read(openDataset(`${root}/{train,test}`));
  expect([valuesOf(folders), folders.warnings]).toEqual([[2, 1], [expect.stringContaining('as one')]]);
  const seen = await read(openDataset(`${root}/{train,test}/a.csv`));
  expect([valuesOf(seen), seen.warnings]).toEqual([[1, 2], [expect.stringContaining('splits test, train as one')]]);
});

test.each([
  [{ ...named('a/1.jpg', 'b/2.jpg'), 'labels.csv': 'file,label\n1.jpg,x\n2.jpg,y\n' }, ['labelTable', 'classFolders']],
  [{ 'a.csv': 'a\n1\n', 'a.jsonl': '{"a":1}\n' }, ['csv', 'jsonl']],
  [{ ...named('plot.png', 'logo.png'), 'a.csv': 'a\n1\n' }, ['files', 'csv']],
])('asks which of two readers is meant (%#)', async (tree, choices) => {
  await expect(openDataset(dropped(tree))).rejects.toMatchObject({ code: 'option', option: 'reader', choices });
  for (const reader of choices) expect(await collect(await openDataset(dropped(tree), { reader }))).not.toEqual([]);
});

test.each(['written-mds-v1', 'written-webdataset-v1'])(
  '%s keeps its index in every form, and in splits',
  async (name) => {
    const folder = `test/fixtures/stored/${name}`;
    const files = readdirSync(folder).map((file) => [file, readFileSync(`${folder}/${file}`)]);
    const tree = Object.fromEntries(
      ['train', 'test'].flatMap((split) => files.map(([file, bytes]) => [`${split}/${file}`, bytes])),
    );
    const expected = await read(openDataset(folder));
    expect(expected.length).toBeGreaterThan(0);
    for (const source of [onDisk(tree), dropped(tree), zipped(tree), `${(await serve(tree)).url}/`]) {
      expect(await read(openDataset(source, { split: 'test' }))).toEqual(expected);
    }
  },
);

test('works in a pipeline, on a zip at a URL', async () => {
  const { url } = await serve({
    'a.zip': zipSync({ 'train.csv': Buffer.from('a\n1\n2\n'), 'test.csv': Buffer.from('a\n3\n') }),
  });
  const pipeline = expose(async (split) => (await openDataset(`${url}/a.zip`, { split })).batch(2));
  const loader = createLoader(pipeline, { args: 'train' });
  expect([...(await drain(loader))[0].a.data]).toEqual([1, 2]);
  await loader.close();
  await expect(openDataset(`${url}/none/`)).rejects.toThrow(/cannot be listed.*404/);
});

test('a Delta table is refused, as its files hold deleted rows', async () => {
  await expect(openDataset(dropped(named('a.parquet', '_delta_log/0.json')))).rejects.toThrow(/Delta/);
});

test('an MDS index is known behind long metadata', async () => {
  const index = JSON.stringify({ metadata: { classes: 'x'.repeat(50_000) }, shards: [], version: 2 });
  expect(await detectDataset(given({ 'index.json': index }))).toMatchObject({ reader: 'mds' });
});

test('a named reader gets its options, and every name is a reader', async () => {
  const options = { fields: { x: 'uint8' }, headerBytes: 8 };
  expect(await collect(await openDataset(given({ 'a.bin': idx }), { reader: 'records', options }))).toEqual([
    { x: 7 },
    { x: 9 },
  ]);
  for (const name of READER_NAMES) expect((await loadReader(name)).name).toBe(name);
  await expect(openDataset('a.csv', { spilt: 'train' })).rejects.toThrow(/no option "spilt"/);
});

describeCorpus('real files', () => {
  test.each([
    ['arrow', 'arrow/integration/generated_nested.stream'],
    ['arrow', 'arrow/flights-200k.arrow'],
    ['cbf', 'cbf/10x10_dense.bin'],
    ['classFolders', 'photos/flowers'],
    ['csv', 'csv/iris.tsv'],
    ['hdf5', 'hdf5/generated-fuel-digits.hdf5'],
    ['htk', 'htk/mfcc-8k.htk'],
    ['idx', 'idx/mnist'],
    ['jsonl', 'jsonl/gsm8k-test.jsonl'],
    ['lmdb', 'lmdb/tensorflow-io'],
    ['pyxis', 'lmdb/generated-pyxis-digits/data.mdb'],
    ['mat', 'mat/testmatrix_7.4_GLNX86.mat'],
    ['mds', 'mds/generated-digits-zstd'],
    ['npy', 'npy/dtypes/10-int8.npy'],
    ['npz', 'npy/AFIRO.npz'],
    ['parquet', 'parquet/generated-hf-images.parquet'],
    ['text', 'text/tinyshakespeare.txt'],
    ['tfrecord', 'tfrecord/example.tfrecord'],
    ['webdataset', 'webdataset/sample.tgz'],
    ['webdataset', 'webdataset/generated-longnames-pax.tar'],
  ])('%s reads %s', async (reader, name) => {
    expect(await detectDataset(corpus(name))).toMatchObject({ reader });
  });
});
