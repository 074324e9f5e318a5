// `asTfDataset` under the real `fitDataset` and `evaluateDataset`, with their quirks.
import * as tf from '@tensorflow/tfjs';
import { createLoader, fromArrays } from 'shardfeed';
import { asTfDataset, tensors } from 'shardfeed/tfjs';
import { beforeAll, expect, onTestFinished, test, vi } from 'vitest';

beforeAll(() => tf.setBackend('cpu'));

const XY = { xs: 'x', ys: 'y' };
const line = () => fromArrays({ x: [0, 1, 2, 3, 4], y: [1, 2, 3, 4, 5], unused: [0, 0, 0, 0, 0] });

function load(dataset, output = tensors()) {
  const loader = createLoader(dataset, { cache: false, ...(output && { output }) });
  onTestFinished(() => loader.close());
  return loader;
}

/** Predicts `x` and never learns, so each loss can be worked out by hand. */
function identity(inputs = 1) {
  const model = tf.sequential({
    layers: [tf.layers.dense({ inputShape: [inputs], units: 1, kernelInitializer: 'ones' })],
  });
  model.compile({ optimizer: tf.train.sgd(0), loss: 'meanAbsoluteError' });
  return model;
}

/** The loss of each batch, by epoch. */
async function fit(model, dataset, options, stopAfter = Infinity) {
  const epochs = [];
  const callbacks = {
    onEpochBegin: () => void epochs.push([]),
    onBatchEnd(_, { loss }) {
      epochs.at(-1).push(loss);
      model.stopTraining = epochs.flat().length >= stopAfter;
    },
  };
  await model.fitDataset(dataset, { verbose: 0, callbacks, ...options });
  return epochs.map((losses) => losses.join(' '));
}

/** Each batch's loss is the number of its epoch in the loader. */
const epochsAsLoss = () =>
  line()
    .map((sample, { epoch }) => ({ ...sample, y: sample.x + epoch }))
    .batch(2);

test('the iterator that fitDataset never reads costs no epoch', async () => {
  const dataset = await asTfDataset(load(epochsAsLoss()), XY);
  expect(dataset.size).toBe(3);
  expect(await fit(identity(), dataset, { epochs: 3 })).toEqual(['0 0 0', '1 1 1', '2 2 2']);
});

test('with batchesPerEpoch, a next() after done starts the next epoch', async () => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  const dataset = await asTfDataset(load(epochsAsLoss()), XY);
  expect(await fit(identity(), dataset, { epochs: 3, batchesPerEpoch: 2 })).toEqual(['0 0', '0', '1 1']);
});

test('endless fills every batchesPerEpoch', async () => {
  const dataset = await asTfDataset(load(epochsAsLoss()), { ...XY, endless: true });
  expect(await fit(identity(), dataset, { epochs: 3, batchesPerEpoch: 2 })).toEqual(['0 0', '0 1', '1 1']);
});

test('endless does not spin on an empty dataset', async () => {
  const empty = line().filter(() => false);
  const dataset = await asTfDataset(load(empty.batch(2)), { ...XY, endless: true });
  expect((await (await dataset.iterator()).next()).done).toBe(true);
});

test('no tensor is left after epochs with validation or after stopTraining, and the loader goes on', async () => {
  const [loader, model] = [load(epochsAsLoss()), identity()];
  const dataset = await asTfDataset(loader, XY);
  const validationData = await asTfDataset(load(line().batch(2)), XY);
  const before = tf.memory();
  await fit(model, dataset, { epochs: 3, validationData, validationBatches: 2 });
  expect(tf.memory()).toEqual(before);
  expect(await fit(model, dataset, { epochs: 3 }, 2)).toEqual(['3 3']);
  expect(tf.memory()).toEqual(before);
  expect(await fit(model, dataset, { epochs: 1 }, 1)).toEqual(['4']);
  const sizes = [];
  for await (const { x } of loader) sizes.push(x.size);
  expect(sizes).toEqual([2, 2, 1]);
  expect(tf.memory()).toEqual(before);
});

test('scalar targets do not broadcast against the outputs', async () => {
  const loss = await identity().evaluateDataset(await asTfDataset(load(line().batch(4)), XY));
  expect(loss.arraySync()).toBe(1);
});

test('integer labels suit sparseCategoricalCrossentropy', async () => {
  const dense = tf.layers.dense({ inputShape: [1], units: 6, activation: 'softmax', kernelInitializer: 'zeros' });
  const model = tf.sequential({ layers: [dense] });
  model.compile({ optimizer: 'sgd', loss: 'sparseCategoricalCrossentropy' });
  const loss = await model.evaluateDataset(await asTfDataset(load(line().batch(2)), XY));
  expect(loss.arraySync()).toBeCloseTo(Math.log(6));
});

