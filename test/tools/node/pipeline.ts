// A pipeline on file paths, for worker_threads. It imports by path, as no alias reaches a thread.
import { threadId } from 'node:worker_threads';
import { csv } from '../../../src/public/formats.ts';
import { expose } from '../../../src/public/index.ts';

export const rows = expose((path: string) =>
  csv(path)
    .shuffle()
    .map(({ n }, ctx) => ({ n, noise: ctx.random(), threadId }))
    .batch(8),
);
