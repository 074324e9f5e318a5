// shardfeed's loader for each workload.
import { createLoader } from 'shardfeed';
import { tensors } from 'shardfeed/tfjs';
import { hasGpu } from './measure.ts';

/** The quick start has a module of its own, so that its workers load no more than a user's would. */
export const workerOf = (name: string) => () =>
  name === 'quickstart'
    ? new Worker(new URL('./quickstart.ts', import.meta.url), { type: 'module' })
    : new Worker(new URL('./pipelines.ts', import.meta.url), { type: 'module' });

export const loaderOf = (name: string, options: object = {}) =>
  createLoader(workerOf(name), { args: { name }, output: hasGpu() ? tensors() : undefined, ...options });
