import { concat, createLoader, fromArrays, fromGenerator, join, mix, mux, zip } from 'shardfeed';
import { csv } from 'shardfeed/formats';
import { assemble, summarize } from 'shardfeed/table';
import { describe, expect, test } from 'vitest';
import { collect, drain, warningsOf } from '../helpers/run.ts';
import { chunked, idsOf, numbers, streamed, upTo } from '../helpers/sources.ts';

const sleep = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));

test.each([
  ['repeat', numbers(5).repeat()],
  ['mix', mix([numbers(5)]).filter(() => true)],
  ['sample', numbers(5).sample({ count: Infinity })],
])('summarize is refused after an endless %s, unless that is cut', async (_, endless) => {
  const summary = summarize({ numbers: ['id'] });
  await expect(collect(endless.pipe(summary))).rejects.toMatchObject({
    code: 'option',
    message: expect.stringMatching(/to the end/),
  });
  expect(await collect(endless.take(7).pipe(summary))).toMatchObject([{ count: 7 }]);
});

describe('warnings', () => {
  const shuffled = numbers(100).shuffle();
  const labels = fromArrays({ label: upTo(100) });

  test.each([
    ['use split before shuffle', shuffled.skip(80)],
    ['use split before shuffle', shuffled.batch(10).skip(8)],
    ['use split before shuffle', shuffled.subset(upTo(20))],
    ['never gets past', concat([numbers(2).repeat(), numbers(2)])],
    ['Shuffle after it', join([shuffled, labels])],
    ['shuffle after zip', zip([shuffled.map(({ id }) => id), shuffled])],
  ])('say "%s"', async (cure, dataset) => {
    expect(await warningsOf(dataset, 1)).toEqual([expect.stringContaining(cure)]);
    expect((await createLoader(dataset, { log: 'silent' }).describe()).warnings).toHaveLength(1);
  });

  test.each([
    shuffled.take(80),
    numbers(100).skip(80).shuffle(),
    shuffled.repeat().skip(30),
    zip([shuffled, labels.shuffle()]),
    join([numbers(100), labels]).shuffle(),
  ])('spare ordinary program %#', async (dataset) => {
    expect(await warningsOf(dataset, 3)).toEqual([]);
  });
});

test.each([
  ['an index', chunked(60)],
  ['a stream', streamed([20, 20, 20])],
])('join matches two projections of one shuffle of %s', async (_, rows) => {
  const project = (own, other) => join([own.map(({ id }) => ({ id })), other.map(({ id }) => ({ twin: id }))]);
  const [shuffled, window] = [rows.shuffle(), { samples: 20 }];
  for (const joined of [project(shuffled, shuffled), project(rows.shuffle({ window }), rows.shuffle({ window }))]) {
    const samples = await collect(joined);
    expect(samples.map(({ twin }) => twin)).toEqual(idsOf(samples));
    expect(idsOf(samples)).not.toEqual(upTo(60));
    expect(await warningsOf(joined)).toEqual([]);
  }
});

