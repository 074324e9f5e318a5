// A bad or blank row costs one sample, and keeps its place beside labels from elsewhere.
import { fromArrays, zip } from 'shardfeed';
import { base64Images, csv, ctf, imageMap, json, jsonl, parseLines, text } from 'shardfeed/formats';
import { describe, expect, test } from 'vitest';
import { collect } from '../../helpers/run.ts';
import { file, fixture, samplesOf, withWarnings } from './values.ts';

const latin = (content) => file(Buffer.from(content, 'latin1'));
const whole = (line) => {
  if (!/^\d$/.test(line)) throw new Error('no digit');
  return { x: Number(line) };
};
const inputs = { x: { dim: 1 } };
/** "é" in UTF-8, so that a lone high byte is a stray one and not Windows-1252. */
const UTF8 = '\xc3\xa9';

/** Each has rows 0, 2 and 3, and something else in the place of row 1. */
const SOURCES = {
  'csv, a short row': () => csv(file('x,y\n0,0\n1\n2,2\n3,3\n')),
  'csv, a bad cell': () => csv(file('x,y\n0,0\n1,z\n2,2\n3,3\n'), { types: 'int32' }),
  'csv, a bad cell after a gap': () => csv(file('x,y\n0,0\n,z\n2,2\n3,3\n'), { types: 'float64' }),
  'csv, an unclosed quote': () => csv(file('x,y\n0,a\n1,"b\n2,c\n3,d\n')),
  'csv, a quote that the next cell closes': () => csv(file('x,y\n0,"a"\n1,"b\n2,"c,d"\n3,"e"\n')),
  'csv, a bad row of several lines': () => csv(file('x,y\n0,a\n1,"b\nc\nd",e\n2,c\n3,d\n')),
  'csv, a stray byte': () => csv(latin(`x,y\n0,${UTF8}\n1,\xe9\n2,${UTF8}\n3,d\n`)),
  'csv, empty cells': () => csv(file('x,y\n0,0\n,\n2,2\n3,3\n,\n')),
  'csv, an empty line': () => csv(file('x\n0\n\n2\n3\n\n')),
  'jsonl, a cut line': () => jsonl(file('{"x":0}\n{"x":\n{"x":2}\n{"x":3}\n')),
  'jsonl, an empty line': () => jsonl(file('{"x":0}\n\n{"x":2}\n{"x":3}\n')),
  'jsonl, a stray byte': () => jsonl(latin(`{"x":0,"y":"${UTF8}"}\n{"x":"\xe9"}\n{"x":2}\n{"x":3}\n`)),
  'json, a bad item': () => json(file('[{"x":0},{"x":"a "b" c"},{"x":2},{"x":3}]')),
  'json, a short row of a table': () => json(file('{"columns":["x","y"],"data":[[0,0],[1],[2,2],[3,3]]}')),
  'text, a stray byte': () => text(latin(`0${UTF8}\n\xe9\n2\n3\n`)).map(({ text }) => ({ x: Number(text[0]) })),
  'parseLines, a throw': () => parseLines(file('0\nz\n2\n3\n'), whole),
  'parseLines, an empty line': () => parseLines(file('0\n\n2\n3\n'), whole),
  'ctf, a bad number': () => ctf(file('|x 0\n|x z\n|x 2\n|x 3\n'), { inputs }).map(({ x }) => ({ x: x.data[0] })),
  'ctf, an empty line': () => ctf(file('|x 0\n\n|x 2\n|x 3\n'), { inputs }).map(({ x }) => ({ x: x.data[0] })),
  'base64Images, a bad image': () =>
    base64Images(file('0\tYQ==\n1\tYQ=\n2\tYQ==\n3\tYQ==\n')).map(({ label }) => ({ x: label })),
  'imageMap, a bad label': () =>
    imageMap(file([0, 'z', 2, 3].map((label) => `images.map\t${label}\n`).join('')), { root: fixture('cntk') }).map(
      ({ label }) => ({ x: label }),
    ),
};

