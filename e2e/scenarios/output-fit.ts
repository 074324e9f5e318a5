// Training on Fashion-MNIST through `fitDataset`.
import * as tf from '@tensorflow/tfjs';
import { asTfDataset, tensors } from 'shardfeed/tfjs';
import { load, memory, sum, useBackend } from './output.common.ts';
import { uploading } from './output.upload.ts';

const FIELDS = { xs: 'image', ys: 'label' };

/** Softmax regression from zeros, so that a run has no randomness but the loader's. */
function classifier(optimizer: tf.Optimizer) {
  const dense = tf.layers.dense({ units: 10, activation: 'softmax', kernelInitializer: 'zeros' });
  const model = tf.sequential({ layers: [tf.layers.flatten({ inputShape: [28, 28, 1] }), dense] });
  model.compile({ optimizer, loss: 'sparseCategoricalCrossentropy', metrics: ['accuracy'] });
  return model;
}

export async function oneEpoch() {
  await useBackend('cpu');
  const [train, test] = ['train', 't10k'].map((split) => load('fashion', tensors(uploading()), { split }));
  const model = classifier(tf.train.adam(0.005));
  const sizes = [];
  const callbacks = { onBatchEnd: (_, { size }) => void sizes.push(size) };
  await model.fitDataset(await asTfDataset(train, FIELDS), { epochs: 1, callbacks, yieldEvery: 'never' });
  const [, accuracy] = await model.evaluateDataset(await asTfDataset(test, FIELDS));
  await Promise.all([train.close(), test.close()]);
  return { samples: sum(sizes), accuracy: await accuracy.array() };
}

/** Stops in the third batch of the second epoch. */
export async function shortRun(backendName: string) {
  await useBackend(backendName);
  const loader = load('fashion', tensors(uploading()), { split: 't10k', batches: 5 });
  const model = classifier(tf.train.sgd(0.05));
  const before = await memory();
  const losses = [];
  const onBatchEnd = (_, { loss }) => {
    model.stopTraining = losses.push(loss) === 8;
  };
  await model.fitDataset(await asTfDataset(loader, FIELDS), { epochs: 3, callbacks: { onBatchEnd } });
  const after = await memory();
  await loader.close();
  return { losses, before, after };
}
