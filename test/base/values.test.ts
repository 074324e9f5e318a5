import { fromArrays } from 'shardfeed';
import { expect, test } from 'vitest';
import { collect, drain } from '../helpers/run.ts';
import { numbers, upTo } from '../helpers/sources.ts';
import { pooledLoader } from '../helpers/workers.ts';

const array = (dtype, shape, data) => ({ dtype, shape, data });

test('fromArrays takes typed arrays, plain arrays, NDArrays and lazy arrays', async () => {
  const fields = {
    typed: Uint8Array.of(1, 2),
    plain: [1, 0.5],
    nested: [
      [1, 2],
      [3, 4],
    ],
    image: array('float32', [2, 1, 2], Float32Array.of(1, 2, 3, 4)),
    name: ['a', 'b'],
    flag: [true, false],
    big: [2n ** 63n + 1n, 0n],
  };
  const expected = {
    typed: array('uint8', [1], Uint8Array.of(1)),
    plain: array('float32', [1], Float32Array.of(1)),
    nested: array('int32', [1, 2], Int32Array.of(1, 2)),
    image: array('float32', [1, 1, 2], Float32Array.of(1, 2)),
    name: ['a'],
    flag: array('bool', [1], Uint8Array.of(1)),
    big: array('uint64', [1], BigUint64Array.of(2n ** 63n + 1n)),
  };
  expect((await collect(fromArrays(fields).batch(1)))[0]).toEqual(expected);
  const lazy = { length: 2, get: async (i) => `row ${i}` };
  expect((await collect(fromArrays({ ...fields, lazy }).batch(1)))[0]).toEqual({ ...expected, lazy: ['row 0'] });
});

test('an integer never loses digits', async () => {
  const [{ n }] = await collect(
    numbers(2)
      .map(({ id }) => ({ n: 2 ** 40 + id + 1 }))
      .batch(2),
  );
  expect(Array.from(n.data, Number)).toEqual([2 ** 40 + 1, 2 ** 40 + 2]);
});

test('the three ways to end on a short batch', async () => {
  const sizes = async (last) => (await collect(numbers(5).batch(2, { last }))).map(({ id }) => id.shape[0]);
  expect([await sizes('keep'), await sizes('drop')]).toEqual([
    [2, 2, 1],
    [2, 2],
  ]);
  await expect(sizes('error')).rejects.toThrow('last batch has 1 samples of 2');
});

test('map, mapField, filter and flatMap may be async, and see their position', async () => {
  const dataset = numbers(6)
    .skip(1)
    .filter(async ({ id }) => id !== 2)
    .mapField(
      'id',
      async (id) => id * 10,
      (id, ctx) => id + ctx.index,
    )
    .flatMap(async function* ({ id }) {
      yield* [id, -id];
    })
    .take(7);
  expect(await collect(dataset)).toEqual([10, -10, 31, -31, 42, -42, 53]);
});

test("a map that changes its sample changes neither the user's arrays nor later epochs", async () => {
  const x = array('float32', [2, 4096], new Float32Array(8192).fill(1));
  const doubled = fromArrays({ x }).map((sample) => {
    sample.x.data[0] *= 2;
    return sample.x.data[0];
  });
  expect(await collect(doubled.repeat(2))).toEqual([2, 2, 2, 2]);
  expect(x.data[0]).toBe(1);
});

test('host batches are the caller’s to keep', async () => {
  const x = array(
    'int32',
    [40, 4096],
    Int32Array.from(upTo(40 * 4096), (i) => i >> 12),
  );
  const constant = new Float32Array(4096).fill(7);
  const loader = pooledLoader(() =>
    fromArrays({ x })
      .map((sample) => sample)
      .batch(2)
      .map((batch) => ({ ...batch, constant })),
  );
  const batches = [...(await drain(loader)), ...(await drain(loader))];
  await loader.close();
  expect(batches.flatMap((batch) => [batch.x.data[0], batch.x.data.at(-1)])).toEqual([...upTo(40), ...upTo(40)]);
  expect(batches.every((batch) => batch.constant[4095] === 7)).toBe(true);
});
