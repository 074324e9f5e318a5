import { readFileSync } from 'node:fs';
import { createLoader, fromArrays } from 'shardfeed';
import { csv } from 'shardfeed/formats';
import {
  assemble,
  bin,
  fillMissing,
  fromOneHot,
  hashBucket,
  hashId,
  lookup,
  oneHot,
  readSummary,
  standardize,
  summarize,
  vocabulary,
} from 'shardfeed/table';
import { describe, expect, test } from 'vitest';
import { traitsOf } from '../../../src/base/op.ts';
import { array, context, plain, sparseOneHot } from '../../helpers/plain.ts';
import { collect, corpus, describeCorpus } from '../../helpers/run.ts';

const summaryOf = (dataset, options) => readSummary(createLoader(dataset.pipe(summarize(options))));

test('categories become ids or one-hot rows', () => {
  const ports = vocabulary(['S', 'C', 3], { unknown: '?' });
  expect(lookup(ports)(['C', '3', 3n, null, '', 'Q'])).toEqual(array('int32', [2, 3, 3, 0, 0, 0]));
  expect(oneHot(ports)('S')).toEqual(array('float32', [0, 1, 0, 0]));
  expect(plain(oneHot(3)(Int32Array.of(2, 0)))).toEqual([
    [0, 0, 1],
    [1, 0, 0],
  ]);
  expect(() => lookup(vocabulary(['S']))(null)).toThrow(/null is not in the vocabulary/);
});

test('fromOneHot undoes dense and sparse rows, and refuses others', () => {
  expect(fromOneHot()(sparseOneHot([4, 0, 2], 5))).toEqual(array('int32', [4, 0, 2]));
  expect(fromOneHot()([0, 1, 0])).toEqual(array('int32', [1], []));
  expect(() =>
    fromOneHot()([
      [0, 1],
      [1, 1],
    ]),
  ).toThrow(/row 1 has several/);
  expect(() =>
    fromOneHot()([
      [0, 1],
      [0, 0],
    ]),
  ).toThrow(/row 1 has none/);
});

test('hashes are those of the Python in docs/tables.md', () => {
  const ids = [17280346270528514342n, 9413272369427828315n, 8627323252061818412n, 9298553800152202476n];
  expect(hashId()([null, 'a', 'naïve 😀', 42])).toEqual(array('uint64', ids));
  expect(plain(hashId({ prefix: 'C1=' })('05db9164'))).toBe(11085043438727786372n);
  expect(hashBucket(1000)(['', 'a', 'naïve 😀', 42n])).toEqual(array('int32', [342, 315, 412, 476]));
});

test('missing values are filled in every form', () => {
  expect([null, Number.NaN, '', 0, 'x'].map(fillMissing(7))).toEqual([7, 7, 7, 0, 'x']);
  expect(fillMissing(7)([1, null])).toEqual([1, 7]);
  expect(fillMissing(7)(array('float32', [Number.NaN, 1]))).toEqual(array('float32', [7, 1]));
});

test('standardize and bin', () => {
  expect(standardize({ mean: 1e9, std: 2 })(1e9 + 1)).toEqual(array('float32', [0.5], []));
  expect(
    plain(
      standardize({ mean: [1, 5], std: [2, 0] })([
        [3, 5],
        [null, 5],
      ]),
    ),
  ).toEqual([
    [1, 0],
    [Number.NaN, 0],
  ]);
  expect(() => standardize({ mean: [1, 5], std: [2, 1] })([1, 2, 3])).toThrow(/2 means/);
  expect(() => standardize(undefined as never)).toThrow(/mean must be/);
  // numpy.digitize([-1, 0, 5, 10, 11], [0, 10])
  expect(plain(bin([0, 10])([-1, 0, 5, 10, 11]))).toEqual([0, 1, 1, 2, 2]);
  expect(() => bin([2, 1])).toThrow(/ascending/);
});

