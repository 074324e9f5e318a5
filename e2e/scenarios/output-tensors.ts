// `tensors()` on real backends.
import * as tf from '@tensorflow/tfjs';
import { denseTensor, tensors } from 'shardfeed/tfjs';
import { failureOf, load, memory, pause, spyOn, sum, useBackend } from './output.common.ts';
import { byteAt, floatAt, SIZE } from './output.samples.ts';
import { uploading } from './output.upload.ts';

/** Three epochs that read nothing back until they are over, then a `break`. */
export async function values(backendName: string, options = {}) {
  const { device } = await useBackend(backendName);
  const spy = device && spyOn(device);
  const before = await memory();
  const loader = load('images', tensors(options));
  const steps = [];
  let types: string[];
  for (let epoch = 0; epoch < 3; epoch++) {
    for await (const { image, raw, label, odd, name } of loader) {
      types = [image, raw, label, odd].map((tensor) => tensor.dtype);
      steps.push({ name, results: [tf.neg(image), tf.neg(raw), tf.neg(label), tf.logicalNot(odd), tf.clone(image)] });
    }
  }
  const uploaded = spy && sum(spy.writes);
  let [wrong, worst, hash] = [0, 0, 0];
  for (const { name, results } of steps) {
    const [image, raw, label, even, same] = await Promise.all(results.map((tensor) => tensor.data()));
    if (same.length !== name.length * SIZE || label.length !== name.length) wrong++;
    for (const bits of new Int32Array(same.buffer)) hash = (Math.imul(hash, 31) + bits) | 0;
    name.forEach((text, row) => {
      const sample = Number(text.split(' ')[1]);
      if (-label[row] !== sample || even[row] === sample % 2) wrong++;
      for (let at = 0; at < SIZE; at++) {
        worst = Math.max(worst, Math.abs(-image[row * SIZE + at] - floatAt(sample, at)));
        if (-raw[row * SIZE + at] !== byteAt(sample, at)) wrong++;
      }
    });
    tf.dispose(results);
  }
  const afterEpochs = await memory();
  for await (const _ of loader) break;
  const afterBreak = await memory();
  await loader.close();
  spy?.stop();
  const sizes = steps.map(({ name }) => name.length);
  const gpu = spy && { uploaded, live: spy.live.size, errors: spy.errors };
  return { sizes, types, wrong, worst, hash, before, afterEpochs, afterBreak, gpu };
}

/** Whether `upload: 'auto'` asks the pool for bytes, on an adapter that says it is software or not. */
export async function choosesBytes(isFallbackAdapter: boolean) {
  const { device } = await useBackend('webgpu');
  if (typeof device.adapterInfo.isFallbackAdapter !== 'boolean') throw new Error('The device does not say.');
  Object.defineProperty(device, 'adapterInfo', { value: { isFallbackAdapter }, configurable: true });
  const sink = await tensors().open(() => {});
  sink.close();
  return sink.narrow;
}

/** How many batches have been uploaded by the end of each of the first three steps. */
export async function uploadsDuringSteps(backendName: string, doubleBuffer: boolean) {
  const { device, gpgpu } = await useBackend(backendName);
  const spy = device && spyOn(device);
  let textureWrites = 0;
  if (gpgpu) {
    gpgpu.gl.texSubImage2D = (...args) => {
      textureWrites++;
      WebGL2RenderingContext.prototype.texSubImage2D.apply(gpgpu.gl, args);
    };
  }
  // A texture's last row is written on its own.
  const uploads = () => (device ? spy.writes.length : textureWrites / 2);
  const loader = load(device ? 'labels' : 'images', tensors(uploading({ doubleBuffer })));
  const counts = [];
  for await (const _ of loader) {
    if (doubleBuffer) for (let tries = 0; tries < 500 && uploads() < counts.length + 2; tries++) await pause(10);
    await pause(100);
    if (counts.push(uploads()) === 3) break;
  }
  await loader.close();
  spy?.stop();
  return counts;
}

