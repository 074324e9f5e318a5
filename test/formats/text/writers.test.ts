// Text tables as real tools write them, against what those tools read back.
import { readFileSync } from 'node:fs';
import { zipSync } from 'fflate';
import { csv, json, jsonl } from 'shardfeed/formats';
import { expect, test } from 'vitest';
import { plain } from '../../helpers/plain.ts';
import { collect, corpus, describeCorpus } from '../../helpers/run.ts';
import { comparable, revive } from '../writers/compare.ts';
import { file, fixture, withWarnings } from './values.ts';

const READERS = { csv, json, jsonl };
const CASES = JSON.parse(readFileSync(fixture('text/writers/expected.json'), 'utf8'), revive);
const RAGGED = ['ragged', 'boxes', 'record.b', 'answers.start'];

const typesOf = (value) =>
  value.dtype ?? value.values?.dtype ?? (Array.isArray(value) ? 'list' : Object.values(value).map(typesOf).join());

/** The samples as columns, after a check that batches of two have one type for each field. */
async function columnsOf(dataset, ragged = []) {
  const samples = await collect(dataset);
  const { samples: batches, warnings } = await withWarnings((log) => collect(dataset.batch(2, { ragged }), log));
  expect(new Set(batches.map(typesOf)).size).toBe(1);
  const names = [...new Set(samples.flatMap(Object.keys))];
  const columns = names.map((name) => [name, samples.map((sample) => comparable(sample[name] ?? null))]);
  return { columns: Object.fromEntries(columns), batches, warnings };
}

test.each(Object.keys(CASES))('%s', async (name) => {
  const { reader, options, columns } = CASES[name];
  const ragged = RAGGED.filter((field) => field.split('.')[0] in columns);
  const found = await columnsOf(READERS[reader](fixture(`text/writers/${name}`), options), ragged);
  expect(found.columns).toEqual(columns);
  expect(found.warnings).toEqual(name.includes('remark') ? expect.stringContaining('taken for a title') : '');
});

test('times and latitudes keep their digits in a batch', async () => {
  const { t, lat } = CASES['pandas.jsonl.zip'].columns;
  const [batch] = await collect(jsonl(fixture('text/writers/pandas.jsonl.zip')).batch(8));
  expect([plain(batch.t), plain(batch.lat)]).toEqual([t, lat]);
});

test('a key that some records lack is a missing value', async () => {
  const { batches } = await columnsOf(jsonl(file('{"a":1,"s":"x"}\n{}\n{}\n{}\n')));
  expect(batches.map(({ a, s }) => [plain(a), s])).toEqual([
    [
      [1, Number.NaN],
      ['x', null],
    ],
    [
      [Number.NaN, Number.NaN],
      [null, null],
    ],
  ]);
});

test('the fields of a partition are chosen and typed like columns', async () => {
  const options = { columns: { y: 'label', id: 'id' }, types: { y: 'float32' } } as const;
  const [{ y, id, ...rest }] = await collect(csv(fixture('text/writers/duckdb-csv'), options).batch(6));
  expect([y.dtype, plain(y), plain(id), rest]).toEqual(['float32', [0, 0, 0, 1, 1, 1], [0, 2, 4, 1, 3, 5], {}]);
});

test('records under ids keep them', async () => {
  expect(await collect(json(file('{"70":{"x":1},"12":{"x":2}}')))).toEqual([
    { index: 70, x: 1 },
    { index: 12, x: 2 },
  ]);
});

test('row names are kept when they get a name', async () => {
  const [row] = await collect(csv(fixture('text/writers/row-names.tsv'), { names: ['row', 'x', 'y'] }));
  expect(row).toEqual({ row: 1, x: 1.5, y: 'a' });
});

