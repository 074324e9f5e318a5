import { createLoader, fromGenerator, mix } from 'shardfeed';
import { describe, expect, test } from 'vitest';
import { collect } from '../helpers/run.ts';
import { chunked, idsOf, numbers, sorted, streamed, upTo } from '../helpers/sources.ts';

const window = { samples: 20 };
const pipelines = {
  arrays: (n) => numbers(n).shuffle(),
  chunks: (n) =>
    chunked(n)
      .shuffle({ window })
      .map((sample) => sample),
  stream: (n) => streamed([n]).shuffle({ window }),
  filtered: (n) => chunked(2 * n).filter(({ id }) => id < n),
  generator: (n) => fromGenerator(() => upTo(n).map((id) => ({ id }))),
};
const each = (dataset, count, options = {}, last = 'pad') =>
  Promise.all(upTo(count).map((index) => collect(dataset, { ...options, partition: { index, count, last } })));

describe.each(Object.keys(pipelines))('partitions of %s', (kind) => {
  const cases = [
    [1, 2, 1],
    [3, 2, 1],
    [25, 3, 4],
    [26, 3, 5],
    [48, 4, 4],
    [50, 4, 12],
    [2, 5, 3],
  ];
  test.each(cases)('%i samples in %i parts, by %i, have equal batch counts', async (n, count, size) => {
    for (const last of ['pad', 'drop']) {
      const parts = await each(pipelines[kind](n).batch(size), count, {}, last);
      expect(new Set(parts.map((batches) => batches.length)).size).toBe(1);
      const ids = idsOf(parts.flat());
      if (last === 'pad') expect(sorted(new Set(ids))).toEqual(upTo(n));
      else expect(new Set(ids).size).toBe(ids.length);
      // No sample is repeated or dropped unless the batch counts would differ.
      const uneven = n % count > 0 && Math.floor(n / count) % size === 0;
      expect(Math.abs(ids.length - n)).toBeLessThanOrEqual(uneven ? count - 1 : 0);
    }
  });

  test('resume under other counts loses and repeats nothing', async () => {
    const dataset = pipelines[kind](121).batch(4);
    const seen = [];
    let state: unknown;
    for (const [count, steps] of [
      [3, 2],
      [1, 3],
      [5, 1],
    ]) {
      const loaders = upTo(count).map((index) => createLoader(dataset, { state, partition: { index, count } }));
      for (const loader of loaders) {
        const epoch = loader.epoch();
        for (let step = 0; step < steps; step++) seen.push((await epoch.next()).value);
      }
      state = loaders.at(-1).state();
      expect(loaders[0].state()).toEqual(state);
      await Promise.all(loaders.map((loader) => loader.close()));
    }
    seen.push(...(await each(dataset, 3, { state })).flat());
    expect(sorted(idsOf(seen))).toEqual(upTo(121));
  });
});

test.each([[undefined], [{ bytes: 1e5 }]])(
  'a partition reads little more than its share, with the window %o',
  async (own) => {
    const reads = new Set();
    const source = chunked(8000, { rows: 20, onRead: (chunk) => reads.add(chunk) });
    const epoch = createLoader(source.shuffle({ window: own }).batch(20), {
      partition: { index: 1, count: 4 },
      prefetch: 1,
    }).epoch();
    for (let step = 0; step < 99; step++) await epoch.next();
    expect(reads.size).toBeGreaterThanOrEqual(100);
    expect(reads.size).toBeLessThanOrEqual(102);
  },
);

test('partitions of a mixture share out each input, and draw their own random numbers', async () => {
  const mixed = mix([numbers(1000), numbers(1000, 1000)])
    .map(({ id }, ctx) => ({ id, r: ctx.random() }))
    .take(300);
  const samples = (await each(mixed, 3)).flat();
  expect(samples).toHaveLength(300);
  expect([new Set(idsOf(samples)).size, new Set(samples.map(({ r }) => r)).size]).toEqual([300, 300]);
});

test('refuses an index outside the count', () => {
  expect(() => createLoader(numbers(3), { partition: { index: 2, count: 2 } })).toThrow(
    'partition.index must be a whole number from 0 to 1',
  );
});
