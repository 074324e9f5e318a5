import { fromArrays } from 'shardfeed';
import {
  addIndex,
  cast,
  castFloats,
  flatten,
  labelAxes,
  rename,
  scale,
  select,
  toBytes,
  toTuple,
  transpose,
} from 'shardfeed/transforms';
import { expect, test, vi } from 'vitest';
import { array, plain, sparseOneHot } from '../../helpers/plain.ts';
import { collect } from '../../helpers/run.ts';

const rows = fromArrays({ a: Int32Array.of(1, 2, 3), b: Float32Array.of(1, 2, 0.5), c: ['x', 'y', 'z'] });

test('select chooses and orders fields, of samples and of batches', async () => {
  for (const dataset of [rows.map(select('c', 'a')).batch(3), rows.batch(3).map(select('c', 'a'))]) {
    expect(Object.entries(plain((await collect(dataset))[0]))).toEqual([
      ['c', ['x', 'y', 'z']],
      ['a', [1, 2, 3]],
    ]);
  }
});

test('rename raises, warns once or ignores when a field is absent', () => {
  expect(Object.entries(rename({ a: 'b', b: 'a' })({ a: 1, b: 2, c: 3 }))).toEqual([
    ['b', 1],
    ['a', 2],
    ['c', 3],
  ]);
  expect(() => rename({ z: 'y' })({ a: 1 })).toThrow(/"z" is missing; the fields are: a/);
  expect(() => rename({ a: 'b' })({ a: 1, b: 2 })).toThrow(/two fields named "b"/);
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  for (const op of ['warn', 'ignore'].map((missing) => rename({ z: 'y', a: 'x' }, { missing } as never))) {
    expect([op({ a: 1 }), op({ a: 2 })]).toEqual([{ x: 1 }, { x: 2 }]);
  }
  expect(warn).toHaveBeenCalledOnce();
  warn.mockRestore();
});

test('a renamed column keeps its type, also where a batch has only whole numbers', async () => {
  const batches = await collect(rows.map(rename({ a: 'b', b: 'a' })).batch(2));
  expect(batches.map(({ a, b }) => [a.dtype, b.dtype])).toEqual([
    ['float32', 'int32'],
    ['float32', 'int32'],
  ]);
});

test('toTuple gives (inputs, outputs)', async () => {
  expect(plain(await collect(rows.batch(2).map(toTuple(['a', 'b'], 'c'))))).toEqual([
    [
      [
        [1, 2],
        [1, 2],
      ],
      ['x', 'y'],
    ],
    [[[3], [0.5]], ['z']],
  ]);
});

test('addIndex puts the numbers of the samples into the batch', async () => {
  const data = fromArrays({ x: Int32Array.from({ length: 30 }, (_, i) => 10 * i) });
  const [{ x, index }] = plain(
    await collect(data.map(addIndex()).subset([3, 5, 8, 13, 21]).shuffle().batch(5), { seed: 1 }),
  );
  expect(index.map((i) => 10 * i)).toEqual(x);
  expect(index).not.toEqual([3, 5, 8, 13, 21]);
});

test('cast is exact unless told otherwise', () => {
  expect(cast('uint64')([2n ** 63n + 1n])).toEqual(array('uint64', [2n ** 63n + 1n]));
  expect(cast('int64')(2 ** 40 + 1)).toEqual(array('int64', [2 ** 40 + 1], []));
  expect(cast('float64')(0.1).data[0]).toBe(0.1);
  expect(cast('float32')(Float64Array.of(0.1, 123456789))).toEqual(array('float32', [0.1, 123456789]));
  expect(cast('int8', { lossy: true })([-1.9, 2.9])).toEqual(array('int8', [-1, 2]));
  expect(cast('int32')(sparseOneHot([1, 0], 2))).toMatchObject({ kind: 'sparse', values: array('int32', [1, 1]) });
  for (const value of [2 ** 24 + 1, [2 ** 24 + 1], Int32Array.of(2 ** 24 + 1), 2n ** 24n + 1n]) {
    expect(() => cast('float32')(value)).toThrow(/16777217 does not fit float32.*lossy/);
  }
  expect(() => cast('int32')(0.5)).toThrow(/0.5 does not fit int32.*lossy/);
  expect(() => cast('uint8', { lossy: true })(256)).toThrow(/256 does not fit uint8. Choose a wider type\./);
  expect(() => cast('float32')(1e300)).toThrow(/does not fit/);
  expect(() => cast('int32')(null)).toThrow(/Fill in missing/);
  expect(() => cast('int32')('7' as never)).toThrow(/needs numbers/);
});

test('operations give the same before and after batch', async () => {
  const images = fromArrays({ x: array('uint8', [0, 1, 2, 3, 4, 5, 6, 7], [2, 2, 2]), y: Int32Array.of(1, 2) });
  const expected = { x: array('float32', [-1, 1, 3, 5, 7, 9, 11, 13], [2, 4]), y: array('float64', [1, 2]) };
  expect(await collect(images.mapField('x', scale(2, -1), flatten()).mapField('y', cast('float64')).batch(2))).toEqual([
    expected,
  ]);
  expect(await collect(images.batch(2).mapField('x', scale(2, -1), flatten(1)).mapField('y', cast('float64')))).toEqual(
    [expected],
  );
});

test('castFloats changes floats only', () => {
  const rest = { ids: array('int64', [1]), text: ['a'], bytes: Uint8Array.of(1) };
  expect(castFloats()({ x: { y: array('float64', [0.1]) }, z: Float64Array.of(2), ...rest })).toEqual({
    x: { y: array('float32', [0.1]) },
    z: Float32Array.of(2),
    ...rest,
  });
});

test('axis labels follow a transpose, reach the batch, and are checked', async () => {
  const planes = fromArrays({ x: array('int16', [0, 1, 2, 3, 4, 5], [1, 2, 1, 3]) });
  const turned = planes.mapField('x', labelAxes('channel', 'height', 'width'), transpose('height', 'width', 'channel'));
  const [{ x }] = await collect(turned.batch(1));
  expect(x).toEqual({
    ...array('int16', [0, 3, 1, 4, 2, 5], [1, 1, 3, 2]),
    axes: ['batch', 'height', 'width', 'channel'],
  });
  await expect(collect(turned.mapField('x', labelAxes('channel', 'height', 'width')))).rejects.toThrow(/transpose\(\)/);
  expect(() => labelAxes('time')([[1]])).toThrow(/shape \[1, 1\]/);
  expect(() => transpose(0, 0)([[1]])).toThrow(/each axis once/);
});

test('toBytes makes bytes of arrays of any length', async () => {
  const lists = fromArrays({ x: [array('uint16', [258]), array('uint8', [1, 2, 3])] });
  expect(await collect(lists.mapField('x', toBytes()).batch(2))).toEqual([
    { x: [Uint8Array.of(2, 1), Uint8Array.of(1, 2, 3)] },
  ]);
});
