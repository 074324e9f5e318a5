// Each error names the field, the sample and the cure.
import { fromArrays } from 'shardfeed';
import { batchSequences, frames, lanes, pack } from 'shardfeed/sequence';
import { assemble, oneHot, summarize } from 'shardfeed/table';
import { cast, select } from 'shardfeed/transforms';
import { expect, test } from 'vitest';
import { array, plain } from '../../helpers/plain.ts';
import { collect } from '../../helpers/run.ts';

/** Sample 2 is the odd one. */
const samples = (good, odd) => fromArrays({ sample: [good, good, odd, good] }).map(({ sample }) => sample);
const unequal = samples({ n: [1], x: [1, 2] }, { n: [1], x: [1, 2, 3] });
const missing = samples({ n: [1], x: [1] }, { n: [1] });
const large = samples({ x: 1 }, { x: 300 });
const pad = { x: true } as const;

test.each([
  ['unequal shapes in batch', unequal.batch(4), /pad: \{ "x": true \}/],
  ['unequal shapes in batchSequences', unequal.pipe(batchSequences({ size: 4, by: 'n' })), /pad: \{ "x": true \}/],
  [
    'unequal lengths in frames',
    samples({ n: [1], x: [1] }, { n: [1], x: [] }).pipe(frames('n', 'x')),
    /Make them equal/,
  ],
  [
    'unequal frames in lanes',
    samples({ x: array('float32', [1], [1, 1]) }, { x: array('float32', [1, 2], [1, 2]) }).pipe(
      lanes(['x'], { size: 2, length: 2 }),
    ),
    /Only axis 0/,
  ],
  ['a missing field in batch', missing.batch(4), /same fields/],
  ['a missing field in mapField', missing.mapField('x', cast('int32')), /fields are: n/],
  ['a missing field in select', missing.map(select('x')), /give every sample the field/],
  ['a missing field in batchSequences', missing.pipe(batchSequences({ size: 4, pad })), /give every sample the field/],
  ['a missing field in pack', missing.pipe(pack(['x'], { length: 2 })), /give every sample the field/],
  ['a missing value in assemble', samples({ x: 1 }, { x: null }).map(assemble('features', ['x'])), /fillMissing/],
  ['a misfit in batch', large.batch(4, { types: { x: 'uint8' } }), /300.*wider type/],
  ['a misfit in cast', large.mapField('x', cast('uint8')), /300.*wider type/],
  ['a misfit in oneHot', large.mapField('x', oneHot(10)), /300.*more classes/],
  ['text in summarize', samples({ x: 1 }, { x: 'n/a' }).pipe(summarize({ numbers: ['x'] })), /"n\/a".*Convert it/],
])('%s', async (_, dataset, cure) => {
  const error = await collect(dataset).catch((thrown) => thrown);
  expect(error).toMatchObject({ name: 'ShardfeedError', code: 'sample', field: 'x', record: 2 });
  for (const part of [/"x"|\(x\)/, /record 2 of/, cure]) expect(error.message).toMatch(part);
});

test('maxErrors skips such a sample, and the batch stays full', async () => {
  const batches = await collect(missing.pipe(batchSequences({ size: 3, pad })), { maxErrors: 1 });
  expect(batches.map(({ x }) => plain(x))).toEqual([[[1], [1], [1]]]);
});
