import { defaultDevice, init, jit, nn, numpy as np, valueAndGrad } from '@jax-js/jax';
import { createLoader, type NDArray } from 'shardfeed';
import type { fashion } from './data';

if ((await init()).includes('webgpu')) defaultDevice('webgpu');
const toJax = ({ data, shape }: NDArray<'float32'>) => np.array(data, { shape });
const lossOf = (weights: np.Array, images: np.Array, labels: np.Array) =>
  nn
    .logSoftmax(np.dot(images.reshape([-1, 784]), weights))
    .mul(labels)
    .mean()
    .mul(-10);
const step = jit(valueAndGrad(lossOf));

const loader = createLoader<typeof fashion>(
  () => new Worker(new URL('./data.ts', import.meta.url), { type: 'module' }),
);
let weights = np.zeros([784, 10]);
for (let epoch = 0; epoch < 3; epoch++) {
  for await (const { image, label } of loader) {
    const [loss, gradient] = step(weights.ref, toJax(image), toJax(label));
    weights = weights.sub(gradient.mul(0.02));
    document.querySelectorAll('output')[0].value = `Epoch ${epoch + 1}, loss ${await loss.jsAsync()}`;
  }
}
await loader.close();
