// What real writers put into Parquet and Arrow files. test/fixtures/tables/make-writers.py has the values.
import { parquetWriteBuffer } from 'hyparquet-writer';
import { arrow } from 'shardfeed/arrow';
import { parquet } from 'shardfeed/parquet';
import { describe, expect, test } from 'vitest';
import { plain } from '../../helpers/plain.ts';
import { collect } from '../../helpers/run.ts';
import { fixture } from '../common/digest.ts';
import { metadataOf, refuses, warningsOf } from '../common/helpers.ts';
import { expectValues } from '../writers/compare.ts';

const written = (name) => fixture(`writers/${name}`);
const four = (make) => [0, 1, 2, 3].map(make);

test("DuckDB's delta encoding keeps every bit, and its empty lists are no nulls", async () => {
  const dataset = parquet(written('duckdb.parquet'));
  await expectValues(
    dataset,
    {
      u32: [2147483648, 2147483655, 2147483662, 2147483669],
      i64: four((i) => -9223372036854775807n + BigInt(i * i) * 999999999999n),
      holes: [[1, 2], [], [3], [4, null]],
      tokens: [[1], [], [2, 3], []],
    },
    { size: 2 },
  );
  const [batch] = await collect(dataset.batch(2, { ragged: ['holes', 'tokens'] }));
  expect([batch.holes.values.dtype, batch.tokens.values.dtype]).toEqual(['float64', 'int32']);
});

test('a null list that polars does not count is found before the first batch', () =>
  expectValues(
    parquet(written('polars.parquet')),
    { codes: [[1, 2], [3, 4], null, [5, 6]], nothing: four(() => null) },
    { size: 2 },
  ));

describe.each([
  ['parquet', parquet],
  ['arrow', arrow],
])('%s', (extension, read) => {
  test('long decimal integers are exact, and other decimals the nearest float', async () => {
    const path = written(`decimals.${extension}`);
    const exact = read(path, { columns: ['id', 'rate'] });
    const id = [10n ** 17n, 10n ** 17n + 1n, 10n ** 17n + 2n, -5];
    await expectValues(exact, { id, rate: [0.1, 1234.567, -0.7, 8.41] }, { size: 1 });
    expect(await warningsOf(exact)).toEqual([]);
    const huge = read(path, { columns: ['huge'] });
    expect(await collect(huge)).toEqual(four((i) => ({ huge: 10n ** 37n + BigInt(i) })));
    await refuses(huge.batch(2), 'sample', /"huge".*does not fit int64/);
    expect(await warningsOf(read(path))).toEqual([expect.stringMatching(/"scaled".*rounded/)]);
  });

  test('tensors have their shapes and the order of their axes', () =>
    expectValues(
      read(written(`tensors.${extension}`)),
      {
        permuted: four((i) => [0, 1].map((row) => [0, 2, 4].map((x) => 6 * i + row + x))),
        ray: four((i) => [0, 3].map((row) => [0, 1, 2].map((x) => 6 * i + row + x))),
        shaped: four((i) => Array.from({ length: i + 1 }, (_, row) => [2 * row, 2 * row + 1])),
      },
      { size: 3 },
    ));
});

test.each([
  ['nested.parquet', parquet],
  ['nested-bare.parquet', parquet],
  ['nested.arrow', arrow],
])('%s: nested and missing values have one type from the first batch on', async (name, read) => {
  const dataset = read(written(name));
  const box = (i) => [1, 1, 2, 2 + i];
  await expectValues(
    dataset,
    {
      count: [1, 2, 3, null],
      flag: [true, false, null, true],
      vector: [[1, 2], [3, 4], null, [5, 6]],
      grid: four((i) => [
        [i, 1],
        [2, 3],
      ]),
      meta: [{ a: 1, s: 'x' }, { a: 2, s: 'y' }, null, null],
      answers: four((i) => (i < 3 ? { text: [], start: [] } : { text: ['a'], start: [7] })),
      objects: [0, 0, 2, 1].map((count, i) => ({
        bbox: new Array(count).fill(box(i)),
        category: new Array(count).fill(1),
      })),
    },
    { size: 2 },
  );
  const [first] = await collect(dataset.batch(2, { ragged: ['answers.start', 'objects.bbox', 'objects.category'] }));
  expect(first).toMatchObject({
    count: { dtype: 'float64' },
    grid: { dtype: 'int16', shape: [2, 2, 2] },
    answers: { text: [[], []], start: { values: { dtype: 'int64' } } },
    objects: { bbox: { values: { dtype: 'float32', shape: [0, 4] } } },
  });
  expect((await metadataOf(dataset)).classes).toEqual({ 'objects.category': ['ant', 'bee'] });
});

test("Spark's vectors have one form in all rows, and its indexed labels their names", async () => {
  const dataset = parquet(written('spark.parquet'));
  const [{ features, terms }] = await collect(dataset.batch(2));
  expect(plain(features)).toEqual([
    [1, 2, 3],
    [0, 6, 0],
  ]);
  expect([terms.shape, plain(terms.indices).flat(), plain(terms.values)]).toEqual([
    [2, 2 ** 18],
    [0, 5, 0, 99999],
    [2, 2],
  ]);
  expect((await metadataOf(dataset)).classes).toEqual({ label: ['no', 'yes'] });
});

describe('files that differ', () => {
  const fileOf = (columnData, names?) => {
    const value = JSON.stringify({ info: { features: { n: { _type: 'ClassLabel', names } } } });
    const kvMetadata = names ? [{ key: 'huggingface', value }] : [];
    return new File([parquetWriteBuffer({ columnData, kvMetadata })], `${names ?? columnData.length}.parquet`);
  };
  const n = { name: 'n', type: 'INT32', data: [1, 2] };

  test('in the type of a column give the wider one in every batch', async () => {
    const files = [fileOf([n]), fileOf([{ ...n, type: 'DOUBLE', data: [0.5, 3] }])];
    await expectValues(parquet(files), { n: [1, 2, 0.5, 3] }, { size: 2 });
  });

  test('in their columns give missing values, and one warning', async () => {
    const dataset = parquet([fileOf([n]), fileOf([n, { ...n, name: 'added' }])]).batch(2);
    expect((await collect(dataset)).map(({ added }) => [added.dtype, ...added.data])).toEqual([
      ['float64', Number.NaN, Number.NaN],
      ['float64', 1, 2],
    ]);
    expect(await warningsOf(dataset)).toEqual([expect.stringMatching(/1.parquet, lack columns.*: added/)]);
  });

  test('in their class names give a warning', async () => {
    const dataset = parquet([fileOf([n], ['a', 'b', 'c']), fileOf([n], ['b', 'c', 'd'])]);
    expect(await warningsOf(dataset)).toEqual([expect.stringMatching(/b,c,d.parquet names other classes/)]);
  });
});
