// Which reader is chosen for what.
import { gzipSync } from 'node:zlib';
import { zipSync } from 'fflate';
import { expect, test } from 'vitest';
import { codeOf } from '../../../src/formats/detect/code.ts';
import { detect } from '../../../src/formats/detect/detect.ts';
import { datasetOf } from '../../../src/formats/detect/open.ts';
import { READERS } from '../../../src/formats/detect/recipe.ts';
import { entriesOf, ioOf, isFolder } from '../../../src/tools/cli/source.ts';
import { collect, corpus, describeCorpus } from '../../helpers/run.ts';
import { png } from '../shards/writer-helpers.ts';

const io = () => ioOf({ signal: new AbortController().signal });

function given(files, more = {}) {
  const entries = Object.entries(files).map(([path, bytes]) => ({ path, file: new File([bytes], path) }));
  return detect({ entries, folder: entries[0].path.includes('/'), ...more }, io());
}

const idx = Uint8Array.of(0, 0, 8, 1, 0, 0, 0, 2, 7, 9);

test.each([
  ['csv', { export: 'a;b\n1;2\n3;4\n' }, 2],
  ['csv', { export: Buffer.from('\ufeffa\tb\r\n1\t2\r\n', 'utf16le') }, 1],
  ['csv', { 'ROWS.CSV.GZ': gzipSync('a\n1\n') }, 1],
  ['csv', { 'd/_SUCCESS': '', 'd/README.md': '# d', 'd/part-0.csv': 'a\n1\n', 'd/part-1.csv': 'a\n2\n' }, 2],
  ['jsonl', { 'rows.json': '\ufeff{"a":1}\r\n{"a":2}\r\n' }, 2],
  ['json', { rows: '[\n{"a":1},\n{"a":2}\n]' }, 2],
  ['text', { notes: 'One line, and\nanother\n' }, 2],
  ['idx', { 'train-images': gzipSync(idx), 'train-labels': idx }, 2],
  ['classFolders', { 'p/a/1.png': png(2, 2), 'p/b/1.png': png(2, 2), 'p/LICENSE.txt': 'x' }, 2],
  ['classFolders', { 'p.zip': zipSync({ 'a/1.png': png(2, 2), 'b/1.png': png(2, 2) }) }, 2],
  ['archive', { 'p.zip': zipSync({ 'a.bin': idx }) }, 1],
  ['files', { '1.png': png(2, 2), '2.png': png(2, 2) }, 2],
])('%s (%#)', async (reader, files, count) => {
  const recipe = await given(files);
  expect(recipe.reader).toBe(reader);
  expect(await collect(await datasetOf(recipe))).toHaveLength(count);
});

test.each([
  [{ 'a.pkl': Uint8Array.of(0x80, 4, 0) }, /pickle/],
  [{ 'a.bin': Uint8Array.of(1, 0, 0, 0, 200, 3) }, /a\.bin.*not recognised/],
  [{ 'a.csv': '' }, /empty/],
  [{ 'train-labels': idx, 't10k-labels': idx }, /one split/],
])('says why it cannot choose (%#)', async (files, message) => {
  await expect(given(files)).rejects.toThrow(message);
});

test('says which files of a folder it leaves out, and keeps those with odd names', async () => {
  const { source, note } = await given({
    'd/_1.csv': 'a',
    'd/licenses.csv': 'a',
    'd/more.jsonl': '{}',
    'd/LICENSE': 'x',
  });
  expect([source.length, note]).toEqual([2, 'Left out 1 file of another kind, such as d/more.jsonl.']);
});

test('an MDS index is known behind long metadata', async () => {
  const index = JSON.stringify({ metadata: { classes: 'x'.repeat(50_000) }, shards: [], version: 2 });
  expect(await given({ 'index.json': index })).toMatchObject({ reader: 'mds' });
});

test('a named reader gets its options, and every name is a reader', async () => {
  const recipe = await given(
    { 'a.bin': idx },
    { reader: 'records', options: '{"fields":{"x":"uint8"},"headerBytes":8}' },
  );
  expect(await collect(await datasetOf(recipe))).toEqual([{ x: 7 }, { x: 9 }]);
  for (const reader of READERS)
    await expect(datasetOf({ reader, source: 5 })).rejects.toMatchObject({ code: 'option' });
});

test('the code that is shown runs, whatever the names hold', async () => {
  const name = "it's\n\\a photo";
  const recipe = await given({ 'a.txt': '' }, { reader: 'text' });
  const code = codeOf(recipe, [{ [name]: png(2, 2) }])
    .replace(/^import.*$/gm, '')
    .replace(': File[]', '')
    .replace('export const data =', 'return');
  const calls = [];
  const chain = new Proxy({}, { get: (_, stage) => (first) => calls.push([stage, first]) && chain });
  const op = () => 0;
  Function(
    'expose',
    'text',
    'decodeImage',
    'resize',
    'normalize',
    code,
  )((build) => build(['f']), chain.text, op, op, op);
  expect(calls).toEqual([
    ['text', 'f'],
    ['shuffle', undefined],
    ['mapField', name],
    ['batch', 32],
  ]);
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
    const path = corpus(name);
    expect(await detect({ entries: entriesOf([path]), folder: isFolder(path) }, io())).toMatchObject({ reader });
  });
});
