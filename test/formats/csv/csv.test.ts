// CSV: columns, types, and what happens to bad rows.
import { gzipSync } from 'node:zlib';
import { csv } from 'shardfeed/formats';
import { describe, expect, test } from 'vitest';
import { survivesMutations } from '../../helpers/mutate.ts';
import { collect } from '../../helpers/run.ts';
import { expectResume, file, nested, samplesOf, withWarnings } from '../text/values.ts';

const read = (content, options?, loader?) => samplesOf(csv(file(content, 't.csv'), options), loader);
const column = async (cells, options?) =>
  (await read(`i,x\n${cells.map((c) => `1,${c}`).join('\n')}`, options)).map((row) => row.x);
/** Longer than the MiB from which types are inferred. */
const LONG = `id,pad\n${Array.from({ length: 1200 }, (_, i) => `${i},${'p'.repeat(1000)}\n`).join('')}`;

describe('columns', () => {
  const TABLE = 'Sepal Length,b,c\n1.5,2,x\n3.5,4,y\n';

  test('are chosen by name, by position and under new names', async () => {
    expect(await read(TABLE, { columns: ['sepal_length', 2] })).toEqual([
      { sepal_length: 1.5, c: 'x' },
      { sepal_length: 3.5, c: 'y' },
    ]);
    expect((await read(TABLE, { columns: { label: 'C', first: 0 } }))[0]).toEqual({ label: 'x', first: 1.5 });
  });

  test('make vectors', async () => {
    const options = { columns: { x: ['b', 0], y: { start: 0, end: 2 } }, types: { y: 'float32' } } as const;
    const [{ x, y }] = await collect(csv(file(TABLE), options).batch(2));
    expect([x.dtype, nested(x)]).toEqual([
      'float64',
      [
        [2, 1.5],
        [4, 3.5],
      ],
    ]);
    expect([y.dtype, nested(y)]).toEqual([
      'float32',
      [
        [1.5, 2],
        [3.5, 4],
      ],
    ]);
  });

  test('go by position without a header', async () => {
    expect(await read('5.1,setosa\n4.9,other\n')).toEqual([
      { 0: 5.1, 1: 'setosa' },
      { 0: 4.9, 1: 'other' },
    ]);
    expect(await read('a,b\nc,d\n', { names: ['x', 'y'] })).toEqual([
      { x: 'a', y: 'b' },
      { x: 'c', y: 'd' },
    ]);
    expect(await read('a,b\n1,2\n', { names: ['x', 'y'] })).toEqual([{ x: 1, y: 2 }]);
    expect(await read('a,b\n', { header: false })).toEqual([{ 0: 'a', 1: 'b' }]);
    expect(await read('1,,,\n0,2,a,3\n1,4,b,5\n')).toHaveLength(3);
    expect(await read('a,b\n')).toEqual([]);
  });

  test('keep apart when names repeat, are absent or are special', async () => {
    const [row] = await read(',a,a,__proto__\n0,1,2,3\n');
    expect(Object.entries(row)).toEqual([
      ['0', 0],
      ['a', 1],
      ['a_2', 2],
      ['__proto__', 3],
    ]);
  });

  test('are matched by name in later files, whatever their dialect', async () => {
    const files = [file('a,b\n1.5,x\n'), file(gzipSync('B;A\ny;2\nz;2,5\n'))];
    expect(await collect(csv(files))).toEqual([
      { a: 1.5, b: 'x' },
      { a: 2, b: 'y' },
      { a: 2.5, b: 'z' },
    ]);
    await expect(collect(csv([files[0], file('a,c\n1,2\n', 'two.csv')]))).rejects.toThrow(
      /two.csv: there is no column "b".*a, c/,
    );
  });

  test('that are not there are named', async () => {
    await expect(read(TABLE, { columns: [3] })).rejects.toThrow('no column 3');
    await expect(read(TABLE, { types: { d: 'int8' } })).rejects.toThrow('no field "d"');
    await expect(read('Id,ID\n1,2\n', { columns: ['id'] })).rejects.toThrow('could be any of');
    await expect(read(TABLE, { names: ['a'] })).rejects.toThrow('has 3 columns');
  });
});

