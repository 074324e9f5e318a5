// What the shared mechanism of regrouping stages promises, beyond the resume property test of the whole library.
import { createLoader, fromArrays } from 'shardfeed';
import { batchSequences, lanes } from 'shardfeed/sequence';
import { expect, test } from 'vitest';
import { draws } from '../../../src/base/random/draws.ts';
import { shapeStages } from '../../engine/shape-stages.ts';
import { plain } from '../../helpers/plain.ts';
import { collect, drain } from '../../helpers/run.ts';
import { pooledLoader } from '../../helpers/workers.ts';

const samples = (count) =>
  fromArrays({
    id: Array.from({ length: count }, (_, id) => id),
    tokens: Array.from({ length: count }, (_, id) =>
      Int32Array.from({ length: 1 + ((id * 5) % 9) }, (_, i) => 10 * id + i),
    ),
  });

async function withStates(dataset, options) {
  const loader = createLoader(dataset, { log: 'silent', ...options });
  const steps = [];
  for await (const batch of loader)
    steps.push({ batch: plain(batch), state: JSON.parse(JSON.stringify(loader.state())) });
  await loader.close();
  return steps;
}

test.each(Object.keys(shapeStages))(
  '%s resumes at every item, also among bad samples and from a resumed state',
  async (name) => {
    const flawed = samples(19)
      .shuffle()
      .map((sample) => {
        if (sample.id % 5 === 0) throw new Error('bad');
        return sample;
      });
    const dataset = shapeStages[name](flawed, draws(7));
    const options = { seed: 3, maxErrors: 5 };
    const steps = await withStates(dataset, options);
    const batchesOf = (list) => list.map(({ batch }) => batch);
    expect(steps.length).toBeGreaterThan(2);
    for (let at = 1; at < steps.length; at++) {
      const rest = await withStates(dataset, { ...options, state: steps[at - 1].state });
      expect(batchesOf(rest)).toEqual(batchesOf(steps.slice(at)));
      // The next round of the loop starts from a state that a resumed loader gave.
      steps[at].state = rest[0].state;
    }
  },
);

test.each(Object.keys(shapeStages))('%s gives the same items through a pool', async (name) => {
  const build = () => shapeStages[name](samples(90).shuffle(), draws(8));
  const loader = pooledLoader(build, { seed: 1, workers: 3 });
  expect(plain(await drain(loader))).toEqual(plain(await collect(build(), { seed: 1 })));
  await loader.close();
});

test.each([
  ['buckets', batchSequences({ size: 10, bucket: 100, pad: { tokens: true } })],
  ['lanes', lanes(['tokens'], { size: 8, length: 6 })],
])('%s resume from a small state, and read again no more than a window', async (_, stage) => {
  const seen = [];
  const dataset = samples(2000)
    .map((sample) => {
      seen.push(sample.id);
      return sample;
    })
    .pipe(stage);
  const steps = await withStates(dataset, {});
  const { state } = steps[Math.floor(steps.length * 0.77)];
  expect(JSON.stringify(state).length).toBeLessThan(500);
  seen.length = 0;
  await collect(dataset, { state });
  // The end of the list is the start of the next epoch, which is prepared ahead.
  expect(seen[0]).toBeGreaterThanOrEqual(2000 * 0.77 - 100);
});

test('a window of large samples ends at 64 MiB', async () => {
  const large = fromArrays({ id: Int32Array.from({ length: 2000 }, (_, id) => id) }).map(({ id }) => ({
    id,
    x: new Float32Array(2 ** 16),
  }));
  const loader = createLoader(large.pipe(batchSequences({ steps: 2 ** 16, bucket: 1e6, ragged: ['x'] })), { seed: 1 });
  const ids = [];
  for await (const { id } of loader) if (ids.push(id.data[0]) === 20) break;
  // Batches are shuffled within the window, which holds 256 samples of 256 KiB.
  expect(Math.max(...ids)).toBeLessThan(256);
  expect(Math.max(...ids)).toBeGreaterThan(128);
  await loader.close();
});

test('an endless input is read only a few windows ahead', async () => {
  let made = 0;
  const endless = samples(9)
    .repeat()
    .map((sample) => ({ ...sample, made: made++ }));
  const loader = createLoader(endless.pipe(batchSequences({ size: 10, bucket: 100, pad: { tokens: true } })));
  let taken = 0;
  for await (const _ of loader) if (++taken === 100) break;
  expect(made).toBeLessThan(1000 + 800);
  await loader.close();
});
