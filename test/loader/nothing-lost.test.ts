// Items that can be had only once survive read-ahead, bad neighbours and failing callbacks.
import { createLoader, fromArrays, fromGenerator, fromPage, interleave, zip } from 'shardfeed';
import { describe, expect, test } from 'vitest';
import { collect, drain } from '../helpers/run.ts';
import { idsOf, numbers, sorted, upTo } from '../helpers/sources.ts';

const sleep = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));

async function fed(dataset, count: number, options = {}) {
  const loader = createLoader(dataset, { log: 'silent', ...options });
  for (const id of upTo(count)) await loader.push({ id });
  await loader.end();
  return loader;
}

/** Loops until one loop ends well. */
async function persist(loader) {
  const [seen, errors] = [[], []];
  for (let ended = false; !ended; ) {
    try {
      for await (const batch of loader) seen.push(batch);
      ended = true;
    } catch (error) {
      if (errors.push(error.message) > 5) throw error;
    }
  }
  return { ids: idsOf(seen), errors };
}

describe('a live source', () => {
  test.each([
    [
      'filter',
      fromPage()
        .filter(() => true)
        .take(4),
    ],
    [
      'flatMap',
      fromPage()
        .flatMap((sample) => [sample])
        .take(4),
    ],
    [
      'shuffle',
      fromPage()
        .shuffle({ window: { samples: 6 } })
        .take(4),
    ],
    [
      'two takes',
      fromPage()
        .take(4)
        .filter(() => true)
        .take(4),
    ],
    ['batch', fromPage().batch(2).take(2)],
    ['unbatch', fromPage().batch(3).unbatch().take(4)],
    ['zip', zip([fromPage(), fromArrays(upTo(4))]).map(([sample]) => sample)],
  ])('loses nothing between epochs behind %s', async (_, dataset) => {
    const loader = await fed(dataset, 16, { maxErrors: 1 });
    const epochs = [];
    for (const _ of upTo(4)) epochs.push(idsOf(await drain(loader)));
    expect(epochs.map(({ length }) => length)).toEqual([4, 4, 4, 4]);
    expect(sorted(epochs.flat())).toEqual(upTo(16));
    expect(loader.stats().warnings).toEqual([]);
  });

  test.each([0, 1])('loses only its bad samples, with maxErrors %i', async (maxErrors) => {
    const checked = fromPage().map((sample) => {
      if (sample.id % 6 === 5) throw new Error(`no good: ${sample.id}`);
      return sample;
    });
    for (const dataset of [checked, checked.batch(4), checked.filter(() => true).batch(4)]) {
      const { ids, errors } = await persist(await fed(dataset, 16, { maxErrors, prefetch: 8 }));
      expect(ids).toEqual(upTo(16).filter((id) => id % 6 !== 5));
      expect(errors).toEqual([5, 11].slice(maxErrors).map((id) => expect.stringContaining(`no good: ${id}`)));
    }
  });

  test('warns once of the empty epochs after its end', async () => {
    const loader = await fed(fromPage().batch(2), 4);
    await drain(loader);
    expect(loader.stats().warnings).toEqual([]);
    for (const _ of upTo(2)) await drain(loader);
    expect(loader.stats().warnings).toEqual([expect.stringContaining('only once')]);
  });

  test('warns of a push that waits for a loop that has not begun', async () => {
    const loader = createLoader(fromPage({ buffer: 1 }), { prefetch: 1, log: 'silent' });
    const pushed = Promise.all(upTo(5).map((id) => loader.push({ id }))).then(() => loader.end());
    await expect.poll(() => loader.stats().warnings, { timeout: 20_000 }).toEqual([expect.stringContaining('no loop')]);
    expect(idsOf(await drain(loader))).toEqual(upTo(5));
    await pushed;
  });
});

test.each([
  ['a batch', ({ step, waiting }) => step === 2 && !waiting],
  ['the last batch', ({ endOfEpoch }) => endOfEpoch],
  ['a wait', ({ waiting }) => waiting],
])('onProgress that throws on %s costs no batch', async (_, when) => {
  let thrown = 0;
  const onProgress = (progress) => {
    if (when(progress) && thrown++ === 0) throw new Error('no bar');
  };
  const slow = numbers(8).map(async (sample) => {
    while (when({ waiting: true }) && thrown === 0) await sleep(10);
    return sample;
  });
  const loader = createLoader(slow.batch(2), { onProgress });
  expect(await persist(loader)).toEqual({ ids: upTo(8), errors: ['no bar'] });
  expect(loader.stats().batches).toBe(4);
});

test('a cursor with a next of its own is read as for await reads it', async () => {
  const rows = upTo(3).map((id) => ({ id }));
  const cursor = {
    next: async () => rows.shift() ?? null,
    async *[Symbol.asyncIterator]() {
      for (let row = await this.next(); row; row = await this.next()) yield row;
    },
  };
  expect(idsOf(await collect(fromGenerator(() => cursor)))).toEqual(upTo(3));
});

test.each([
  ['batch', (dataset) => dataset.batch(2)],
  ['flatMap', (dataset) => dataset.flatMap((sample) => [sample]).batch(2)],
  ['shuffle', (dataset) => dataset.shuffle({ window: { samples: 7 } }).batch(2)],
])('an unordered interleave before %s resumes with each sample once', async (_, finish) => {
  let slow = 0;
  async function* paced(first: number) {
    for (const id of upTo(20, first)) yield await sleep(first === slow ? 4 : 0).then(() => ({ id }));
  }
  const both = interleave([0, 20].map((args) => fromGenerator(paced, { args, buffer: 1 })));
  const dataset = finish(both.map((sample) => sleep(sample.id % 7 ? 0 : 20).then(() => sample)));
  const loader = createLoader(dataset, { ordered: false, prefetch: 6 });
  const seen = [];
  for await (const batch of loader) if (seen.push(batch) === 5) break;
  await loader.close();
  slow = 20;
  seen.push(...(await collect(dataset, { ordered: false, state: loader.state() })));
  expect(sorted(idsOf(seen))).toEqual(upTo(40));
});
