// What the output scenarios share: a loader, a backend, and a spy on a GPU device.
import * as tf from '@tensorflow/tfjs';
import '@tensorflow/tfjs-backend-webgpu';
import { setWasmPaths } from '@tensorflow/tfjs-backend-wasm';
import { createLoader } from 'shardfeed';

export function load(name: string, output, options?, more = {}) {
  const worker = () => new Worker(new URL('./output.data.ts', import.meta.url), { type: 'module' });
  return createLoader(worker, { args: { name, options }, seed: 1, workers: 1, cache: false, output, ...more });
}

export async function useBackend(name: string) {
  if (name === 'wasm' && tf.getBackend() !== name) setWasmPaths('/wasm/');
  if (!(await tf.setBackend(name))) throw new Error(`There is no ${name} backend.`);
  return tf.backend();
}

/** `tf.memory()`, once the backend has run the kernels that it holds back. */
export async function memory() {
  const probe = tf.tidy(() => tf.add(tf.zeros([2000]), 1));
  await probe.data();
  probe.dispose();
  const { numTensors, numDataBuffers, numBytes, numBytesInGPU = 0 } = tf.memory();
  return { numTensors, numDataBuffers, numBytes, numBytesInGPU };
}

/** Watches the loader's own buffers on `device`, until `stop`. */
export function spyOn(device: GPUDevice) {
  const spy = { live: new Set(), mostLive: 0, writes: [], errors: [], stop };
  const { createBuffer, queue } = device;
  const { writeBuffer } = queue;
  device.onuncapturederror = ({ error }) => spy.errors.push(error.message);
  device.createBuffer = (descriptor) => {
    const buffer = createBuffer.call(device, descriptor);
    if (!descriptor.label?.startsWith('shardfeed')) return buffer;
    spy.mostLive = Math.max(spy.mostLive, spy.live.add(buffer).size);
    buffer.destroy = () => {
      spy.live.delete(buffer);
      GPUBuffer.prototype.destroy.call(buffer);
    };
    return buffer;
  };
  queue.writeBuffer = (buffer, offset, data, from, size) => {
    if (spy.live.has(buffer)) spy.writes.push(size ?? data.byteLength);
    writeBuffer.call(queue, buffer, offset, data, from, size);
  };
  function stop() {
    device.createBuffer = createBuffer;
    queue.writeBuffer = writeBuffer;
  }
  return spy;
}

/** Submits a copy now, and gives the function that reads it later. */
export function copy(device: GPUDevice, buffer: GPUBuffer, offset = 0) {
  const size = buffer.size - offset;
  const target = device.createBuffer({ size, usage: GPUBufferUsage.COPY_DST | GPUBufferUsage.MAP_READ });
  const encoder = device.createCommandEncoder();
  encoder.copyBufferToBuffer(buffer, offset, target, 0, size);
  device.queue.submit([encoder.finish()]);
  return () => target.mapAsync(GPUMapMode.READ).then(() => target.getMappedRange());
}

export const sum = (numbers: number[]) => numbers.reduce((total, number) => total + number, 0);
export const pause = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));

/** What a loop throws, as JSON. */
export async function failureOf(loop: () => Promise<unknown>) {
  try {
    await loop();
  } catch ({ code, message, field }) {
    return { code, message, field };
  }
}
