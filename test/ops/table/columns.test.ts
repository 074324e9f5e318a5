import { createLoader, fromSource, type Sample } from 'shardfeed';
import {
  assemble,
  bin,
  featureWidth,
  fillMissing,
  hashBucket,
  lookup,
  oneHot,
  standardize,
  unstandardize,
  vocabulary,
} from 'shardfeed/table';
import { cast, rename, scale, select } from 'shardfeed/transforms';
import { expect, test, vi } from 'vitest';
import * as block from '../../../src/engine/plan/block.ts';
import { collect, drain } from '../../helpers/run.ts';

const column = (dtype, data, more = {}) => ({ dtype, shape: [4], data, ...more });
const columns = {
  wide: column('float64', Float64Array.of(0.1, 2, -3, 4)),
  gaps: column('int32', Int32Array.of(1, 0, 3, 0), { missing: Uint8Array.of(0, 1, 0, 1) }),
  nan: column('float32', Float32Array.of(1, Number.NaN, 3, 4)),
  big: column('int64', BigInt64Array.of(1n, 2n, 0n, 1n)),
  huge: column('int32', Int32Array.of(1, 2, 2 ** 24 + 1, 1)),
  flag: column('bool', Uint8Array.of(1, 0, 0, 1)),
  vector: column('float64', Float64Array.of(1, 2, 3, 4, 5, 6, 7, 8), { shape: [4, 2] }),
  text: ['a', 'b', null, 'a'],
  list: [1, 0.5, null, 2],
};
const table = fromSource<Sample>({
  name: 'table',
  open: () => ({
    chunks: [{ file: 'table', first: 0, count: 4, bytes: 100 }],
    read: () => ({ kind: 'columns', count: 4, columns }) as never,
  }),
});
const known = vocabulary(['a', 'b', 1, true], { unknown: '?' });
const CHAINS = [
  [],
  [scale(2, 1)],
  [fillMissing(0.25)],
  [fillMissing(0), cast('int8')],
  [cast('float32')],
  [standardize({ mean: 1, std: 3 }), fillMissing(0)],
  [standardize({ mean: [1, 2], std: [3, 4] })],
  [fillMissing(0), bin([1, 2]), oneHot(3)],
  [lookup(known)],
  [oneHot(known)],
  [hashBucket(7)],
];

test.each(Object.keys(columns))('operations give on the column "%s" what they give row by row', async (name) => {
  const outcome = (dataset) => collect(dataset.batch(4)).catch(({ record, field }) => ({ record, field }));
  const one = table.map(select(name));
  // A function of the user's makes the stages after it work on rows.
  const rows = one.map((row) => row);
  for (const chain of CHAINS) {
    for (const apply of [(d) => d.map(assemble('x', { [name]: chain })), (d) => d.mapField(name, ...chain)]) {
      expect(await outcome(apply(one))).toEqual(await outcome(apply(rows)));
    }
  }
});

test('columns reach the batch with no object for a row', async () => {
  const recordOf = vi.spyOn(block, 'recordOf');
  const dataset = table
    .shuffle()
    .map(assemble('x', { wide: scale(10), gaps: fillMissing(-1), text: oneHot(known), vector: [] }))
    .map(rename({ big: 'y' }))
    .map(select('x', 'y'));
  const loader = createLoader(dataset.batch(4), { cache: false });
  const [{ x }] = await drain(loader);
  expect(await featureWidth(loader, 'x')).toBe(9);
  await expect(featureWidth(loader)).rejects.toThrow('no array "features". Their fields are: x, y');
  await loader.close();
  expect(recordOf).not.toHaveBeenCalled();
  const matrix = [0, 1, 2, 3].map((row) => [...x.data.subarray(row * 9, row * 9 + 9)]);
  expect(matrix).toContainEqual([20, -1, 0, 0, 1, 0, 0, 3, 4]);
  await collect(dataset);
  expect(recordOf).toHaveBeenCalled();
});

test('unstandardize undoes standardize', () => {
  expect([
    ...unstandardize({ mean: [10, 0], std: [2, 0] })([
      [1.5, 3],
      [-1, 0],
    ]).data,
  ]).toEqual([13, 3, 8, 0]);
});