export async function uneven(backendName: string) {
  await useBackend(backendName);
  const loader = load('uneven', tensors(uploading()));
  try {
    for await (const { ids, bag } of loader) {
      const dense = [denseTensor(ids, { value: -1 }), denseTensor(ids, { length: 4 }), denseTensor(bag)];
      const parts = [ids.values, ids.offsets, bag.indices, bag.values, ...dense];
      const arrays = await Promise.all(parts.map((tensor) => tensor.array()));
      tf.dispose(dense);
      return { shapes: [ids.shape, bag.shape], arrays };
    }
  } finally {
    await loader.close();
  }
}

/** Rows of 1,000 numbers that are uploaded once. */
export async function resident() {
  const { device } = await useBackend('webgpu');
  const x = tf.tidy(() => tf.add(tf.range(0, 10).reshape([10, 1]), tf.zeros([10, 1000])));
  const spy = spyOn(device);
  const loader = load('rows', tensors(uploading({ gather: { x }, doubleBuffer: false })));
  const batches = [];
  for await (const batch of loader) {
    const ends = (await batch.x.array()).map((numbers) => numbers[999]);
    batches.push({ shape: batch.x.shape, ends, rows: await batch.row.array() });
  }
  await loader.close();
  spy.stop();
  const intact = !x.isDisposed;
  x.dispose();
  return { batches, uploaded: sum(spy.writes), intact };
}

/** The GPU memory that tfjs holds on to after 32 batches of growing length. */
export async function variableShapes(padding) {
  const { device } = await useBackend('webgpu');
  const spy = spyOn(device);
  const before = tf.memory().numBytesAllocatedInGPU;
  const loader = load('tokens', tensors(uploading()), { pad: { tokens: { ...padding, mask: false } } });
  for await (const _ of loader);
  await loader.close();
  spy.stop();
  return { grown: tf.memory().numBytesAllocatedInGPU - before, mostLive: spy.mostLive };
}

/** Loses the GPU in the third step, then resumes on the CPU. */
export async function lose(backendName: string) {
  const { device, gpgpu } = await useBackend(backendName);
  const loader = load('labels', tensors(uploading()));
  let steps = 0;
  const failure = await failureOf(async () => {
    for await (const _ of loader) {
      if (++steps < 3) continue;
      device?.destroy();
      gpgpu?.gl.getExtension('WEBGL_lose_context').loseContext();
      await device?.lost;
    }
  });
  const state = loader.state();
  await loader.close();
  await useBackend('cpu');
  const resumed = load('labels', tensors(uploading()), undefined, { state });
  const rest = [];
  for await (const { label } of resumed) rest.push(label.dataSync()[0]);
  await resumed.close();
  return { failure, steps, rest };
}

/** A backend that is chosen after the loader has been made, and again in the middle of an epoch. */
export async function switchBackends() {
  const loader = load('labels', tensors(uploading()));
  await useBackend('cpu');
  const seen = [];
  for await (const { label } of loader) {
    seen.push([tf.getBackend(), (await label.data())[0]]);
    if (seen.length === 3) await useBackend('webgpu');
    if (seen.length === 6) await useBackend('cpu');
  }
  await loader.close();
  return seen;
}

/** As in a hidden tab, at its worst: no frame is drawn and no timer fires. */
export async function withoutFramesOrTimers() {
  await useBackend('webgpu');
  const real = { requestAnimationFrame, requestIdleCallback, setTimeout, setInterval };
  for (const name of Object.keys(real)) globalThis[name] = () => 0;
  try {
    const loader = load('labels', tensors(uploading()));
    let batches = 0;
    for (let epoch = 0; epoch < 2; epoch++) for await (const _ of loader) batches++;
    await loader.close();
    return batches;
  } finally {
    Object.assign(globalThis, real);
  }
}

/** `denseTensor` of a ragged field with a large id, and of ragged and sparse bools. */
export async function denseEdges(backendName: string) {
  await useBackend(backendName);
  const loader = load('edges', tensors(uploading()));
  const results = [];
  for await (const { ids, flags, bag } of loader) {
    for (const field of [ids, flags, bag]) {
      const failure = await failureOf(async () => {
        const dense = denseTensor(field);
        results.push([dense.dtype, ...(await dense.data())].join(' '));
        dense.dispose();
      });
      if (failure) results.push(failure.message);
    }
  }
  await loader.close();
  return results;
}
