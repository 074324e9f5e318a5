// Whole programs, each of which must print its result and then end without closing its loader.
import { Worker } from 'node:worker_threads';
import { register } from 'tsx/esm/api';

register();
const { createLoader, expose, fromArrays, fromPage } = await import('../../../src/public/index.ts');

const pipelines = {
  pushed: () => fromPage().batch(2),
  none: () =>
    fromArrays([1])
      .repeat()
      .filter(() => false),
};
const pipeline = expose((name) => pipelines[name]());
const threads = () => new Worker(new URL(import.meta.url));

const programs = {
  async push() {
    const loader = createLoader(threads, { args: 'pushed', workers: 0 });
    for (const x of [1, 2]) await loader.push({ x });
    await loader.end();
    for await (const { x } of loader) console.log(x.data.join());
  },
  async timeout() {
    const loader = createLoader(pipeline, { args: 'none', timeout: 200 });
    await loader
      .epoch()
      .next()
      .catch(({ code }) => console.log(code));
  },
};
await programs[process.argv[2]]?.();