describe('types', () => {
  test.each([
    [
      ['007', '12'],
      ['007', '12'],
    ],
    [
      ['0x10', '0x11'],
      ['0x10', '0x11'],
    ],
    [
      ['9007199254740993', '-1'],
      [9007199254740993n, -1n],
    ],
    [
      ['18446744073709551615', ''],
      [18446744073709551615n, null],
    ],
    [
      ['18446744073709551616', '1'],
      ['18446744073709551616', '1'],
    ],
    [
      ['TRUE', 'false', 'NA'],
      [true, false, null],
    ],
    [
      ['.5', '5.', '-1E3', '+2', '-inf', '−3'],
      [0.5, 5, -1000, 2, -Infinity, -3],
    ],
    [
      ['1', 'NA', 'n/a', 'NaN', 'null', '?', '-', '#DIV/0!', '\\N', ''],
      [1, ...new Array(9).fill(null)],
    ],
    [
      ['DE', 'NA', 'None', ''],
      ['DE', 'NA', 'None', null],
    ],
  ])('%j', async (cells, values) => expect(await column(cells)).toEqual(values));

  test('decimals are rounded as Number rounds them', async () => {
    const cells = Array.from({ length: 3000 }, (_, i) => (Math.sin(i) * 10 ** (i % 7)).toFixed(1 + (i % 14)));
    expect(await column(cells)).toEqual(cells.map(Number));
  });

  test('can be declared', async () => {
    expect(await column(['007', '1.0'], { types: { x: 'uint8' } })).toEqual([7, 1]);
    expect(await column(['1', '2'], { types: 'string' })).toEqual(['1', '2']);
    expect(await column(['-999', '1'], { missing: ['-999'] })).toEqual([null, 1]);
    expect(await column(['NA', ''], { missing: ['NA'] })).toEqual([null, '']);
    await expect(column(['256'], { types: { x: 'uint8' } })).rejects.toThrow('"256", but is declared uint8');
  });

  test('are the same in every batch', async () => {
    const batches = await collect(csv(file('a,b,c\n1,1,1\n2,2.5,\n')).batch(1));
    for (const { a, b, c } of batches) expect([a.dtype, b.dtype, c.dtype]).toEqual(['int32', 'float64', 'float64']);
    expect(batches[1].c.data[0]).toBeNaN();
  });

  test.each([
    ['1.5', 'float64'],
    ['4294967296', 'int64'],
    ['007', 'string'],
    ['Total', 'string'],
  ])('a late %s is refused with the type that would hold it', async (cell, type) => {
    await expect(read(`${LONG}${cell},p\n`)).rejects.toMatchObject({
      code: 'format',
      offset: LONG.length,
      field: 'id',
      message: expect.stringMatching(new RegExp(`t.csv, line 1202: .*"id": '${type}'`)),
    });
  });

  test('a column of numbers and text is text, with a warning', async () => {
    const { samples, warnings } = await withWarnings((log) => read('x\n1\nabout 2\n3', {}, log));
    expect(samples.map(({ x }) => x)).toEqual(['1', 'about 2', '3']);
    expect(warnings).toContain('line 3 has "about 2"');
  });
});

