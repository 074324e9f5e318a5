import * as tf from '@tensorflow/tfjs';
import '@tensorflow/tfjs-backend-webgpu';
import { createLoader, openStore } from 'shardfeed';
import { asTfDataset, tensors } from 'shardfeed/tfjs';
import type { Shot, shots } from './data';

const [video] = document.querySelectorAll('video');
const [output] = document.querySelectorAll('output');
const [up, down, train] = document.querySelectorAll('button');
video.srcObject = await navigator.mediaDevices.getUserMedia({ video: { width: 320 } });

const store = await openStore<Shot>('gestures');
for (const [label, button] of [up, down].entries()) {
  button.onclick = async () => {
    const image = await createImageBitmap(video);
    await store.add({ image, label });
    image.close();
    output.value = `Photos: ${JSON.stringify(await store.countBy('label'))}`;
  };
}

await tf.ready();
const dense = tf.layers.dense({ units: 1, activation: 'sigmoid', kernelInitializer: 'zeros' });
const model = tf.sequential({ layers: [tf.layers.flatten({ inputShape: [24, 32, 3] }), dense] });
model.compile({ optimizer: 'adam', loss: 'binaryCrossentropy' });
const worker = () => new Worker(new URL('./data.ts', import.meta.url), { type: 'module' });
const loader = createLoader<typeof shots>(worker, { output: tensors() });

// Each click trains on what the store holds by then, and says what the camera sees.
train.onclick = async () => {
  await model.fitDataset(await asTfDataset(loader, { xs: 'image', ys: 'label' }), { epochs: 5 });
  const frame = await createImageBitmap(video);
  const { image } = await loader.transform([{ image: frame }]);
  const [score] = [model.predict(image)].flat();
  output.value = ((await score.data())[0] < 0.5 ? up : down).textContent;
  tf.dispose([image, score]);
  frame.close();
};
output.value = `Photos: ${JSON.stringify(await store.countBy('label'))}`;