describe('assemble', () => {
  test('makes one matrix of columns, in the order given', async () => {
    const rows = fromArrays({
      y: [0, 1],
      v: [
        [1, 2],
        [3, 4],
      ],
      age: [null, 30],
      sex: ['f', 'm'],
      member: [true, false],
    });
    const features = assemble('x', {
      sex: oneHot(vocabulary('fm')),
      age: [standardize({ mean: 20, std: 5 }), fillMissing(0)],
      v: [],
      member: (is) => (is ? 9 : 0),
    });
    expect(await collect(rows.map(features).batch(2))).toEqual([
      { y: array('int32', [0, 1]), x: array('float32', [1, 0, 0, 1, 2, 9, 0, 1, 2, 3, 4, 0], [2, 6]) },
    ]);
  });

  test('loses no digits of an integer silently', () => {
    expect(() => assemble('x', ['id'])({ id: 2 ** 24 + 1 }, context())).toThrow(/Field "id".*does not fit float32/);
    expect(assemble('x', ['a'])({ a: 0.1 }, context()).x).toEqual(array('float32', [0.1]));
  });

  test('counts as built in only when its operations are, and then by their settings', () => {
    const settings = (op) => traitsOf(assemble('x', { a: op }))?.settings;
    expect(settings((a) => a)).toBeUndefined();
    expect(settings(fillMissing(1))).not.toEqual(settings(fillMissing(2)));
  });
});

describe('summarize', () => {
  test('is exact on large numbers across many tasks', async () => {
    const time = Float64Array.from({ length: 1001 }, (_, i) => 1.7e12 + i);
    const { count, numbers } = await summaryOf(fromArrays({ time }).shuffle(), { numbers: ['time'] });
    // The variance of 0 to n - 1 is (n² - 1) / 12.
    expect(numbers.time.std).toBeCloseTo(Math.sqrt((1001 ** 2 - 1) / 12), 3);
    expect(numbers.time.mean).toBeCloseTo(1.7e12 + 500, 2);
    expect([count, numbers.time.min, numbers.time.max]).toEqual([1001, 1.7e12, 1.7e12 + 1000]);
  });

  test('gives JSON for vectors, categories and empty columns', async () => {
    const rows = fromArrays({
      v: [
        [
          [1, 10],
          [3, null],
        ],
        null,
        [[2, 30]],
      ],
      c: ['b', null, ['a', 'b']],
      none: [null, null, null],
    });
    const summary = await summaryOf(rows, { numbers: ['none'], vectors: ['v'], categories: ['c'] });
    expect(JSON.parse(JSON.stringify(summary))).toEqual({
      count: 3,
      numbers: { none: { count: 0, missing: 3, mean: 0, std: 0, min: 0, max: 0 } },
      vectors: {
        v: { count: [3, 2], missing: [0, 1], mean: [2, 20], std: [Math.sqrt(2 / 3), 10], min: [1, 10], max: [3, 30] },
      },
      categories: { c: { values: ['b', 'a'], counts: [2, 1], missing: 1 } },
    });
    expect((await summaryOf(rows.take(0), { numbers: ['none'] })).count).toBe(0);
  });

  test('refuses vectors of unequal width, and another pipeline', async () => {
    await expect(summaryOf(fromArrays({ v: [[1], [1, 2]] }), { vectors: ['v'] })).rejects.toThrow(/"v" has 2 values/);
    await expect(readSummary(createLoader(fromArrays({ v: [1] })) as never)).rejects.toThrow(/ends in/);
  });
});

describeCorpus('Titanic', () => {
  test('its statistics are those of NumPy, and standardise it', async () => {
    const rows = csv(new File([readFileSync(corpus('csv/titanic.csv'))], 'titanic.csv'));
    const { numbers, categories } = await summaryOf(rows, { numbers: ['Age', 'Fare'], categories: ['Embarked'] });
    const close = (x) => expect.closeTo(x, 10);
    expect(numbers).toEqual({
      Age: {
        count: 714,
        missing: 177,
        mean: close(29.699113025210085),
        std: close(14.516330497900292),
        min: 0.4167,
        max: 80,
      },
      Fare: {
        count: 891,
        missing: 0,
        mean: close(32.204207968574636),
        std: close(49.6655344447741),
        min: 0,
        max: 512.3292,
      },
    });
    expect(categories.Embarked).toEqual({ values: ['S', 'C', 'Q'], counts: [644, 168, 77], missing: 2 });
    const after = await summaryOf(rows.mapField('Age', standardize(numbers.Age)), { numbers: ['Age'] });
    expect(after.numbers.Age).toMatchObject({ missing: 177, mean: expect.closeTo(0, 6), std: expect.closeTo(1, 6) });
  });
});

test('assemble is refused after batch, where it would join whole columns', () => {
  expect(() =>
    fromArrays({ a: [1, 2] })
      .batch(2)
      .map(assemble('x', ['a'])),
  ).toThrow('Put it before batch');
});
