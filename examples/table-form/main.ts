import * as tf from '@tensorflow/tfjs';
import '@tensorflow/tfjs-backend-webgpu';
import { createLoader } from 'shardfeed';
import { csv } from 'shardfeed/formats';
import { readSummary, summarize, unstandardize } from 'shardfeed/table';
import { asTfDataset, tensors } from 'shardfeed/tfjs';
import type { flats } from './data';

const [form] = document.forms;
const [output] = document.querySelectorAll('output');

// A small table can be summarised on the page's own thread.
const columns = summarize({ numbers: ['area', 'price'], categories: ['district'] });
const summary = await readSummary(createLoader(csv('/data/flats.csv').pipe(columns)));
const worker = () => new Worker(new URL('./data.ts', import.meta.url), { type: 'module' });
const loader = createLoader<typeof flats>(worker, { args: summary, output: tensors() });

await tf.ready();
const inputShape = (await loader.describe()).fields.x.shape?.slice(1);
const model = tf.sequential({ layers: [tf.layers.dense({ inputShape, units: 1 })] });
model.compile({ optimizer: tf.train.sgd(0.1), loss: 'meanSquaredError' });
await model.fitDataset(await asTfDataset(loader, { xs: 'x', ys: 'price' }), { epochs: 5 });

form.onsubmit = async (event) => {
  event.preventDefault();
  const { x } = await loader.transform([Object.fromEntries(new FormData(form))]);
  const [estimate] = [model.predict(x)].flat();
  output.value = unstandardize(summary.numbers.price)(estimate).data[0].toFixed(0);
  tf.dispose([x, estimate]);
};
output.value = 'Ready';