test.each(Object.keys(SOURCES))('%s', async (name) => {
  const pairs = zip({ row: SOURCES[name](), other: fromArrays({ label: [0, 1, 2, 3] }) });
  const samples = await collect(pairs, { maxErrors: 1 });
  expect(samples.map(({ row, other }) => `${row.x}:${other.label}`)).toEqual(['0:0', '2:2', '3:3']);
});

describe('a stray quote', () => {
  const sentences = (delimiter, changes) =>
    `sentence${delimiter}label\n${Array.from({ length: 2000 }, (_, i) => `${changes[i] ?? `no. ${i}`}${delimiter}${i / 2}\n`).join('')}`;

  test.each([0, 10, 1999])('in row %i of 2,000 costs that row', async (row) => {
    const samples = await samplesOf(csv(file(sentences(',', { [row]: '"open' }))), { maxErrors: 1 });
    const labels = Array.from({ length: 2000 }, (_, i) => i / 2).filter((label) => label !== row / 2);
    expect(samples.map(({ label }) => label)).toEqual(labels);
  });

  test('that a later one closes gets a warning', async () => {
    const content = file(sentences('\t', { 10: '"open', 1500: 'shut"' }));
    const { samples, warnings } = await withWarnings((log) => samplesOf(csv(content), log));
    expect(samples).toHaveLength(510);
    expect(warnings).toMatch(/1490 lines in all.*quote: false/);
    expect(await samplesOf(csv(content, { quote: false }))).toHaveLength(2000);
  });

  test('is not suspected in a cell of prose', async () => {
    const content = file('id,text\n1,"Dear all,\nwell, yes\nand, no"\n2,b\n');
    expect((await withWarnings((log) => collect(csv(content), log))).warnings).toBe('');
  });
});

test.each(['[{"x":0} {"x":1},{"x":2}]', '[{"x":"a},{"x":"b},{"x":2}]', '[{"x":0},"x":1},{"x":2}]'])(
  'items that cannot be told apart are never skipped: %s',
  (content) => expect(collect(json(file(content)), { maxErrors: 9 })).rejects.toThrow(/told apart|never closes/),
);

describe('blank rows', () => {
  const read = (content, options?) => withWarnings((log) => samplesOf(csv(file(content), options), log));
  const GAPS = 'x,y\n,\n1.5,2\n,\n2.5,3\n,\n';

  test('are counted in one warning, over all pieces', async () => {
    const { samples, warnings } = await read(`x,y\n${`1,${'p'.repeat(999)}\n2,q\n,\n`.repeat(600)}`);
    expect(samples).toHaveLength(1200);
    expect(warnings.match(/blank rows.*/g)).toEqual([expect.stringMatching(/600 in all.*blankRows.*'keep'/)]);
  });

  test('can be kept, also as the first and the last', async () => {
    const { samples, warnings } = await read(GAPS, { blankRows: 'keep' });
    expect([samples.map(({ y }) => y), warnings]).toEqual([[null, 2, null, 3, null], '']);
  });

  test('can be ignored', async () => {
    const pairs = zip([csv(file(GAPS), { blankRows: 'ignore' }), fromArrays({ y: [2, 3] })]);
    expect((await collect(pairs, { maxErrors: 1 })).map(([a, b]) => [a.y, b.y])).toEqual([
      [2, 2],
      [3, 3],
    ]);
  });

  test.each(['x,y\r\r\n0,0\r\r\n1,1\r\r\n2,2\r\r\n', 'x,y\n0,0\n1,1\n2,2\n\n\n'])(
    'are no rows in %j',
    async (content) => {
      const pairs = zip([csv(file(content)), fromArrays({ y: [0, 1, 2] })]);
      const { samples, warnings } = await withWarnings((log) => collect(pairs, { ...log, maxErrors: 1 }));
      expect([samples.map(([a, b]) => a.y - b.y), warnings]).toEqual([[0, 0, 0], '']);
    },
  );

  test('in one column may be missing values, however regular', async () => {
    expect((await read('x\n1\n\n3\n\n5\n')).warnings).toContain('2 in all');
  });

  test('above footnotes count them', async () => {
    expect((await read('x,y\n1,2\n\nSource: a shop\nAll rights reserved\n')).warnings).toMatch(/footnotes, 2 in all/);
  });
});
