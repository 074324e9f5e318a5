import * as tf from '@tensorflow/tfjs';
import { batchInfo, concat, createLoader, fromArrays, fromGenerator, fromSource, type Sample } from 'shardfeed';
import { fillMissing } from 'shardfeed/table';
import { mapMean, perDevice, rename, select } from 'shardfeed/transforms';
import { describe, expect, test } from 'vitest';
import { collect, drain } from '../helpers/run.ts';
import { upTo } from '../helpers/sources.ts';
import { pooledLoader } from '../helpers/workers.ts';

const QUIET = { cache: false, log: 'silent' } as const;
const dtypes = (batches, field = 'a') => batches.map((batch) => batch[field].dtype);
const values = (batches, field = 'a') => batches.flatMap((batch) => [...batch[field].data]);
const floats = (...data) => ({ dtype: 'float32', shape: [data.length], data: Float32Array.from(data) });

/** Rows that a map makes, so that no source knows their types. */
const made = (list) => fromArrays({ i: upTo(list.length) }).map(({ i }) => ({ a: list[i] }));

/** A file that declares `types`. */
const declared = (samples, types) =>
  fromSource<Sample>({
    name: 'declared',
    open: () => ({
      chunks: [{ file: 'file', first: 0, count: samples.length, bytes: 1 }],
      read: () => ({ kind: 'samples', samples }),
    }),
    types: () => types,
  });

async function run(dataset, options = {}) {
  const loader = createLoader(dataset, { ...QUIET, ...options });
  const batches = await drain(loader);
  await loader.close();
  return { ...loader.stats(), batches };
}

describe('a field has one type', () => {
  const list = [1, 0, 0, 1, 0.5, 1, 0, 1];

  test.each([0, 1, 2, 3])('with seed %i, wherever the fractions fall', async (seed) => {
    const { batches, warnings } = await run(made(list).shuffle().batch(2), { seed });
    expect(dtypes(batches)).toEqual(new Array(4).fill('float32'));
    expect(values(batches).sort()).toEqual(list.toSorted());
    expect(warnings).toEqual([]);
  });

  test('in a pool, in a partition, before a filter, and for a map on batches', async () => {
    const loader = pooledLoader(() => made(list).batch(2));
    const pooled = await drain(loader);
    await loader.close();
    const share = await collect(made(list).batch(1), { partition: { index: 1, count: 2 } });
    const filtered = await collect(
      made(list)
        .batch(2)
        .filter(() => true),
    );
    expect(new Set(dtypes([...pooled, ...share, ...filtered]))).toEqual(new Set(['float32']));
    expect(
      await collect(
        made(list)
          .batch(4)
          .map(({ a }) => a.dtype),
      ),
    ).toEqual(['float32', 'float32']);
  });

  test('from a generator, which runs only once', async () => {
    const cursor = list.map((a) => ({ a })).values();
    const { batches, warnings } = await run(fromGenerator(() => cursor).batch(2));
    expect([dtypes(batches), values(batches), warnings]).toEqual([new Array(4).fill('float32'), list, []]);
  });

  test('labels stay int32, and a map that passes a typed field on is called once for each sample', async () => {
    expect(dtypes(await collect(made([3, 1, 2]).batch(2)))).toEqual(['int32', 'int32']);
    let calls = 0;
    const counted = fromArrays({ a: Uint8Array.of(1, 2, 3) }).map((sample) => ({ ...sample, name: `${calls++}` }));
    expect([dtypes(await collect(counted.batch(2))), calls]).toEqual([['uint8', 'uint8'], 3]);
  });

  test('whole numbers that a map divides are floats in every batch', async () => {
    const halves = fromArrays({ a: Int32Array.of(2, 4, 1, 3) });
    expect(dtypes(await collect(halves.mapField('a', (a) => a / 2).batch(2)))).toEqual(['float32', 'float32']);
    const inPlace = halves.map((sample) => Object.assign(sample, { a: sample.a / 2 }));
    expect(dtypes(await collect(inPlace.batch(2)))).toEqual(['float32', 'float32']);
  });

  test("labels keep the file's type when a map changes only some", async () => {
    const labels = fromArrays({ a: Uint8Array.of(1, 2, 9, 3) }).mapField('a', (a) => (a === 9 ? 0 : a));
    const { batches, warnings } = await run(labels.batch(1));
    expect([dtypes(batches), warnings]).toEqual([new Array(4).fill('uint8'), []]);
  });

  test('a late value widens it for good, with one warning, at any prefetch and after a resume', async () => {
    const late = upTo(40).map((i) => (i === 21 ? 0.5 : i));
    const expected = upTo(10).map((step) => (step < 5 ? 'int32' : 'float32'));
    for (const prefetch of [1, 8]) {
      const { batches, warnings } = await run(made(late).batch(4), { prefetch });
      expect([dtypes(batches), values(batches)]).toEqual([expected, late]);
      expect(warnings).toEqual([expect.stringContaining(`types: { "a": 'float32' }`)]);
    }
    const loader = createLoader(made(late).batch(4), QUIET);
    for await (const batch of loader) if (batchInfo(batch).step === 6) break;
    const state = JSON.parse(JSON.stringify(loader.state()));
    expect(new Set(dtypes(await drain(loader)))).toEqual(new Set(['float32']));
    await loader.close();
    expect(dtypes(await collect(made(late).batch(4), { state }))).toEqual(expected.slice(7));
    expect((await run(made(late).batch(4, { types: { a: 'float32' } }))).warnings).toEqual([]);
  });

  test('files that disagree get the wider type, with a warning', async () => {
    const both = concat([fromArrays({ a: Float64Array.of(0.1, 2) }), fromArrays({ a: Int32Array.of(3, 4) })] as never);
    const { batches, warnings } = await run(both.batch(2));
    expect([dtypes(batches), values(batches), warnings.length]).toEqual([['float64', 'float64'], [0.1, 2, 3, 4], 1]);
  });

  test.each([
    ['seconds since 1970', [1700000000.25, 1700000001.25], 'float64'],
    ['latitudes', [52.5200066, 48.856614], 'float64'],
    ['prices', [19.99, 0.1], 'float32'],
    ['quotients', [1 / 3, 52.5200066], 'float32'],
    ['float32 as text', [0.12345679, 0.100000024], 'float32'],
  ])('no written digit is lost: %s', async (_, list, dtype) => {
    for (const dataset of [made(list), fromArrays({ a: list })]) {
      const batches = await collect(dataset.batch(1));
      expect(dtypes(batches)).toEqual([dtype, dtype]);
      expect(values(batches)).toEqual(dtype === 'float64' ? list : list.map(Math.fround));
    }
  });

  test('a batch of nothing but nulls or empty lists takes the type of the others', async () => {
    expect(values(await collect(made([null, null, 1, 2]).batch(2)))).toEqual([Number.NaN, Number.NaN, 1, 2]);
    expect(await collect(made([[], ['x']]).batch(1))).toEqual([{ a: [[]] }, { a: [['x']] }]);
    const [empty] = await collect(made([[], [[0.5, 1]]]).batch(1, { ragged: ['a'] }));
    expect(empty.a.values).toMatchObject({ dtype: 'float32', shape: [0, 2] });
  });
});

