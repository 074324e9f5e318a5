import { readFileSync } from 'node:fs';
import * as tf from '@tensorflow/tfjs';
import { batchInfo, concat, createLoader, fromArrays, fromPage, join, zip } from 'shardfeed';
import { centerClip, decodeAudio, logMel, resample } from 'shardfeed/audio';
import { csv } from 'shardfeed/formats';
import { centerCrop, decodeImage, normalize, resize } from 'shardfeed/image';
import { batchSequences, windows } from 'shardfeed/sequence';
import { assemble, fillMissing, oneHot, standardize, vocabulary } from 'shardfeed/table';
import { tensors } from 'shardfeed/tfjs';
import { select } from 'shardfeed/transforms';
import { expect, onTestFinished, test } from 'vitest';
import { plain } from '../helpers/plain.ts';
import { drain } from '../helpers/run.ts';

const fixture = (path) => new Uint8Array(readFileSync(new URL(`../fixtures/${path}`, import.meta.url)));

function load(dataset, options = {}) {
  const loader = createLoader(dataset, { cache: false, seed: 1, ...options });
  onTestFinished(() => loader.close());
  return loader;
}

/** Expects `transform` to give the second row of the first batch, byte for byte and in its type. */
async function expectSecondRow(dataset, sample, field) {
  const loader = load(dataset);
  const batch = await loader.transform([sample]);
  const [{ [field]: rows }] = await drain(loader);
  const size = rows.data.length / rows.shape[0];
  expect(batch).toEqual({
    [field]: { ...rows, shape: [1, ...rows.shape.slice(1)], data: rows.data.slice(size, 2 * size) },
  });
}

test('an image gives the bytes of validation, and needs no label', () => {
  const image = ['420.jpg', '444.jpg'].map((name) => fixture(`image/${name}`));
  const photos = fromArrays({ image, label: [0, 1] })
    .filter(({ label }) => label >= 0)
    .mapField('image', decodeImage(), resize(12), centerCrop(8), normalize({ mean: 0.4, std: 0.2 }))
    .mapField('label', oneHot(2));
  return expectSecondRow(
    photos.cache().batch(2, { last: 'drop', types: { label: 'float32' } }),
    { image: new Blob([image[1]]) },
    'image',
  );
});

test.each([[{ age: 0.1, town: 'b', rooms: null }], [{ age: '0.1', town: 'b', rooms: '' }]])(
  'the table row %j gives the bytes of validation',
  (row) => {
    const columns = {
      age: standardize({ mean: 0.1000001, std: 1e-4 }),
      town: oneHot(vocabulary(['a', 'b'])),
      rooms: fillMissing(2),
    };
    const rows = csv(new Blob(['age,town,rooms,price\n31,a,1,5\n0.1,b,,6\n']), { types: { age: 'float32' } });
    return expectSecondRow(rows.map(assemble('x', columns)).map(select('x', 'price')).batch(2), row, 'x');
  },
);

test('a sound gives the bytes of validation', () => {
  const sound = ['stereo.flac', 'mono.mp3'].map((name) => fixture(`audio/compressed/${name}`));
  const sounds = fromArrays({ sound, label: [0, 1] }).mapField(
    'sound',
    decodeAudio(),
    resample(16000),
    centerClip({ samples: 1600 }),
    logMel(),
  );
  return expectSecondRow(sounds.batch(2), { sound: sound[1] }, 'sound');
});

test("a whole number has the type that its field has in the loop's batches", () =>
  expectSecondRow(
    fromArrays({ n: [1, 2] })
      .map(({ n }) => ({ x: n / 2 }))
      .batch(2),
    { n: 2 },
    'x',
  ));

test('it moves no position, keeps the order given, and leaves the samples alone', async () => {
  const dataset = fromArrays({ x: [1, 2, 3, 4] })
    .shuffle()
    .map((sample) => Object.assign(sample, { x: 10 * sample.x }))
    .batch(2);
  const expected = plain(await drain(load(dataset)));
  const [loader, seen, samples] = [load(dataset), [], [{ x: 7 }, { x: 5 }, { x: 6 }]];
  for await (const batch of loader) {
    const state = loader.state();
    const own = await loader.transform(samples);
    expect([plain(own), batchInfo(own).size, loader.state()]).toEqual([{ x: [70, 50, 60] }, 3, state]);
    seen.push(batch);
  }
  expect(plain(seen)).toEqual(expected);
});

test("tensors are the caller's to keep", async () => {
  await tf.setBackend('cpu');
  const before = tf.memory().numTensors;
  const loader = load(fromArrays({ x: [1.5, 2] }).batch(1), { output: tensors() });
  const { x } = await loader.transform([{ x: 9 }]);
  await drain(loader);
  await loader.close();
  expect([await x.array(), tf.memory().numTensors]).toEqual([[9], before + 1]);
  x.dispose();
});

const double = (x) => 2 * x;
const [xs, ys] = [fromArrays({ x: [1, 2] }).mapField('x', double), fromArrays({ y: [1, 2] }).mapField('y', (y) => -y)];

test.each([
  ['zip', zip({ a: xs, b: ys }).batch(2), { a: { x: 4 } }, { a: { x: [8] } }],
  ['join', join([xs, ys]).batch(2), { x: 4, y: 5 }, { x: [8], y: [-5] }],
  ['concat', concat([xs, xs]).batch(2), { x: 4 }, { x: [8] }],
  ['flatMap', xs.flatMap((sample) => [sample, sample]).batch(2), { x: 4 }, { x: [8, 8] }],
  ['a live source', fromPage().mapField('x', double).batch(2), { x: 4 }, { x: [8] }],
  [
    'batchSequences',
    fromArrays({ ids: [[1], [2, 3]] }).pipe(batchSequences({ by: 'ids', size: 2, pad: { ids: { length: 3 } } })),
    { ids: [7] },
    { ids: [[7, 0, 0]] },
  ],
])('it passes %s', async (_, dataset, sample, batch) => {
  expect(plain(await load(dataset).transform([sample]))).toMatchObject(batch);
});

test('it never leaves a sample out, and never guesses', async () => {
  const photos = fromArrays({ image: [fixture('image/420.jpg')] })
    .mapField('image', decodeImage())
    .batch(2);
  const samples = [{ image: fixture('image/420.jpg') }, { image: Uint8Array.of(1) }];
  await expect(load(photos, { maxErrors: 9 }).transform(samples)).rejects.toThrow(
    /record 1 of the samples of transform/,
  );
  await expect(load(photos).transform([{ photo: samples[0].image }])).rejects.toThrow(/"photo".*image/);
  await expect(load(concat([xs, fromArrays({ x: [1] })]).batch(2)).transform([{ x: 1 }])).rejects.toThrow(
    /differently/,
  );
  await expect(load(xs.batch(2)).transform([{ x: '1,5' }])).rejects.toThrow(/"x" holds numbers/);
  await expect(load(xs.batch(2)).transform([])).rejects.toThrow(/one sample or more/);
  await expect(
    load(
      fromArrays({ x: [[1, 2, 3]] })
        .pipe(windows('x', { size: 2 }))
        .batch(2),
    ).transform([{ x: 1 }]),
  ).rejects.toThrow(/cannot pass windows/);
});