describe('rows', () => {
  test('with quoted line ends survive any cut between pieces, and a resume', async () => {
    const texts = Array.from({ length: 9000 }, (_, i) => `é${'"\r\n,'.repeat(i % 31)}${i}`);
    texts[4000] = 'x\n'.repeat(300_000);
    const content = `inch,text\r\n${texts.map((text) => `5" x, "${text.replaceAll('"', '""')}"\r\n`).join('')}`;
    const batches = await collect(csv(file(content)).batch(1000));
    expect(batches.flatMap(({ text }) => text).join('\0') === texts.join('\0')).toBe(true);
    await expectResume(csv(file(content)).batch(500), 13);
    await expectResume(
      csv(file(gzipSync(LONG)))
        .shuffle({ window: { samples: 300 } })
        .batch(100),
      7,
    );
  });

  test('that are bad name their line, and count against maxErrors', async () => {
    const content = 'a,b\n"é\né",2\n3\nx,4\ny,5,6\n';
    await expect(read(content)).rejects.toMatchObject({ offset: 14, message: expect.stringContaining('line 4') });
    await expect(read(content, {}, { maxErrors: 1 })).rejects.toThrow('line 6');
    expect(await read(content, {}, { maxErrors: 2 })).toEqual([
      { a: 'é\né', b: 2 },
      { a: 'x', b: 4 },
    ]);
  });

  test('with stray quotes say how to read them', async () => {
    const content = 'a\tb\n1\t"Hi" he said\n2\t"open\n';
    await expect(read(content, { delimiter: '\t' })).rejects.toThrow(
      /line 2: text follows a closing quote.*quote: false/,
    );
    expect((await read(content, { quote: false })).map(({ b }) => b)).toEqual(['"Hi" he said', '"open']);
  });

  test('follow comment, delimiter, skip and trim', async () => {
    expect(await read('% a "note\n 1   2 \n%\n30 4\n', { comment: '%', delimiter: ' ' })).toEqual([
      { 0: 1, 1: 2 },
      { 0: 30, 1: 4 },
    ]);
    expect(await read('x,y\na,b\n c ,d\n', { skip: 1, trim: false })).toEqual([{ a: ' c ', b: 'd' }]);
    expect(await read('a\n1\n""\n\n2\n')).toEqual([{ a: 1 }, { a: null }, { a: 2 }]);
  });
});

test.each([
  { colums: [] },
  { columns: [] },
  { columns: { x: -1 } },
  { columns: { x: { start: 2, end: 2 } } },
  { types: 'float' },
  { delimiter: ';;' },
  { delimiter: '"' },
  { decimal: ';' },
  { encoding: 'klingon' },
  { names: ['a', 'a'] },
  { missing: 'NA' },
])('refuses the option %j', (options) => {
  expect(() => csv('a.csv', options as never)).toThrow(expect.objectContaining({ code: 'option' }));
});

test('survives mutations', async () => {
  const rows = Array.from({ length: 30 }, (_, i) => `${i},"né, ""${i}""\n",${i / 8},${2n ** 60n},true\r\n`);
  const bytes = Buffer.from(`Title\n\nid,name,x,big,ok\n${rows.join('')}`);
  await survivesMutations(bytes, read, { runs: 250 });
});

test('empty parts are passed over, and do not decide the types', async () => {
  expect(await collect(csv([file(''), file('a\n'), file('a\n1\n'), file('')]))).toEqual([{ a: 1 }]);
  expect(await collect(csv([file('5,1\n'), file('7,\n')]))).toEqual([
    { 0: 5, 1: 1 },
    { 0: 7, 1: null },
  ]);
});

test.each([
  ['a,b\nx,$5\ny,$6\n', 'line 2 has "$5"'],
  ['a,b\nx,5\ny,6\nTotal,11\n\n', 'the last row begins with "Total"'],
])('%j is read with a warning', async (content, warning) => {
  expect((await withWarnings((log) => read(content, {}, log))).warnings).toContain(warning);
});

test('a late number that depends on an unknown decimal mark is refused', async () => {
  const options = { types: { id: 'float32' } };
  const semicolons = LONG.replaceAll(',', ';');
  for (const content of [`${LONG}"1,234",p`, `${semicolons}1.234;p`, `${semicolons}1,5;p`]) {
    await expect(read(content, options)).rejects.toThrow('set `decimal`');
  }
  expect((await read(`${semicolons}1.5;p`, options)).at(-1).id).toBe(1.5);
});
