import { createLoader, fromArrays, join, provenance, zip } from 'shardfeed';
import { csv, jsonl } from 'shardfeed/formats';
import { addIndex } from 'shardfeed/transforms';
import { describe, expect, test } from 'vitest';
import { collect, warningsOf } from '../helpers/run.ts';
import { idsOf, numbers, sorted, streamed, upTo } from '../helpers/sources.ts';

const table = (...rows: string[]) => csv(new File([`id,x\n${rows.join('\n')}\n`], 'rows.csv'));
const labels = (count: number) => fromArrays({ label: upTo(count) });
const refusing = (dataset, ...bad: number[]) =>
  dataset.map((sample) => {
    if (bad.includes(sample.id)) throw new Error('no good');
    return sample;
  });
const pairsOf = (batches) =>
  batches.flatMap(({ id, label }) => Array.from(id.data, (own, i) => `${own}:${label.data[i]}`));
const partitions = (dataset, count: number, options = {}, last = 'pad') =>
  Promise.all(upTo(count).map((index) => collect(dataset, { ...options, partition: { index, count, last } })));
const maxErrors = 1;

const withBadRow = {
  'a malformed row of a CSV': () => table('0,0', '1,1,1', '2,2', '3,3'),
  'a malformed line of JSON': () => jsonl(new File(['{"id":0}\n{"id":\n{"id":2}\n{"id":3}\n'], 'rows.jsonl')),
  'a throwing map before a filter': () => refusing(numbers(4), 1).filter(() => true),
};

describe.each(Object.entries({ ...withBadRow, 'a blank row': () => table('0,0', '', '2,2', '3,3') }))(
  '%s',
  (_, rows) => {
    test.each([
      ['join', () => join([rows(), labels(4)])],
      ['zip', () => zip([labels(4), rows()]).map(([a, b]) => ({ ...a, ...b }))],
      ['a join of repeats', () => join([rows().repeat(), labels(4).repeat()]).take(4)],
    ])('keeps its place in %s', async (_, paired) => {
      expect(pairsOf(await collect(paired().batch(2), { maxErrors }))).toEqual(['0:0', '2:2', '3:3']);
      const shares = await partitions(paired().batch(2), 2, { maxErrors });
      expect(pairsOf(shares.flat()).sort()).toEqual(['0:0', '2:2', '3:3']);
    });
  },
);

test.each(Object.entries(withBadRow))('%s is counted by take, skip, addIndex and provenance', async (_, rows) => {
  expect(idsOf(await collect(rows().take(3), { maxErrors }))).toEqual([0, 2]);
  expect(idsOf(await collect(rows().skip(2), { maxErrors }))).toEqual([2, 3]);
  expect((await collect(rows().map(addIndex()), { maxErrors })).map(({ index }) => index)).toEqual([0, 2, 3]);
  const [batch] = await collect(rows().batch(4), { maxErrors });
  expect(provenance(batch).map(({ record }) => record)).toEqual([0, 2, 3]);
});

test('a bad row keeps its number in a stream that has been indexed', async () => {
  const rows = withBadRow['a malformed row of a CSV']();
  const [batch] = await collect(rows.subset([3, 1, 2]).batch(4), { maxErrors });
  expect([idsOf([batch]), provenance(batch).map(({ record }) => record)]).toEqual([
    [3, 2],
    [3, 2],
  ]);
  const drawn = await collect(
    join([rows, labels(4)])
      .sample({ replacement: false })
      .batch(4),
    { maxErrors },
  );
  expect(pairsOf(drawn).sort()).toEqual(['0:0', '2:2', '3:3']);
});

test('in a join by key, a bad row excuses one lacking key', async () => {
  const keyed = (count: number) =>
    join([fromArrays({ id: upTo(count), label: upTo(count) }), table('0,0', '1,1,1', '2,2')], { key: 'id' }).batch(4);
  expect(pairsOf(await collect(keyed(3), { maxErrors }))).toEqual(['0:0', '2:2']);
  await expect(collect(keyed(4), { maxErrors })).rejects.toThrow('lacks the key');
});

test.each([
  ['batch', () => zip([refusing(numbers(4), 1).batch(2), labels(4).batch(2)]), { maxErrors }],
  ['flatMap', () => zip([refusing(numbers(4), 1).flatMap((row) => [row, row]), labels(8)]), { maxErrors }],
  ['csv', () => zip([table('0,0', '', '2,2'), labels(3)]), {}],
])('where %s cannot keep a place, there is a warning', async (stage, dataset, options) => {
  const shifted = (await warningsOf(dataset(), Infinity, options)).filter((text) => text.includes('shifted'));
  expect(shifted).toEqual([expect.stringMatching(new RegExp(`^${stage} left out`))]);
});

test('without maxErrors, every loop fails on a bad last row, after the rows before it', async () => {
  const loader = createLoader(table('0,0', '1,1', '2,2,2'), { log: 'silent' });
  const seen = [];
  const loop = async () => {
    for await (const row of loader) seen.push(row.id);
  };
  await expect(loop()).rejects.toMatchObject({ code: 'format', record: 2 });
  await expect(loop()).rejects.toMatchObject({ code: 'format', record: 2 });
  expect(seen).toEqual([0, 1]);
});

describe('partitions', () => {
  test.each([
    ['an index', () => numbers(6)],
    ['a stream', () => streamed([6])],
  ])('of %s have equal counts when a batch is all bad', async (_, rows) => {
    for (const last of ['pad', 'drop']) {
      const shares = await partitions(refusing(rows(), 5).batch(2), 2, { maxErrors }, last);
      expect(shares.map(({ length }) => length)).toEqual([2, 2]);
      expect(idsOf(shares[1])).toHaveLength(3);
      expect(sorted(new Set(idsOf(shares.flat())))).toEqual(upTo(5));
    }
  });

  test('give up on an endless input that is all bad', async () => {
    const endless = refusing(numbers(4), 0, 1, 2, 3).repeat().batch(2);
    await expect(partitions(endless, 2, { maxErrors })).rejects.toThrow('more than maxErrors');
  });

  test('of a stream stop where take does', async () => {
    const taken = streamed([20]).take(10);
    expect(sorted(idsOf((await partitions(taken.batch(4), 3)).flat()))).toEqual(upTo(10));
    expect((await partitions(taken, 3)).map(idsOf)).toEqual([
      [0, 3, 6, 9],
      [1, 4, 7, 9],
      [2, 5, 8, 9],
    ]);
  });

  test('of a stream number its rows, also in the padding', async () => {
    const numbered = streamed([7])
      .map(addIndex())
      .map((row, ctx) => ({ ...row, seen: ctx.index }));
    const rows = (await partitions(numbered, 3)).flat();
    expect(rows).toHaveLength(9);
    for (const { id, index, seen } of rows) expect([index, seen]).toEqual([id, id]);
  });
});

test('looking for bad samples makes little more than is asked for', async () => {
  let made = 0;
  const counted = numbers(1000).map((sample) => ++made && sample);
  const loader = createLoader(counted.batch(2), { maxErrors, prefetch: 1 });
  await expect.poll(() => loader.stats().queue.ready).toBe(1);
  await new Promise((resolve) => setTimeout(resolve, 30));
  await loader.close();
  expect(made).toBe(4);
});
