// Any pipeline, saved at any step and restored with another number of workers, gives exactly what was left.
import { createLoader } from 'shardfeed';
import { expect, test } from 'vitest';
import { upTo } from '../helpers/sources.ts';
import { pooledLoader } from '../helpers/workers.ts';
import { randomPipeline, STAGE_NAMES } from './pipelines.ts';

const SEEDS = upTo(Number(process.env.SHARDFEED_SEEDS ?? 120), Number(process.env.SHARDFEED_FIRST_SEED ?? 30));
const STEPS_OF_NEXT_EPOCH = 2;

/** Each batch of the first epoch and the start of the second, with the state after it. */
async function record(loader) {
  const steps = [];
  const over = ({ epoch, step }) => epoch > 1 || (epoch === 1 && step >= STEPS_OF_NEXT_EPOCH);
  try {
    while (!over(loader.state())) {
      for await (const batch of loader) {
        steps.push({ batch, state: JSON.parse(JSON.stringify(loader.state())) });
        if (over(loader.state())) break;
      }
    }
  } finally {
    await loader.close();
  }
  return steps;
}

const batchesOf = (steps) => steps.map(({ batch }) => batch);

test.each(SEEDS)('pipeline %i resumes at every step', async (seed) => {
  const { dataset, names } = randomPipeline(seed);
  const partition = seed % 4 === 0 ? { index: seed % 3, count: 3, last: seed % 8 ? 'pad' : 'drop' } : undefined;
  const options = { seed, partition, cache: false, log: 'silent', maxErrors: seed % 5 === 0 ? 1 : 0 };
  const loader = createLoader(dataset, options);
  const start = loader.state();
  const steps = await record(loader);
  const batches = batchesOf(steps);

  for (const [at, state] of [start, ...steps.map((step) => step.state)].entries()) {
    const build = () => randomPipeline(seed).dataset;
    const resumed = await record(
      pooledLoader(build, { ...options, state, workers: 1 + (at % 3), prefetch: 1 + (at % 5) }),
    );
    expect(batchesOf(resumed), `${names} from ${JSON.stringify(state)}`).toEqual(batches.slice(at));
    // A state that was saved after a restore is as good as any.
    if (resumed.length === 0 || at % 3 > 0) continue;
    const again = await record(createLoader(dataset, { ...options, state: resumed[0].state }));
    expect(batchesOf(again), `${names}, saved again`).toEqual(batches.slice(at + 1));
  }
});

test('the pipelines use every stage', () => {
  const used = new Set(SEEDS.flatMap((seed) => randomPipeline(seed).names));
  expect([...STAGE_NAMES].filter((name) => !used.has(name))).toEqual([]);
});
