// Image operations inside a loader: recycled memory, the pool, and failures.
import { fromArrays } from 'shardfeed';
import { centerCrop, decodeImage, normalize, randomFlip, together } from 'shardfeed/image';
import { expect, test } from 'vitest';
import { collect, drain } from '../../helpers/run.ts';
import { pooledLoader } from '../../helpers/workers.ts';
import { array } from './arrays.ts';
import { read } from './fixtures.ts';
import { augmented, PHOTOS } from './pipeline.ts';

test('a mixed folder of photos gives the same batches on any number of workers', async () => {
  const wanted = await collect(augmented(read, PHOTOS), { seed: 1 });
  expect(wanted.map(({ photo }) => photo.shape.join())).toEqual([...Array(5).fill('4,3,24,24'), '1,3,24,24']);
  const loader = pooledLoader(() => augmented(read, PHOTOS), { seed: 1, workers: 3 });
  expect(await drain(loader).finally(() => loader.close())).toEqual(wanted);
});

test('a damaged photo is named by its record, and maxErrors skips it', async () => {
  const files = [read('420.jpg'), read('420.jpg').subarray(0, 700), read('gray.jpg')];
  const dataset = fromArrays({ id: [0, 1, 2], photo: files })
    .mapField('photo', decodeImage())
    .batch(3);
  const message = expect.stringContaining('cut off');
  await expect(collect(dataset)).rejects.toMatchObject({ code: 'format', record: 1, message });
  expect([...(await collect(dataset, { maxErrors: 1 }))[0].id.data]).toEqual([0, 2]);
});

test('together feeds a ragged batch', async () => {
  const boxes = [
    [[0, 0, 2, 3]],
    [
      [0, 0, 1, 1],
      [2, 1, 4, 2],
    ],
  ];
  const dataset = fromArrays({ photo: array([2, 3, 4], (i) => 51 * (i % 4)), boxes })
    .map(together({ image: 'photo', boxes: 'boxes', labels: [] }, randomFlip({ probability: 1 }), centerCrop([3, 2])))
    .mapField('photo', normalize())
    .batch(2, { ragged: ['boxes'] });
  const [batch] = await collect(dataset);
  expect(batch.photo).toEqual(array([2, 3, 2, 1], (i) => (i % 2 ? 0.2 : 0.4), 'float32'));
  expect(batch.boxes.values).toEqual(array([2, 4], [1, 0, 2, 3, 0, 1, 1, 2], 'float32'));
});
