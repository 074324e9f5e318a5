// Which files of a job's output folder, or of a saved Hugging Face dataset, are its data.
import { tableFromArrays, tableToIPC } from '@uwdata/flechette';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { arrow } from 'shardfeed/arrow';
import { openDataset } from 'shardfeed/open';
import { expect, test } from 'vitest';
import { corpus, describeCorpus } from '../../helpers/run.ts';
import { serve } from '../shards/support.ts';
import { FORMS, onDisk, read } from './trees.ts';

const stream = (...x) => tableToIPC(tableFromArrays({ x: Int32Array.from(x) }), { format: 'stream' });
const part = (...data) => Buffer.from(parquetWriteBuffer({ columnData: [{ name: 'x', data, type: 'INT32' }] }));
const state = (...names) => JSON.stringify({ _data_files: names.map((filename) => ({ filename })) });
const rowsOf = ({ samples }) => samples.map((sample) => Object.values(sample).join());

const SAVED = {
  'dataset_dict.json': '{"splits": ["fit", "held"]}',
  'fit/state.json': state('b.arrow', 'a.arrow'),
  'fit/a.arrow': stream(2),
  'fit/b.arrow': stream(1),
  'fit/cache-1.arrow': stream(9),
  'held/state.json': state('a.arrow'),
  'held/a.arrow': stream(3),
};

test.each([...FORMS, ['URL', async (tree) => `${(await serve(tree)).url}/`]])('save_to_disk: %s', async (_, form) => {
  const source = await form(SAVED);
  await expect(openDataset(source)).rejects.toMatchObject({ choices: ['fit', 'held'] });
  const seen = await read(openDataset(source, { split: 'fit' }));
  expect([rowsOf(seen), seen.length, seen.warnings]).toEqual([['1', '2'], 2, []]);
});

test('a file that state.json names must be there', async () => {
  await expect(read(arrow(onDisk({ 'state.json': state('gone.arrow') })))).rejects.toThrow(/names gone\.arrow/);
});

test.each(FORMS)("a job's folder gives its parts with their partitions: %s", async (_, form) => {
  for (const [extension, write] of [
    ['parquet', part],
    ['csv', (x) => `x\n${x}\n`],
    ['json', (x) => `{"x":${x}}\n`],
  ]) {
    const tree = {
      _SUCCESS: '',
      '._SUCCESS.crc': 'crc',
      [`_temporary/0/kind=bus/part-9.${extension}`]: write(9),
      [`kind=a%2Fb/part-0.${extension}`]: write(1),
      [`kind=train/part-0.${extension}`]: write(2),
    };
    const seen = await read(openDataset(form(tree)));
    expect([rowsOf(seen), seen.warnings], extension).toEqual([['1,a/b', '2,train'], []]);
  }
});

describeCorpus('folders that other tools wrote', () => {
  const boxes = { ragged: ['boxes', 'labels'] };
  test.each([
    ['coco-json-and-images', undefined, 'labels', [0, 0, 0, 0, 0, 0, 0], boxes],
    ['yolo-images-labels-train-val', 'val', 'boxes', [4.5, 3, 7.5, 5], boxes],
    ['hf-imagefolder-metadata-csv-train-test', 'train', 'label', [0, 1, 0, 1, 0, 1]],
    ['kaggle-labels-csv-train-test', 'train', 'label', [1, 0, 1, 0, 1, 0, 1, 0]],
    ['hf-datasetdict-train-test', 'test', 'label', [0, 1]],
    ['hf-save-to-disk-with-map-cache', undefined, 'x', [0, 1, 2, 3, 4, 5, 6, 7]],
    ['pandas-hive-partitioned-by-label', undefined, 'label', [0, 0, 0, 0, 1, 1, 1, 1]],
    ['spark-csv-folder', undefined, 'id', [3, 0, 4, 7, 1, 2, 5, 6]],
  ])('%s', async (name, split, field, values, options = {}) => {
    const { samples, warnings } = await read(
      (await openDataset(corpus(`writers/${name}`), { split })).batch(8, options),
    );
    const { data } = samples[0][field].values ?? samples[0][field];
    expect([Array.from(data, Number), warnings]).toEqual([values, []]);
  });
});
