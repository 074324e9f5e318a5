import { batchInfo, classWeights, createLoader, fromArrays } from 'shardfeed';
import { describe, expect, test } from 'vitest';
import { collect, drain } from '../helpers/run.ts';
import { chunked, idsOf, numbers, sorted, streamed, upTo } from '../helpers/sources.ts';
import { expectDistribution } from '../helpers/statistics.ts';

const ids = async (dataset, options?) => idsOf(await collect(dataset.batch(1000), options));
const texts = (batches) => batches.map(({ id }) => id.data.join(''));

describe('passes and limits', () => {
  test('10 rows by 3 end with a flag, and start again', async () => {
    const loader = createLoader(numbers(10).batch(3));
    const batches = await drain(loader);
    expect(texts(batches)).toEqual(['012', '345', '678', '9']);
    expect(batches.map((batch) => batchInfo(batch).endOfEpoch)).toEqual([false, false, false, true]);
    expect(texts(await drain(loader))[0]).toBe('012');
  });

  test('3 rows, endless, by 5', async () => {
    expect(texts(await collect(numbers(3).repeat().batch(5).take(2)))).toEqual(['01201', '20120']);
    expect(await ids(numbers(3).repeat(2))).toEqual([0, 1, 2, 0, 1, 2]);
  });

  test('5 rows with a limit of 5, by 3', async () => {
    expect(texts(await collect(numbers(5).repeat().take(5).batch(3)))).toEqual(['012', '34']);
  });

  test('each round has its own order and draws, and an empty input does not spin', async () => {
    const rounds = await collect(
      numbers(20)
        .shuffle()
        .map(({ id }, ctx) => ({ id, r: ctx.random() }))
        .repeat(2)
        .batch(20),
    );
    expect(rounds[0].id).not.toEqual(rounds[1].id);
    expect(new Set([...rounds[0].r.data, ...rounds[1].r.data]).size).toBe(40);
    expect(await collect(numbers(0).repeat())).toEqual([]);
    expect(
      await collect(
        numbers(3)
          .filter(() => false)
          .repeat(),
      ),
    ).toEqual([]);
  });

  test('subsets by index, of a stream too', async () => {
    expect(await ids(numbers(10).subset([7, 2, 2]))).toEqual([7, 2, 2]);
    expect(await ids(streamed([4, 6]).subset(Int32Array.of(9, 0, 4)))).toEqual([9, 0, 4]);
    await expect(ids(numbers(3).subset([3]))).rejects.toThrow('below the 3 samples, but is 3');
    await expect(
      ids(
        numbers(3)
          .filter(() => true)
          .subset([0]),
      ),
    ).rejects.toThrow('not possible after filter');
  });
});

