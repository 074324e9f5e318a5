import { readFileSync } from 'node:fs';
import { batchInfo, createLoader, fromArrays, fromPage, provenance } from 'shardfeed';
import { ctf } from 'shardfeed/formats';
import { batchSequences, countSteps, unpad } from 'shardfeed/sequence';
import { describe, expect, test } from 'vitest';
import { plain, sparseOneHot } from '../../helpers/plain.ts';
import { collect, corpus, describeCorpus } from '../../helpers/run.ts';

const sequence = (length) => Int32Array.from({ length }, () => length);
const ofLengths = (...lengths) => fromArrays({ x: lengths.map(sequence) });
const lengthsIn = (batch) => unpad(batch.x, batch.x_mask).map(({ shape }) => shape[0]);
const batched = async (lengths, options) =>
  (await collect(ofLengths(...lengths).pipe(batchSequences({ pad: { x: true }, ...options })))).map(lengthsIn);
const digits = (mask) =>
  plain(mask)
    .map((row) => row.map(Number).join(''))
    .join(' ');

describe('masks', () => {
  test('lengths 2, 3 give 110 111, in a chosen type, for chosen fields', async () => {
    const data = fromArrays({
      x: [
        [1, 2],
        [3, 4, 5],
      ],
      y: [[1], []],
    });
    const [batch] = await collect(data.batch(2, { pad: { x: { mask: 'uint8' }, y: { mask: false, value: -1 } } }));
    expect([digits(batch.x_mask), batch.x_mask.dtype]).toEqual(['110 111', 'uint8']);
    expect(plain(batch)).toEqual({
      x: [
        [1, 2, 0],
        [3, 4, 5],
      ],
      x_mask: expect.anything(),
      y: [[1], [-1]],
    });
  });

  test('lengths 3, 2 give 211 210, counts, and the sequences again', async () => {
    const [batch] = await collect(ofLengths(3, 2).pipe(batchSequences({ steps: 5, pad: { x: { starts: true } } })));
    expect(digits(batch.x_mask)).toBe('211 210');
    expect(countSteps(batch.x_mask)).toEqual({ sequences: 2, steps: 5 });
    expect(plain(unpad(batch.x, batch.x_mask))).toEqual([
      [3, 3, 3],
      [2, 2],
    ]);
  });

  test('sparse and empty sequences come back too', async () => {
    const x = [sparseOneHot([1, 0], 2), sparseOneHot([], 2), sparseOneHot([1], 2)];
    const [batch] = await collect(fromArrays({ x }).batch(3, { pad: { x: { multiple: 4 } } }));
    expect(batch.x.shape).toEqual([3, 4, 2]);
    expect(unpad(batch.x, batch.x_mask)).toEqual(x);
  });
});

describe('limits', () => {
  test('lengths 3, 2 with a budget of 3: one sequence each', async () => {
    expect(await batched([3, 2], { steps: 3 })).toEqual([[3], [2]]);
  });

  test.each([
    ['steps, with one sequence over them', { steps: 4 }, [[1, 1, 1], [2], [5], [1, 3]]],
    [
      'sequences',
      { size: 4 },
      [
        [1, 1, 1, 2],
        [5, 1, 3],
      ],
    ],
    ['both', { size: 2, steps: 5 }, [[1, 1], [1, 2], [5], [1, 3]]],
    ['steps with padding', { steps: 6, countPadding: true }, [[1, 1, 1], [2], [5], [1, 3]]],
    [
      'steps with padding to a multiple',
      { steps: 8, countPadding: true, pad: { x: { multiple: 4 } } },
      [[1, 1], [1, 2], [5], [1, 3]],
    ],
    ['a list', { steps: [1, 2, 8] }, [[1], [1, 1], [2, 5, 1], [3]]],
    ['a function', { size: (step) => 3 - step }, [[1, 1, 1], [2, 5], [1]]],
  ])('%s', async (name, options, expected) => {
    expect(await batched([1, 1, 1, 2, 5, 1, 3].slice(0, name === 'a function' ? 6 : 7), options)).toEqual(expected);
  });

  test('a budget that is a function may change at a checkpoint', async () => {
    const withBudget = (steps) =>
      ofLengths(1, 1, 2, 3, 4).pipe(batchSequences({ steps: () => steps, pad: { x: true } }));
    const loader = createLoader(withBudget(2));
    for await (const _ of loader) break;
    expect((await collect(withBudget(5), { state: loader.state() })).map(lengthsIn)).toEqual([[2, 3], [4]]);
    await loader.close();
  });

  test('a live source gives each full batch without waiting for more', async () => {
    const loader = createLoader(fromPage().pipe(batchSequences({ size: 2, pad: { x: true } })));
    const batches = loader.epoch();
    for (const length of [1, 2, 3]) await loader.push({ x: sequence(length) });
    expect(lengthsIn((await batches.next()).value)).toEqual([1, 2]);
    await loader.end();
    expect(lengthsIn((await batches.next()).value)).toEqual([3]);
    await loader.close();
  });

  test('the longest stream sets the length, or a chosen one', async () => {
    const pairs = fromArrays({ x: [1, 1, 3, 1].map(sequence), y: [3, 1, 1, 1].map(sequence) });
    const sizes = async (by) =>
      (await collect(pairs.pipe(batchSequences({ steps: 3, by, pad: { x: true }, ragged: ['y'] })))).map(
        (b) => batchInfo(b).size,
      );
    expect([await sizes(undefined), await sizes('x'), await sizes('y')]).toEqual([
      [1, 1, 1, 1],
      [2, 1, 1],
      [1, 3],
    ]);
  });

  test.each([undefined, 4])('overlong sequences are skipped and counted (bucket %s)', async (bucket) => {
    const loader = createLoader(
      ofLengths(2, 9, 3, 4, 9).pipe(batchSequences({ size: 8, maxLength: 4, bucket, pad: { x: true } })),
    );
    const records = [];
    for await (const batch of loader) records.push(...provenance(batch).map(({ record }) => record));
    expect(records).toEqual([0, 2, 3]);
    expect(loader.stats().counts.overlong).toBe(2);
    await loader.close();
  });

  test('refuses options that leave it guessing', () => {
    expect(() => batchSequences({ pad: { x: true } })).toThrow(/size, steps or both/);
    expect(() => batchSequences({ size: 2 })).toThrow(/Name them/);
    expect(() => batchSequences({ steps: [], by: 'x' })).toThrow(/steps must be/);
    expect(() =>
      ofLengths(1)
        .batch(1)
        .pipe(batchSequences({ size: 1, by: 'x' })),
    ).toThrow(/before batch/);
  });
});