test.each([[['x', 'more.z']], [{ second: 'more.z', first: 'x' }]])('several inputs: %j', async (xs) => {
  const inputs = ['first', 'second'].map((name) => tf.input({ shape: [1], name }));
  const weights = [tf.tensor([[1], [-1]])];
  const outputs = tf.layers.dense({ units: 1, useBias: false, weights }).apply(tf.layers.concatenate().apply(inputs));
  const model = tf.model({ inputs, outputs });
  model.compile({ optimizer: 'sgd', loss: 'meanAbsoluteError' });
  const dataset = line().map(({ x }) => ({ x, more: { z: 7 } }));
  const loss = await model.evaluateDataset(await asTfDataset(load(dataset.batch(2)), { xs, ys: 'x' }));
  expect(loss.arraySync()).toBe(7);
});

test('a ragged input becomes dense', async () => {
  const dataset = fromArrays({ y: [0, 0] }).map(({ y }, { index }) => ({ x: [[1, 2, 3], [4]][index], y }));
  const loss = await identity(3).evaluateDataset(await asTfDataset(load(dataset.batch(2, { ragged: ['x'] })), XY));
  expect(loss.arraySync()).toBe(5);
});

test('mistakes are named, and leave no tensor', async () => {
  const model = identity();
  const before = tf.memory().numTensors;
  const evaluate = async (loader, fields) => model.evaluateDataset(await asTfDataset(loader, fields));
  const batches = line().batch(2);
  await expect(evaluate(load(batches), { xs: 'x', ys: 'label' })).rejects.toThrow(
    '"label" is not in the batch, whose fields are: x, y, unused.',
  );
  await expect(evaluate(load(batches, null), XY)).rejects.toThrow('give the loader output: tensors()');
  await expect(evaluate(load(batches), { xs: 'x' })).rejects.toThrow('ys must be a field');
  await expect(evaluate(batches, XY)).rejects.toThrow('loader must be a loader');
  expect(tf.memory().numTensors).toBe(before);
});

/** Gives each of three classes a third, and never learns. */
function classifier(loss) {
  const dense = tf.layers.dense({ inputShape: [1], units: 3, activation: 'softmax', kernelInitializer: 'zeros' });
  const model = tf.sequential({ layers: [dense] });
  model.compile({ optimizer: tf.train.sgd(0), loss, metrics: ['accuracy'] });
  return model;
}

async function train(model, dataset, options = {}) {
  const loader = createLoader(dataset, { cache: false, log: 'silent', output: tensors() });
  onTestFinished(() => loader.close());
  const { history } = await model.fitDataset(await asTfDataset(loader, { ...XY, ...options }), {
    epochs: 2,
    verbose: 0,
  });
  return { loss: history.loss[1], warnings: loader.stats().warnings };
}

test('class numbers against one output for each class get a warning, and oneHot cures it', async () => {
  const labels = fromArrays({ x: [1, 2, 3, 4], y: [0, 1, 2, 2] }).batch(2);
  const right = { loss: expect.closeTo(Math.log(3)), warnings: [] };
  const { runKernel } = tf.engine();
  for (const loss of ['categoricalCrossentropy', 'meanSquaredError']) {
    expect((await train(classifier(loss), labels)).warnings).toEqual([expect.stringMatching(/"y".*oneHot: 3/)]);
  }
  expect(await train(classifier('sparseCategoricalCrossentropy'), labels)).toEqual(right);
  expect(await train(classifier('categoricalCrossentropy'), labels, { oneHot: 3 })).toEqual(right);
  expect((await train(identity(), labels)).warnings).toEqual([]);
  expect(tf.engine().runKernel).toBe(runKernel);
  await expect(train(identity(), labels, { oneHot: { y: 2 } })).rejects.toThrow(
    'holds 2, but oneHot needs whole numbers from 0 to 1',
  );
  await expect(train(identity(), labels, { oneHot: { z: 2 } })).rejects.toThrow('no option "z"');
});

test('NaN in a chosen field gets one warning that names it', async () => {
  const misspelt = line().map((row) => ({ ...row, x: row['misspelt' as 'x'] / 90, unused: Number.NaN }));
  expect((await train(identity(), misspelt.batch(2))).warnings).toEqual([expect.stringContaining('"x" holds NaN')]);
  const gap = fromArrays({ x: [1, 2, 3], y: [1, 2, null] }).batch(2);
  expect((await train(identity(), gap)).warnings).toEqual([expect.stringContaining('"y" holds NaN')]);
});

test('a second loop in the middle of an epoch is an error, and between epochs is none', async () => {
  const [model, other] = [identity(), identity()];
  const dataset = await asTfDataset(load(line().batch(1)), XY);
  const evaluate = async () => tf.dispose(await other.evaluateDataset(dataset));
  expect(await fit(model, dataset, { epochs: 2, validationData: dataset })).toEqual(['1 1 1 1 1', '1 1 1 1 1']);
  const callbacks = { onBatchEnd: (step) => (step === 1 ? evaluate() : undefined) };
  await expect(model.fitDataset(dataset, { epochs: 1, verbose: 0, callbacks })).rejects.toThrow('a loader of its own');
});
