import * as tf from '@tensorflow/tfjs';
import '@tensorflow/tfjs-backend-webgpu';
import { createLoader } from 'shardfeed';
import { asTfDataset, extractFeatures, tensors } from 'shardfeed/tfjs';
import type { photos } from './data';
const [[folder, photo], [output]] = [document.querySelectorAll('input'), document.querySelectorAll('output')];
await Promise.all([new Promise((chosen) => folder.addEventListener('change', chosen)), tf.ready()]);
const base = tf.sequential({ layers: [await tf.loadLayersModel('https://storage.googleapis.com/teachable-machine-models/mobilenet_v2_weights_tf_dim_ordering_tf_kernels_0.35_224_no_top/model.json'),
  tf.layers.globalAveragePooling2d({}), tf.layers.layerNormalization()] });
const [train, test] = [true, false].map((training) => createLoader<typeof photos>(
  () => new Worker(new URL('./data.ts', import.meta.url), { type: 'module' }),
  { args: { files: [...(folder.files ?? [])], part: training ? 'train' : 'test' }, output: tensors() }));
const { classes = [] } = (await train.describe()).metadata;
const features = async (loader: typeof train) => asTfDataset(createLoader(
  (await extractFeatures(loader, base, { input: 'image' })).shuffle().batch(32), { seed: 1, output: tensors() }),
  { xs: 'features', ys: 'label' });
const head = tf.sequential({ layers: [
  tf.layers.dense({ inputDim: 1280, units: classes.length, activation: 'softmax', kernelInitializer: 'zeros' })] });
head.compile({ optimizer: 'adam', loss: 'sparseCategoricalCrossentropy', metrics: ['accuracy'] });
const { history } = await head.fitDataset(await features(train), { epochs: 20, validationData: await features(test) });
output.value = `Held-out accuracy: ${history.val_acc.at(-1)}`;
photo.onchange = () => test.transform([{ image: photo.files?.[0] }]).then(({ image }) => tf.tidy(() => {
  output.value = classes[[head.predict(base.predict(image))].flat()[0].argMax(1).dataSync()[0]];
  image.dispose(); }));
