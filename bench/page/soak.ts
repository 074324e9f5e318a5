// Long runs for `npm run soak`, which watches the browser's memory meanwhile.
import * as tf from '@tensorflow/tfjs';
import { loaderOf } from './loaders.ts';
import { gpuDone } from './measure.ts';

const live = new Set<GPUBuffer>();
let loader: ReturnType<typeof loaderOf> | undefined;

/** From now on, counts the GPU buffers that are made and not destroyed. */
export function watchBuffers(): void {
  const [create, destroy] = [GPUDevice.prototype.createBuffer, GPUBuffer.prototype.destroy];
  GPUDevice.prototype.createBuffer = function (descriptor) {
    const buffer = create.call(this, descriptor);
    live.add(buffer);
    return buffer;
  };
  GPUBuffer.prototype.destroy = function () {
    live.delete(this);
    return destroy.call(this);
  };
}

export const counts = () => ({ tensors: tf.memory().numTensors, buffers: live.size });

/** Takes `count` more batches from one loader, which stays open. Like any training, it now and then waits for the GPU. */
export async function takeBatches(count: number): Promise<void> {
  loader ??= loaderOf('small');
  for (let taken = 0; taken < count; ) {
    for await (const _ of loader) if (++taken % 20 === 0) await gpuDone();
  }
}

export async function closeLoader(): Promise<void> {
  await loader?.close();
  loader = undefined;
}

export async function openAndClose(count: number): Promise<void> {
  for (let i = 0; i < count; i++) {
    const brief = loaderOf('small');
    await brief.epoch().next();
    await brief.close();
  }
}
