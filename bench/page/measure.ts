// Times a loader, and checks what it gives.
import * as tf from '@tensorflow/tfjs';
import type { NDArray } from 'shardfeed';
import type { Moments } from './facts.ts';

/** A tensor on the GPU; an array where there is no WebGPU; for a limit, the number of samples just handled. */
type Batch = tf.Tensor | NDArray | number;
export type Contender = () => AsyncGenerator<Batch>;

const WARM_UP_MS = 700;
/** Enough to empty any queue that filled while the output was checked. */
const WARM_UP_BATCHES = 8;

export const hasGpu = () => tf.getBackend() === 'webgpu';
export const gpuDone = async (): Promise<void> => hasGpu() && tf.backend().device.queue.onSubmittedWorkDone();
const sizeOf = (batch: Batch) => (typeof batch === 'number' ? batch : batch.shape[0]);

async function check(next: () => Promise<Batch>, shape: number[], expected: Moments): Promise<void> {
  let [sum, squares, count] = [0, 0, 0];
  for (let batches = 0; batches < 4; batches++) {
    const batch = await next();
    if (typeof batch === 'number') return;
    if (batch.shape.slice(1).join() !== shape.join()) throw new Error(`A batch has the shape ${batch.shape}.`);
    if (hasGpu() && !tf.backend().tensorMap.get(batch.dataId).resource) throw new Error('A batch is not on the GPU.');
    const values = hasGpu() ? await batch.data() : batch.data;
    for (let i = 0; i < values.length; i++) {
      sum += values[i];
      squares += values[i] * values[i];
    }
    count += values.length;
  }
  const [mean, deviation] = [sum / count, Math.sqrt(squares / count - (sum / count) ** 2)];
  const error = Math.max(Math.abs(mean - expected.mean), Math.abs(deviation - expected.deviation));
  if (!(error < 0.3 * expected.deviation))
    throw new Error(`The values are ${mean} ± ${deviation}, not ${expected.mean} ± ${expected.deviation}.`);
}

/** Takes batches for at least `ms`, and until the GPU has them. */
async function take(next: () => Promise<Batch>, ms: number, least: number) {
  const started = performance.now();
  let [samples, batches] = [0, 0];
  for (; performance.now() - started < ms || batches < least; batches++) samples += sizeOf(await next());
  await gpuDone();
  return { batches, samples, rate: (samples * 1000) / (performance.now() - started) };
}

export async function measure(batches: AsyncGenerator<Batch>, shape: number[], expected: Moments, ms: number) {
  const next = async () => (await batches.next()).value;
  await check(next, shape, expected);
  await take(next, WARM_UP_MS, WARM_UP_BATCHES);
  // Only the runner can ask the browser how long it has worked.
  const before = await globalThis.cpuTimes?.();
  const { rate, samples, batches: count } = await take(next, ms, 3);
  const after = await globalThis.cpuTimes?.();
  return { rate, pageMs: (after?.page - before?.page) / count, cpu: (1000 * (after?.all - before?.all)) / samples };
}
