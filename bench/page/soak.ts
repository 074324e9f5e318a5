// Long runs for `npm run soak`, which watches the browser's memory meanwhile.
import * as tf from '@tensorflow/tfjs';
import { BATCH, WINDOW } from './facts.ts';
import { loaderOf, workerOf } from './loaders.ts';
import { type Contender, gpuDone } from './measure.ts';
import { inWorkers } from './peers/loops.ts';

const live = new Set<GPUBuffer>();
let batches: ReturnType<Contender> | undefined;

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

/** Like any training, it now and then waits for the GPU. */
async function take(count: number, start: Contender): Promise<void> {
  batches ??= start();
  for (let taken = 1; taken <= count; taken++) {
    await batches.next();
    if (taken % 20 === 0) await gpuDone();
  }
}

/** Takes `count` more batches from one loader, which stays open. */
export const takeBatches = (count: number) =>
  take(count, async function* () {
    for (const loader = loaderOf('tokens'); ; ) yield* loader;
  });

export const takeBareBatches = (count: number) => take(count, inWorkers('tokens', [BATCH.tokens, WINDOW]));

export async function openAndClose(count: number): Promise<void> {
  for (let i = 0; i < count; i++) {
    const loader = loaderOf('tokens');
    await loader.epoch().next();
    await loader.close();
  }
}

/** The workers load the same module, and are given nothing to do. */
export async function startAndEnd(count: number): Promise<void> {
  for (let i = 0; i < count; i++) {
    const workers = [0, 1, 2].map(workerOf('tokens'));
    await Promise.all(workers.map((worker) => new Promise((resolve) => (worker.onmessage = resolve))));
    for (const worker of workers) worker.terminate();
  }
}