describe('sample', () => {
  test('draws uniformly with replacement', async () => {
    expectDistribution(await ids(numbers(20).sample({ count: 10_000 })), new Array(20).fill(1));
    expect(await ids(numbers(20).sample())).toHaveLength(20);
    expect(await ids(chunked(2).sample({ count: Infinity }).take(5000).shuffle())).toHaveLength(5000);
  });

  test('draws by weight: listed, from a field, over a subset, and from data larger than memory', async () => {
    const weights = [5, 0, 1, 3, 0.5, 0];
    expectDistribution(await ids(numbers(6).sample({ weights, count: 10_000 })), weights);
    expectDistribution(
      await ids(fromArrays({ id: upTo(6), w: weights }).sample({ weights: 'w', count: 10_000 })),
      weights,
    );
    expectDistribution(
      await ids(
        numbers(9)
          .subset([1, 4])
          .sample({ weights: [1, 3], count: 5000 }),
      ),
      [0, 1, 0, 0, 3],
    );
    let reads = 0;
    const large = chunked(600, { rows: 2, rowBytes: 1e6, onRead: () => reads++ });
    const ramp = upTo(600).map((i) => i % 6);
    const drawn = idsOf(await collect(large.sample({ weights: ramp, count: 9000 }).batch(50)));
    expectDistribution(
      drawn.map((id) => id % 6),
      upTo(6),
    );
    expect(reads).toBeLessThan(600);
  });

  test('without replacement, each draw is by weight among those left', async () => {
    const weights = [4, 2, 1, 0];
    const batches = await collect(numbers(4).sample({ weights, replacement: false, count: 2 }).repeat(1500).batch(2));
    const pairs = upTo(16).map((pair) => {
      const [a, b] = [pair >> 2, pair & 3];
      return a === b ? 0 : (weights[a] / 7) * (weights[b] / (7 - weights[a]));
    });
    expectDistribution(
      batches.map(({ id }) => id.data[0] * 4 + id.data[1]),
      pairs,
    );
    expect(sorted(await ids(numbers(4).sample({ weights, replacement: false })))).toEqual([0, 1, 2]);
  });

  test('labels 90:10 are drawn 50:50, and the weights can be edited', async () => {
    const labels = upTo(100).map((i) => Number(i >= 90));
    const data = fromArrays({ id: labels });
    expectDistribution(await ids(data.sample({ balance: 'id', count: 8000 })), [1, 1]);
    const weights = classWeights(labels);
    expect([weights[0], weights[99]]).toEqual([1 / 180, 1 / 20]);
    const edited = weights.map((weight, i) => (labels[i] ? 3 * weight : weight));
    expectDistribution(await ids(data.sample({ weights: edited, count: 8000 })), [1, 3]);
  });

  test('a sample that is drawn twice is augmented twice', async () => {
    const drawn = await collect(
      numbers(1)
        .map((_, ctx) => ctx.random())
        .sample({ count: 20 }),
    );
    expect(new Set(drawn).size).toBe(20);
  });

  test('refuses what cannot be drawn', async () => {
    expect(() => numbers(2).sample({ weights: [1, -1] })).toThrow(
      'weights[1] must be a finite number that is not negative',
    );
    expect(() => numbers(2).sample({ weights: [0, 0] })).toThrow('all zero');
    expect(() => numbers(2).sample({ weights: [1, Number.NaN] })).toThrow('NaN');
    expect(() => numbers(2).sample({ weights: [1, 1], balance: 'id' })).toThrow('both weights and balance');
    await expect(ids(numbers(3).sample({ weights: [1, 1] }))).rejects.toThrow('list of 3 numbers');
    await expect(ids(numbers(3).sample({ count: 4, replacement: false }))).rejects.toThrow('4 of 3');
    await expect(ids(numbers(0).sample())).rejects.toThrow('empty');
  });
});

describe('split and folds', () => {
  test('parts are disjoint, complete, and the same under any loader seed', async () => {
    const { train, validation } = chunked(103).split({ train: 0.8, validation: 0.2 }, { seed: 5 });
    const [a, b] = [await ids(train, { seed: 1 }), await ids(validation, { seed: 2 })];
    expect([a.length, b.length]).toEqual([82, 21]);
    expect(sorted([...a, ...b])).toEqual(upTo(103));
    expect(await ids(chunked(103).split({ train: 0.8, validation: 0.2 }, { seed: 6 }).validation)).not.toEqual(b);
  });

  test('stratified parts keep the shares of the classes', async () => {
    const labelOf = (id) => (id < 150 ? 0 : id < 190 ? 1 : 2);
    const parts = streamed([120, 80]).split({ a: 0.7, b: 0.2, c: 0.1 }, { stratify: ({ id }) => labelOf(id) });
    const counts = async (part) =>
      (await ids(part)).reduce((all, id) => all.with(labelOf(id), all[labelOf(id)] + 1), [0, 0, 0]);
    expect([await counts(parts.a), await counts(parts.b), await counts(parts.c)]).toEqual([
      [105, 28, 7],
      [30, 8, 2],
      [15, 4, 1],
    ]);
  });

  test('each sample is validated in exactly one fold', async () => {
    const validated = [];
    for (const { train, validation } of numbers(23).folds(4, { stratify: ({ id }) => id % 7 })) {
      const own = await ids(validation);
      expect([5, 6]).toContain(own.length);
      expect(sorted([...own, ...(await ids(train))])).toEqual(upTo(23));
      validated.push(...own);
    }
    expect(sorted(validated)).toEqual(upTo(23));
  });

  test('refuses shares that do not add up, and a split of a shuffle', async () => {
    expect(() => numbers(9).split({ a: 0.5, b: 0.6 })).toThrow('add up to 1');
    await expect(ids(numbers(9).shuffle().split({ a: 0.5, b: 0.5 }).a)).rejects.toThrow('before shuffle');
  });
});
