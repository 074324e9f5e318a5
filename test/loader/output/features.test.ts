import * as tf from '@tensorflow/tfjs';
import { createLoader, fromArrays } from 'shardfeed';
import { extractFeatures, tensors } from 'shardfeed/tfjs';
import { beforeAll, expect, test } from 'vitest';
import { plain } from '../../helpers/plain.ts';
import { collect } from '../../helpers/run.ts';

beforeAll(() => tf.setBackend('cpu'));
const source = fromArrays({
  x: [
    [1.5, 2],
    [3, 4],
    [5, 6],
  ],
  label: [0, 1, 0],
  name: ['a', 'b', 'c'],
});

test.each([tensors(), undefined])(
  'features replace the input, beside the other fields, and no tensor is left',
  async (output) => {
    const weights = [tf.tensor([[1], [10]]), tf.tensor([100])];
    const base = tf.sequential({ layers: [tf.layers.dense({ inputShape: [2], units: 1, weights })] });
    const before = tf.memory().numTensors;
    const loader = createLoader(source.batch(2), { output });
    const progress = [];
    const features = await extractFeatures(loader, base, {
      input: 'x',
      epochs: 2,
      onProgress: (now) => progress.push(Object.values(now)),
    });
    await loader.close();
    expect(tf.memory().numTensors).toBe(before);
    expect(progress).toEqual([
      [2, 0.25],
      [3, 0.5],
      [5, 0.75],
      [6, 1],
    ]);
    const batches = await collect(features.batch(3));
    expect(plain(batches)).toEqual(
      Array(2).fill({ features: [[121.5], [143], [165]], label: [0, 1, 0], name: ['a', 'b', 'c'] }),
    );
    expect([batches[0].features.dtype, batches[0].label.dtype]).toEqual(['float32', 'int32']);
  },
);

test('what cannot end, and a base that loses the rows, are refused', async () => {
  const extract = (dataset, base) => {
    const loader = createLoader(dataset.batch(2));
    return extractFeatures(loader, base, { input: 'x' }).finally(() => loader.close());
  };
  await expect(extract(source.repeat(), (x) => x)).rejects.toThrow(/epoch that ends/);
  await expect(extract(source, (x) => x.flatten())).rejects.toThrow(/2 rows.*\[4\]/);
});
