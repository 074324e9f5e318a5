import { createLoader, fromArrays, provenance } from 'shardfeed';
import {
  checkBatch,
  decodeValue,
  encodeValue,
  mapConcat,
  mapMean,
  perDevice,
  sortBatch,
  toTuple,
} from 'shardfeed/transforms';
import { describe, expect, test } from 'vitest';
import { array, plain, sparseOneHot } from '../../helpers/plain.ts';
import { collect } from '../../helpers/run.ts';

const count = (n) => fromArrays({ x: Int32Array.from({ length: n }, (_, i) => i + 1) });

test('batches 1, 2, 3 on two devices', async () => {
  const steps = async (last) =>
    (await collect(count(3).batch(1).pipe(perDevice(2, { last })))).map((step) => step.map(({ x }) => x.data[0]));
  expect(await steps('drop')).toEqual([[1, 2]]);
  expect(await steps('keep')).toEqual([[1, 2], [3]]);
  expect(() => count(3).pipe(perDevice(2))).toThrow(/after batch/);
});

describe('sortBatch', () => {
  const batches = fromArrays({
    key: Float32Array.of(2, Number.NaN, 1, 2),
    name: ['a', 'b', 'c', 'd'],
    list: [[1], [2, 2], [], [4, 4, 4]],
    hot: [0, 1, 2, 1].map((id) => sparseOneHot([id], 3)),
    nested: [0, 1, 2, 3].map((n) => ({ n })),
  }).batch(4, { ragged: ['list'] });

  test('sorts every field, and the provenance', async () => {
    const loader = createLoader(batches.pipe(sortBatch('key')));
    for await (const batch of loader) {
      expect(plain(batch)).toEqual({
        key: [1, 2, 2, Number.NaN],
        name: ['c', 'a', 'd', 'b'],
        list: [[], [1], [4, 4, 4], [2, 2]],
        hot: [[[0, 0, 1]], [[1, 0, 0]], [[0, 1, 0]], [[0, 1, 0]]],
        nested: { n: [2, 0, 3, 1] },
      });
      expect(batch.key.dtype).toBe('float32');
      expect(provenance(batch).map(({ record }) => record)).toEqual([2, 0, 3, 1]);
    }
    expect.assertions(3);
    await loader.close();
  });

  test('reverses, keeps ties in order, and takes a function or a tuple', async () => {
    expect((await collect(batches.pipe(sortBatch('key', { reverse: true }))))[0].name).toEqual(['a', 'd', 'c', 'b']);
    const tuples = batches.map(toTuple('list', 'name', 'key')).pipe(sortBatch((sample) => sample[0].shape[0]));
    expect((await collect(tuples))[0][1]).toEqual(['c', 'a', 'b', 'd']);
    await expect(collect(batches.pipe(sortBatch('list')))).rejects.toThrow(/Sort by a number or a text/);
  });
});

