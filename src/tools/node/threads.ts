// The worker factory of a loader under Node.
import { resolve } from 'node:path';
import { Worker, type WorkerOptions } from 'node:worker_threads';
import { pathOf } from './folder.ts';

/** For `createLoader`: runs the module that calls `expose` in `worker_threads`. A path is taken from the working folder. */
export function workerThreads(module: string | URL, options?: WorkerOptions): () => Worker {
  const path = resolve(
    pathOf('The module', typeof module === 'string' && module.startsWith('file:') ? new URL(module) : module),
  );
  return () => new Worker(path, options);
}
