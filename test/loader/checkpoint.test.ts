import { readFileSync } from 'node:fs';
import { batchInfo, createLoader, fromArrays, fromGenerator, mix, mux } from 'shardfeed';
import { describe, expect, test } from 'vitest';
import { collect, drain } from '../helpers/run.ts';
import { chunked, idsOf, numbers, sorted, streamed, upTo } from '../helpers/sources.ts';
import { pooledLoader } from '../helpers/workers.ts';

async function stateAfter(dataset, steps: number, options = {}) {
  const loader = createLoader(dataset, options);
  const epoch = loader.epoch();
  for (let step = 0; step < steps; step++) await epoch.next();
  await loader.close();
  return loader.state();
}

test('restore sets the position of a running loader, with the seed of the state', async () => {
  const dataset = chunked(20).shuffle().batch(4);
  const all = await collect(dataset, { seed: 7 });
  const state = await stateAfter(dataset, 2, { seed: 7 });
  const loader = createLoader(dataset);
  await loader.epoch().next();
  loader.restore(state);
  expect(loader.state()).toEqual(state);
  const rest = await drain(loader);
  expect(rest).toEqual(all.slice(2));
  expect(batchInfo(rest[0])).toEqual({ size: 4, epoch: 0, step: 2, endOfEpoch: false });
});

test('resuming does not read or compute again what came before', async () => {
  const [read, mapped] = [new Set(), new Set()];
  const dataset = chunked(100, { rows: 10, onRead: (chunk) => read.add(chunk) })
    .map((s) => mapped.add(s.id) && s)
    .batch(10);
  const state = await stateAfter(dataset, 7, { prefetch: 1 });
  read.clear();
  mapped.clear();
  await createLoader(dataset, { state, prefetch: 1 }).epoch().next();
  expect([Math.min(...read), Math.min(...mapped)]).toEqual([7, 70]);
});

test('a generator with a state resumes from it, and a plain one is replayed', async () => {
  for (const stateful of [true, false]) {
    const made = [];
    const dataset = fromGenerator((_, ctx) => {
      let at = ctx.state ?? 0;
      const next = () => (at < 6 ? { value: { id: made.push(at) && at++ } } : { done: true });
      return stateful ? { next, state: () => at } : { next };
    });
    const state = await stateAfter(dataset, 4, { prefetch: 1 });
    made.length = 0;
    expect(idsOf(await collect(dataset, { state }))).toEqual([4, 5]);
    expect(made[0]).toBe(stateful ? 4 : 0);
  }
});

test('batches that came out of order are not given again', async () => {
  const build = () =>
    numbers(12).map(async (sample) => {
      if (sample.id === 1) await new Promise((resolve) => setTimeout(resolve, 300));
      return sample;
    });
  const loader = pooledLoader(build, { ordered: false });
  const epoch = loader.epoch();
  const seen = [];
  while (seen.length < 5) seen.push((await epoch.next()).value.id);
  await loader.close();
  expect(seen).not.toContain(1);
  expect(sorted([...seen, ...idsOf(await collect(build(), { state: loader.state() }))])).toEqual(upTo(12));
});

describe('a checkpoint is refused', () => {
  const refusal = (message: string) =>
    expect.objectContaining({ code: 'checkpoint', message: expect.stringContaining(message) });

  test('by another pipeline', async () => {
    const state = await stateAfter(numbers(20).shuffle().batch(4), 1);
    for (const other of [numbers(20).batch(4), numbers(20).shuffle().batch(5), chunked(20).shuffle().batch(4)]) {
      await expect(collect(other, { state })).rejects.toEqual(refusal('another pipeline'));
      await expect(createLoader(other).restore(state)).rejects.toEqual(refusal('another pipeline'));
    }
  });

  test('on other data', async () => {
    const pairs = [
      [chunked(20), chunked(21)],
      [numbers(20), numbers(20, 1)],
      [streamed([9, 9]), streamed([9, 9, 9])],
      [streamed([20]), chunked(20)],
    ];
    for (const [saved, other] of pairs) {
      await expect(collect(other.batch(4), { state: await stateAfter(saved.batch(4), 1) })).rejects.toEqual(
        refusal('other'),
      );
    }
  });

  test('if it is none, is damaged, or comes from a later release', async () => {
    const state = await stateAfter(numbers(9).batch(2), 1);
    const open = (given) => () => createLoader(numbers(9).batch(2), { state: given });
    expect(open(JSON.stringify(state))).toThrow('after JSON.parse');
    expect(open({ ...state, epoch: -1 })).toThrow('what state() returned');
    expect(open({ ...state, cursor: undefined })).toThrow('no cursor');
    expect(open({ ...state, version: 2 })).toThrow('Update shardfeed');
  });
});

// The file holds states that a release has stored, with the batches that followed them. It is never written again.
test('checkpoints of version 1 go on as they did', async () => {
  const noisy = (dataset) =>
    dataset.map(({ id }, ctx) => ({ id: id + 1000 * Math.floor(ctx.random() * 1000) })).batch(5);
  const pipelines = {
    global: noisy(
      fromArrays({ id: upTo(2000) })
        .shuffle()
        .take(30),
    ),
    windows: noisy(chunked(40).shuffle({ window: { bytes: 1200 } })),
    stream: noisy(
      streamed([9, 14, 8])
        .shuffle({ window: { samples: 512 } })
        .filter(({ id }) => id % 5 > 0),
    ),
    mix: noisy(mix([chunked(9).sample({ weights: upTo(9) }), numbers(5, 100).repeat(2)], { weights: [2, 1] }).take(30)),
    mux: noisy(
      mux(
        upTo(5).map((i) => chunked(9, { first: 10 * i })),
        { active: 2, rate: 3 },
      ).take(30),
    ),
  };
  const file = new URL('../fixtures/stored/checkpoints-v1.json', import.meta.url);
  const stored = JSON.parse(readFileSync(file, 'utf8'));
  for (const [name, dataset] of Object.entries(pipelines)) {
    expect(idsOf(await collect(dataset, { state: stored[name].state })), name).toEqual(stored[name].rest);
  }
});