describe('missing and nested values', () => {
  test('integers and booleans with gaps are floats in every batch, until they are filled', async () => {
    const file = declared(
      [
        { a: 1n, b: true },
        { a: null, b: null },
      ],
      { a: { dtype: 'int64', nullable: true }, b: { dtype: 'bool', nullable: true } },
    );
    const { batches, warnings } = await run(file.batch(1));
    expect([dtypes(batches), dtypes(batches, 'b'), warnings]).toEqual([
      ['float64', 'float64'],
      ['float32', 'float32'],
      [],
    ]);
    expect([values(batches), values(batches, 'b')]).toEqual([
      [1, Number.NaN],
      [1, Number.NaN],
    ]);
    expect(values(await collect(file.mapField('a', fillMissing(0)).batch(1)))).toEqual([1n, 0n]);
    const ids = declared([{ a: 2n ** 60n + 1n }, { a: null }], { a: { dtype: 'int64', nullable: true } });
    await expect(collect(ids.batch(2))).rejects.toThrow(/does not fit float64.*fillMissing/);
  });

  const boxes = declared(
    [{ o: { box: [floats(1, 2), floats(3, 4)], tag: ['a', 'b'] } }, { o: { box: [], tag: [] } }, { o: null }],
    { 'o.box': { dtype: 'float32', shape: [-1, 2], nullable: true }, 'o.tag': 'string' },
  );

  test('lists of lists are ragged rows, and null records have null fields', async () => {
    const batches = await collect(boxes.batch(1, { ragged: ['o.box'] }));
    expect(batches.map(({ o }) => [o.box.values.dtype, o.box.values.shape, o.tag])).toEqual([
      ['float32', [2, 2], [['a', 'b']]],
      ['float32', [0, 2], [[]]],
      ['float32', [0, 2], [null]],
    ]);
    const [{ o }] = await collect(boxes.batch(3, { pad: { 'o.box': true } }));
    expect([o.box.shape, [...o.box.data.subarray(0, 5)], [...o.box_mask.data]]).toEqual([
      [3, 2, 2],
      [1, 2, 3, 4, 0],
      [1, 1, 0, 0, 0, 0],
    ]);
  });

  test('uneven lists are padded on every axis, and otherwise stay lists, with a warning', async () => {
    const uneven = declared([{ a: [floats(1), floats(2, 3)] }], { a: { dtype: 'float32', shape: [-1, -1] } });
    expect(values(await collect(uneven.batch(1, { pad: { a: { value: -1 } } })))).toEqual([1, -1, 2, 3]);
    const { batches, warnings } = await run(uneven.batch(1));
    expect([batches[0].a[0].length, warnings]).toEqual([2, [expect.stringContaining('pad')]]);
  });

  test('a null array is a row of NaN', async () => {
    const batches = await collect(fromArrays({ a: [[1, 2], null] }).batch(1));
    expect([dtypes(batches), values(batches)]).toEqual([
      ['float64', 'float64'],
      [1, 2, Number.NaN, Number.NaN],
    ]);
  });

  test('an optional key is in every batch, unless a map has left it out', async () => {
    const file = declared([{ q: 'a' }, { q: 'b', note: 'n' }], { '': 'record', q: 'string', note: 'string' });
    for (const dataset of [file, file.filter(() => true), file.map((row) => ({ ...row })), file.map(select('note'))]) {
      expect((await collect(dataset.batch(1))).map(({ note }) => note)).toEqual([[null], ['n']]);
    }
    expect(await collect(file.map(({ q }) => ({ text: q })).batch(1))).toEqual([{ text: ['a'] }, { text: ['b'] }]);
    expect(await collect(file)).toEqual([{ q: 'a' }, { q: 'b', note: 'n' }]);
  });

  test('dotted names lead into records, and a key with dots comes first', async () => {
    const rows = fromArrays([{ a: { b: 1, c: 2 }, 'seg.png': 3, seg: { png: 4 } }]);
    const twice = (x) => x * 2;
    expect(await collect(rows.mapField('a.b', twice).mapField('seg.png', twice))).toEqual([
      { a: { b: 2, c: 2 }, 'seg.png': 6, seg: { png: 4 } },
    ]);
    expect(await collect(rows.map(select('a')).map(rename({ 'a.b': 'x' })))).toEqual([{ a: { c: 2 }, x: 1 }]);
    await expect(collect(rows.mapField('a.d', twice))).rejects.toThrow('no field "a.d". Its fields are: a.b, a.c');
  });

  test('a tensor gives its values, and an instance of another class a warning', async () => {
    const tensors = made([1, 2]).map(({ a }) => ({ a: tf.tensor([a, 0.5]) }));
    expect(await collect(tensors)).toEqual([{ a: floats(1, 0.5) }, { a: floats(2, 0.5) }]);
    expect(values(await collect(tensors.batch(2)))).toEqual([1, 0.5, 2, 0.5]);
    class Point {
      x = 1;
    }
    expect(
      (
        await run(
          made([1])
            .map(() => ({ a: new Point() }))
            .batch(1),
        )
      ).warnings,
    ).toEqual([expect.stringContaining('Point')]);
  });
});