describe('a shuffle of a stream that is longer than its window', () => {
  const table = (label: (row: number) => number) =>
    csv(
      new File(
        [
          `x,label\n${upTo(3000)
            .map((row) => `${row},${label(row)}\n`)
            .join('')}`,
        ],
        'rows.csv',
      ),
    );
  const byClass = table((row) => Math.floor(row / 300));
  const classed = (rows, name = 'label') => rows.map(({ id }) => ({ x: id, [name]: Math.floor(id / 300) }));
  const shards = classed(streamed(new Array(10).fill(300), { rows: 20 }));

  test.each([
    ['sample({ replacement: false })', byClass, 200],
    ['sample({ replacement: false })', byClass, 1800],
    ['before filter', classed(chunked(3000, { rows: 100 })).filter(() => true), 900],
    ['before assemble', shards.map(assemble('features', ['x'])), 2560],
    ['before map 2', shards.map((sample, _ctx) => sample), 900],
  ])('of sorted data says "%s" before the first batch', async (cure, rows, samples) => {
    expect(await warningsOf(rows.shuffle({ window: { samples } }).batch(50), 1)).toEqual([
      expect.stringContaining(cure),
    ]);
  });

  test('finds a class of any name once it changes', async () => {
    const rows = classed(streamed([3000], { rows: 100 }), 'digit').shuffle({ window: { samples: 200 } });
    expect(await warningsOf(rows.batch(200))).toEqual([expect.stringContaining('sorted by "digit"')]);
  });

  test('and of an index with few, large chunks', async () => {
    const rows = classed(chunked(3000, { rows: 1000 })).shuffle({ window: { chunks: 1 } });
    expect(await warningsOf(rows.batch(100))).toEqual([expect.stringContaining('smaller chunks')]);
  });

  test('says nothing of a mixture of one dataset for each class', async () => {
    const classes = [0, 1].map((label) => table(() => label).shuffle({ window: { samples: 200 } }));
    expect(await warningsOf(mix(classes).batch(500), 4)).toEqual([]);
  });

  test('is cured as the warning says', async () => {
    const cured = byClass.sample({ replacement: false }).batch(200);
    expect(new Set((await collect(cured))[0].label.data).size).toBe(10);
  });

  test.each([
    ['data that is mixed already', table((row) => (row * row + (row >> 2)) % 10), 200],
    ['a rare class', table((row) => Number(row % 50 === 16)), 2400],
    ['data that just fits', byClass, 3000],
    ['whole rounds of a repeat', byClass.repeat(2), 3000],
    ['sorted shards that are read side by side', shards, 2560],
  ])('says nothing of %s', async (_, rows, samples) => {
    expect(await warningsOf(rows.shuffle({ window: { samples } }).batch(500))).toEqual([]);
  });
});

describe('describe', () => {
  test('takes nothing from an iterator that can be read once', async () => {
    const cursor = upTo(12)
      .map((id) => ({ id }))
      .values();
    const loader = createLoader(fromGenerator(() => cursor).batch(4), { log: 'silent' });
    const { fields, plan } = await loader.describe();
    expect(fields).toEqual({ id: { kind: 'array', dtype: 'int32', shape: [4] } });
    expect(plan).toMatchObject([{ length: 'unknown' }, { batched: true }]);
    expect(idsOf(await drain(loader))).toEqual(upTo(12));
    expect(loader.stats().warnings).toEqual([]);
    expect(await drain(loader)).toEqual([]);
    expect(loader.stats().warnings).toEqual([expect.stringContaining('only once')]);
  });

  test('adds nothing to the counts', async () => {
    const loader = createLoader(
      mix([numbers(5)])
        .take(40)
        .batch(4),
      { prefetch: 1 },
    );
    await loader.describe();
    await drain(loader);
    expect(loader.stats().counts).toEqual({ 'mix.draws.0': 40 });
  });
});

describe('timeout', () => {
  const filling = () =>
    mux(
      upTo(4).map(() => numbers(100)),
      { active: 2 },
    ).shuffle({ window: { samples: 1e9 } });

  test('and signal act while the reader is busy with order alone', async () => {
    await expect(collect(filling(), { timeout: 100 })).rejects.toMatchObject({
      code: 'timeout',
      message: expect.stringMatching(/its window/),
    });
    await expect(collect(filling(), { signal: AbortSignal.timeout(50) })).rejects.toMatchObject({ code: 'closed' });
    await expect(collect(numbers(9).repeat().skip(1e15), { timeout: 100 })).rejects.toMatchObject({ code: 'timeout' });
  });

  test('spares steady work that fills a window', async () => {
    const slow = streamed([240], { rows: 4 }).map((sample) => sleep(25).then(() => sample));
    const kept = slow.filter(({ id }) => id >= 200).shuffle();
    expect(await collect(kept, { timeout: 500 })).toHaveLength(40);
  });

  test.each([
    ['a file', csv(new File(['id\n1\n2\n'], 'rows.csv')).repeat()],
    [
      'a filter',
      numbers(10)
        .repeat()
        .filter(() => true),
    ],
  ])('ends the endless work on %s of which nothing is kept', async (_, endless) => {
    const failure = { code: 'timeout', message: expect.stringMatching(/gets through/) };
    await expect(
      collect(
        endless.filter(() => false),
        { timeout: 100 },
      ),
    ).rejects.toMatchObject(failure);
  });
});