describe('mapping over batches', () => {
  const loader = (dataset = count(5)) => createLoader(dataset.batch(2));
  const sum = ({ data }) => data.reduce((a, b) => a + b);

  test('concatenates arrays, lists and tuples', async () => {
    const reused = new Float32Array(2);
    const result = await mapConcat(loader(), ({ x }) => {
      reused.set(x.data.map((n) => 2 * n));
      return {
        x,
        pair: [reused.subarray(0, x.data.length), plain(x).map(String)],
        halves: plain(x).map((n) => [n / 2]),
      };
    });
    expect(plain(result)).toEqual({
      x: [1, 2, 3, 4, 5],
      pair: [
        [2, 4, 6, 8, 10],
        ['1', '2', '3', '4', '5'],
      ],
      halves: [[0.5], [1], [1.5], [2], [2.5]],
    });
  });

  test('a short last batch weighs by its size', async () => {
    // The mean of the three means would be 3.33.
    expect(await mapMean(loader(), ({ x }) => sum(x) / x.shape[0])).toBeCloseTo(3, 12);
    expect(await mapMean(loader(), async ({ x }) => [sum(x), x.shape[0]], { sums: true })).toEqual([3, 1]);
  });

  test('stops at a limit and reports progress', async () => {
    const seen = [];
    const result = await mapConcat(loader(count(3).repeat()), ({ x }) => x, {
      limit: 2,
      onProgress: (now) => seen.push(now),
    });
    expect(plain(result)).toEqual([1, 2, 3, 1]);
    expect(seen).toEqual([
      { batches: 1, samples: 2 },
      { batches: 2, samples: 4 },
    ]);
  });

  test('reads and disposes tensors', async () => {
    const tf = await import('@tensorflow/tfjs-core');
    await import('@tensorflow/tfjs-backend-cpu');
    await tf.setBackend('cpu');
    const tensor = ({ x }) => tf.tensor(Float32Array.from(x.data), [x.shape[0], 1]);
    expect(await mapConcat(loader(), tensor)).toEqual(array('float32', [1, 2, 3, 4, 5], [5, 1]));
    expect((await mapMean(loader(), (batch) => ({ loss: tf.tidy(() => tf.mean(tensor(batch))) }))).loss).toBeCloseTo(3);
    expect(tf.memory().numTensors).toBe(0);
  });

  test('refuses results that cannot be combined', async () => {
    await expect(mapConcat(loader(), ({ x }) => sum(x))).rejects.toThrow(/one number.*mapMean/);
    await expect(mapMean(loader(), ({ x }) => ({ x }))).rejects.toThrow(
      /result.x has shape \[1\], but began with \[2\]/,
    );
    await expect(mapMean(loader(), () => {})).rejects.toThrow(/result is missing/);
    await expect(mapMean(loader(count(3).take(0)), () => 1)).rejects.toThrow(/no batches/);
  });
});

describe('recommendation batches', () => {
  const BIG = 2n ** 63n + 1n;
  const DENSE = ['bool', 'int8', 'int16', 'int32', 'int64', 'uint8', 'float32', 'float64'] as const;
  const clicks = fromArrays({
    user: [BIG, 2n, 3n],
    items: [[], [BIG, 5n], []],
    ...Object.fromEntries(DENSE.map((dtype) => [dtype, array(dtype, [1, 0, 0, 1, 1, 1], [3, 2])])),
    label: [true, false, true],
  })
    .batch(3, { ragged: ['items'], types: { user: 'uint64', items: 'uint64' } })
    .map((batch) => ({ ...batch, meta: Uint8Array.of(9, 9) }));
  const parts = { ids: ['user', 'items'], dense: DENSE, labels: ['label'] };

  test('id 2^63 + 1, every dense type and opaque metadata survive the way to bytes and back', async () => {
    const [bytes] = await collect(clicks.map(checkBatch(parts)).map((batch) => encodeValue(batch)));
    const batch = decodeValue(bytes);
    expect(plain(batch)).toMatchObject({
      user: [BIG, 2n, 3n],
      items: [[], [BIG, 5n], []],
      label: [true, false, true],
      meta: [9, 9],
    });
    for (const dtype of DENSE) expect(batch[dtype]).toEqual(array(dtype, [1, 0, 0, 1, 1, 1], [3, 2]));
  });

  test('sizes and kinds are checked, and training needs labels', async () => {
    const [batch] = await collect(clicks);
    expect(() => checkBatch(parts)({ ...batch, int8: array('int8', [1, 2]) })).toThrow(
      /"int8" has 2 rows in a batch of 3/,
    );
    expect(() => checkBatch({ ...parts, size: 4 })(batch)).toThrow(/"user" has 3 rows in a batch of 4/);
    expect(() => checkBatch({ ...parts, maxSize: 2 })(batch)).toThrow(/over the most of 2/);
    expect(() => checkBatch({ ...parts, ids: ['int32'] })(batch)).toThrow(/not 64-bit ids/);
    const { label: _, ...unlabelled } = batch;
    expect(() => checkBatch(parts)(unlabelled)).toThrow(/"label" is missing/);
    expect(() => checkBatch({ ids: ['user'] })).toThrow(/needs labels/);
    expect(checkBatch({ ids: ['user'], training: false })(unlabelled)).toBe(unlabelled);
  });
});