describe('a sample that does not fit its batch', () => {
  test.each([
    ['shape', { a: [1, 2, 3] }],
    ['kind', { a: 'text' }],
    ['keys', { a: [1, 2], b: 1 }],
    ['lack of keys', {}],
  ])('in its %s costs that sample alone, and is the one named', async (_, odd) => {
    const rows = fromArrays(upTo(64).map((i) => (i === 32 ? odd : { a: [i, i] }))).batch(32);
    const { batches, skipped } = await run(rows, { maxErrors: 1 });
    expect(batches.map((batch) => batchInfo(batch).size)).toEqual([32, 31]);
    expect(values(batches)).toEqual(upTo(64).flatMap((i) => (i === 32 ? [] : [i, i])));
    expect(skipped.map(({ record }) => record)).toEqual([32]);
    await expect(collect(rows)).rejects.toMatchObject({ code: 'sample', record: 32 });
  });
});

describe('the size of a batch', () => {
  const sizes = async (dataset) => (await collect(dataset)).map((batch) => batchInfo(batch).size);
  const batches = fromArrays({ a: upTo(8) }).batch(8);

  test('is that after a map which drops rows, but not the length of a time-major batch', async () => {
    expect(await sizes(batches.map(() => ({ a: floats(1, 2, 3, 4) })))).toEqual([4]);
    expect(await sizes(batches.map(() => ({ a: { ...floats(...upTo(16)), shape: [2, 8] } })))).toEqual([8]);
  });

  test('counts the samples of all devices', async () => {
    const loader = createLoader(
      fromArrays({ a: upTo(7) })
        .batch(3)
        .pipe(perDevice(2)),
      QUIET,
    );
    const count = (list) => list.reduce((sum, { a }) => sum + a.shape[0], 0);
    expect(await mapMean(loader, count, { sums: true })).toBe(1);
    await loader.close();
  });
});

test('a field that only a late batch has gets a warning', async () => {
  const samples = fromArrays({ i: upTo(600) }).map(({ i }) => (i < 500 ? { a: i } : { a: i, b: 1 }));
  const loader = createLoader(samples.batch(100), QUIET);
  await drain(loader).finally(() => loader.close());
  expect(loader.stats().warnings).toEqual([expect.stringMatching(/"b" is in some batches/)]);
});
