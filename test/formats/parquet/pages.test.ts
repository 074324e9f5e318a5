// Large row groups, which are read by pages.
import { readFileSync } from 'node:fs';
import { parquetSchema } from 'hyparquet';
import { createLoader } from 'shardfeed';
import { parquet } from 'shardfeed/parquet';
import { expect, test } from 'vitest';
import { describeTable } from '../../../src/formats/columnar/table.ts';
import { memoryFile } from '../../../src/io/memory.ts';
import { survivesMutations } from '../../helpers/mutate.ts';
import { collect, corpus, describeCorpus, drain } from '../../helpers/run.ts';
import { bytesOf, corpusLike, digests, fixture, fixturesLike } from '../common/digest.ts';
import { comparable } from '../writers/compare.ts';
import { rowsByPages, rowsOfFooter } from './by-pages.ts';

const PAGED = ['v1', 'v2', 'indexed'].map((name) => `paged/${name}.parquet`);
const countUp = (length) => Array.from({ length }, (_, i) => i);

test.each(PAGED)('%s gives the same rows wherever it is cut', async (name) => {
  const expected = countUp(60).map((i) => ({
    id: i,
    text: i % 7 === 3 ? null : `${i < 30 ? i % 5 : i}`,
    tokens: i % 11 === 4 ? null : countUp(i === 20 ? 40 : i % 6),
    deep: countUp(i % 4).map((n) => ({ words: new Array(i % 3).fill('a'), n })),
  }));
  for (const step of [1, 3, 8, 21, 59])
    expect(comparable(await rowsByPages(bytesOf(name), () => step))).toEqual(expected);
});

/** A column of lists in pages of `size` values, which end in the middle of rows as those of older writers do. */
function footerOfLists(lists: number[][], size: number) {
  const entries = lists.flatMap((list) => list.map((value, i) => ({ value, repetition: Math.min(i, 1) })));
  const pages = countUp(Math.ceil(entries.length / size)).flatMap((page) => {
    const own = entries.slice(page * size, (page + 1) * size);
    // Each level is a run of one.
    const levels = (get) => [2 * own.length, 0, 0, 0, ...own.flatMap((entry) => [2, get(entry)])];
    const body = [
      ...levels((entry) => entry.repetition),
      ...levels(() => 1),
      ...own.flatMap(({ value }) => [value, 0, 0, 0]),
    ];
    // In Thrift: a data page and its two sizes; its count, PLAIN values and RLE levels.
    const numbers = (...values) => values.flatMap((value) => [0x15, 2 * value]);
    return [...numbers(0, body.length, body.length), 0x2c, ...numbers(own.length, 0, 3, 3), 0, 0, ...body];
  });
  const schema = [
    { name: 'root', num_children: 1 },
    { name: 'x', type: 'INT32', repetition_type: 'REPEATED' },
  ];
  const root = parquetSchema({ schema });
  const meta = { path_in_schema: ['x'], codec: 'UNCOMPRESSED' };
  const leaf = {
    path: [root, root.children[0]],
    start: 0,
    end: pages.length,
    count: entries.length,
    size: pages.length,
    meta,
  };
  const groups = [{ rows: lists.length, leaves: [leaf] }];
  return {
    ...describeTable('x', ['x'], { partition: {} }, {}, new Map()),
    file: memoryFile('x', Uint8Array.from(pages)),
    schema,
    groups,
  };
}

test('rows that go on over several pages are whole wherever the group is cut', async () => {
  const lists = [1, 9, 2, 1, 1, 3, 12, 1, 5].map((length, row) => countUp(length).map((i) => 20 * row + i));
  for (const size of [1, 2, 3, 5]) {
    for (const step of [1, 2, 4, 8]) {
      const rows = await rowsOfFooter(footerOfLists(lists, size), () => step);
      expect(rows.map(({ x }) => comparable(x))).toEqual(lists);
    }
  }
});

test.each(PAGED)('damage to %s ends in data or in a typed error', (name) =>
  survivesMutations(
    bytesOf(name),
    (bytes) =>
      rowsByPages(bytes, (rows) => Math.ceil(rows / 3)).catch((error) => {
        if (error.code !== 'option') throw error;
      }),
    { runs: 60 },
  ),
);

const readsInThirds = async ({ path, expected }) =>
  expect(digests(await rowsByPages(new Uint8Array(readFileSync(path)), (rows) => Math.ceil(rows / 3)))).toEqual(
    expected,
  );

test.each(fixturesLike(/\.parquet$/))('$name in thirds is as pyarrow reads it', readsInThirds);

const large = parquet(fixture('writers/large.parquet'));

test('a row group of 72 MB is shuffled in small chunks, each row once and whole', async () => {
  const batches = await collect(large.shuffle({ window: { bytes: 16 * 2 ** 20 } }).batch(500));
  const ids = batches.flatMap(({ id }) => [...id.data]);
  expect(ids.toSorted((a, b) => a - b)).toEqual(countUp(9000));
  // As one chunk, the first window would be the first fifth of the rows.
  expect(new Set(ids.slice(0, 500).map((id) => Math.floor(id / 3000))).size).toBe(3);
  for (const { id, vector } of batches) {
    const ends = [...id.data].flatMap((_, row) => [vector.data[1000 * row], vector.data[1000 * row + 999]]);
    expect(ends).toEqual([...id.data].flatMap((i) => [Math.floor(i / 100), Math.floor(i / 100)]));
  }
});

test('a checkpoint of version 1 in a large row group goes on with its remaining rows', async () => {
  const { state, rest } = JSON.parse(readFileSync(fixture('large-checkpoint-v1.json'), 'utf8'));
  const dataset = parquet(new File([bytesOf('writers/large.parquet')], 'large.parquet'));
  const loader = createLoader(dataset.shuffle().take(24).batch(8), { cache: false, state });
  expect((await drain(loader)).map(({ id }) => [...id.data])).toEqual(rest);
  await loader.close();
});

describeCorpus('real Parquet files by pages', () => {
  test.each(corpusLike(/^parquet/))('$name', readsInThirds);

  test('400,000 vectors in one row group', { timeout: 120_000 }, async () => {
    const dataset = parquet(corpus('writers/pyarrow-400k-by-768-int8-one-row-group.parquet'));
    const shapes = await collect(dataset.batch(4000).map(({ e }) => `${e.dtype} ${e.shape}`));
    expect(shapes).toEqual(new Array(100).fill('int8 4000,768'));
  });
});