test('buckets hold each sample once, in full batches of like lengths, in an order that the seed decides', async () => {
  const lengths = Array.from({ length: 50 }, (_, i) => 1 + ((i * 7) % 5));
  const data = ofLengths(...lengths).pipe(batchSequences({ size: 4, bucket: 18, pad: { x: true } }));
  const [one, again, two] = await Promise.all(
    [1, 1, 2].map(async (seed) => (await collect(data, { seed })).map(lengthsIn)),
  );
  expect(one.flat().sort()).toEqual(lengths.toSorted());
  // The window grows to 20, which is five whole batches.
  expect(one.slice(0, 10).every((batch) => batch.length === 4 && new Set(batch).size === 1)).toBe(true);
  expect(again).toEqual(one);
  expect(two).not.toEqual(one);
});

test('batches can be cut anew, or by a schedule', async () => {
  const sizes = async (dataset) => (await collect(dataset)).map(({ x }) => plain(x).join(''));
  const big = fromArrays({ x: [0, 1, 2, 3, 4, 5, 6] }).batch(4);
  expect(await sizes(big.unbatch().batch(3))).toEqual(['012', '345', '6']);
  expect(await sizes(big.unbatch().batch([1, 2], { last: 'error' }))).toEqual(['0', '12', '34', '56']);
  expect(await sizes(big.unbatch().batch(3, { last: 'drop' }))).toEqual(['012', '345']);
  await expect(sizes(big.unbatch().batch(3, { last: 'error' }))).rejects.toThrow(/1 samples of 3/);
  expect(await collect(big.unbatch().batch(4, { collate: (samples) => samples.map(({ x }) => x).join('+') }))).toEqual([
    '0+1+2+3',
    '4+5+6',
  ]);
});

describeCorpus('CMUdict', () => {
  test('bucketing at least halves the padding of plain batches', async () => {
    const file = new File([readFileSync(corpus('ctf/cmudict-0.7b.train-dev-1-21.ctf'))], 'cmudict.ctf');
    const words = ctf(file, { inputs: { S0: { dim: 69, sparse: true }, S1: { dim: 69, sparse: true } } }).shuffle();
    const pad = { S0: true, S1: true } as const;
    const measure = async (dataset) => {
      const masks = (await collect(dataset, { seed: 1 })).flatMap((batch) => [batch.S0_mask, batch.S1_mask]);
      const steps = masks.reduce((sum, mask) => sum + countSteps(mask).steps, 0);
      return { steps, padding: masks.reduce((sum, mask) => sum + mask.data.length, 0) - steps };
    };
    const unsorted = await measure(words.batch(32, { pad }));
    const bucketed = await measure(words.pipe(batchSequences({ size: 32, bucket: 1024, pad })));
    if (process.env.SHARDFEED_LOG) console.log({ unsorted, bucketed });
    expect(bucketed.steps).toBe(unsorted.steps);
    expect(bucketed.padding).toBeLessThan(unsorted.padding / 2);
  });
});