test.each([
  [() => jsonl(fixture('text/writers/pandas-columns.json')), 'Read it with json()'],
  [() => jsonl(file('{"id":"1","x":"1.5","v":["2"]}\n')), 'stay text in ["x", "v"]'],
  [() => jsonl(file('{"x":1}\n{"x":"n/a"}\n')), 'both numbers and text, such as "n/a"'],
  [() => csv(file('x\ty\nr\t1\t2\ns\t3\t4\n')), 'left out as row names'],
  [() => csv(file(`x,y\n${`${'p'.repeat(999)},\n`.repeat(1100)}q,5\n`)).batch(2000), 'its first rows are empty'],
])('warns of what may not be meant (%#)', async (open, warning) => {
  expect((await withWarnings((log) => collect(open(), log))).warnings).toContain(warning);
});

test('declared JSON fields may be nested, or text', async () => {
  const types = { 'a.x': 'float32', b: 'string' } as const;
  const { samples, warnings } = await withWarnings((log) =>
    collect(jsonl(file('{"a":{"x":"1.5"},"b":"2"}\n{"a":{"x":2},"b":3}\n'), { types }), log),
  );
  expect(samples).toEqual([
    { a: { x: 1.5 }, b: '2' },
    { a: { x: 2 }, b: '3' },
  ]);
  expect(warnings).toBe('');
});

const bytes = Buffer.from('a\n1\n');
test.each([
  [() => csv(file(zipSync({ 'train.csv': bytes, 'test.csv': bytes }))), 'one file, but has train.csv, test.csv'],
  [() => csv(file(zipSync({ '[Content_Types].xml': bytes, 'xl/workbook.xml': bytes }))), 'Excel workbook'],
  [() => csv(fixture('shards/pets.tar.gz')), 'must hold one file'],
  [() => json(file('{"0":{"0":1},"1":{"0":2}}')), "orient: 'columns'"],
  [() => json(file('{"a":{"0":1,"1":2},"b":{"0":3}}')), 'column "b" has 1 rows of 2'],
  [() => json(file('{"a":{"0":1,"1":2},"b":{"0":3')), 'not one whole object'],
])('refuses what is not one table (%#)', (open, message) => expect(collect(open())).rejects.toThrow(message));

describeCorpus('files from other writers', () => {
  const read = (reader, name, options?) => columnsOf(reader(corpus(`writers/${name}`), options));
  const thirds = (first) => Array.from({ length: 8 }, (_, row) => 3 * row + first);

  test('NumPy', async () => {
    const [a, b, c] = [0, 1, 2].map(thirds);
    expect((await read(csv, 'numpy-savetxt-default.txt')).columns).toEqual({ 0: a, 1: b, 2: c });
    expect((await read(csv, 'numpy-savetxt-header.csv')).columns).toEqual({ a, b, c });
  });

  test('pandas', async () => {
    const { columns } = await read(json, 'pandas-to-json-default.json');
    expect(columns.gap).toEqual([0, 1, null, 3, 4, 5, 6, 7]);
    expect((await read(json, 'pandas-to-json-split.json')).columns).toEqual(columns);
    expect((await read(csv, 'pandas-to-csv.csv.zip')).columns.name).toEqual(columns.name);
    expect((await read(csv, 'pandas-row-of-nans.csv')).warnings).toMatch(/1 in all.*'keep'/);
    expect((await read(csv, 'pandas-list-cells.csv', { types: { emb: 'float32' } })).columns.emb[3]).toEqual([3, 0.5]);
    const [{ t, lat }] = (await read(jsonl, 'pandas-epoch-seconds-latitude.jsonl')).batches;
    expect([plain(t)[1], plain(lat)[1]]).toEqual([1700000001.25, 52.5200067]);
  });

  test('R, Spark, chats and GLUE', async () => {
    expect((await read(csv, 'r-write-table-row-names.tsv')).columns).toEqual({ x: [1.5, 2.5, 3.5], y: [2, 3, 4] });
    expect(await read(csv, 'spark-csv-folder')).toMatchObject({
      columns: { id: [3, 0, 4, 7, 1, 2, 5, 6] },
      warnings: '',
    });
    expect((await read(jsonl, 'chat-optional-key.jsonl')).batches[2].system).toEqual([null, null]);
    await expect(read(csv, 'glue-unescaped-quotes.tsv')).rejects.toThrow('quote: false');
  });
});
