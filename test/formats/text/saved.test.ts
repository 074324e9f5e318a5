// One table, as people and their programs save it.
import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { csv, text } from 'shardfeed/formats';
import { expect, test } from 'vitest';
import { collect } from '../../helpers/run.ts';
import { file, fixture, samplesOf, withWarnings } from './values.ts';

const CLEAN = 'id,name,price\n1,Zoë,1234.5\n2,Bob,7.25\n3,Cy,18\n';
const ROWS = [
  { id: 1, name: 'Zoë', price: 1234.5 },
  { id: 2, name: 'Bob', price: 7.25 },
  { id: 3, name: 'Cy', price: 18 },
];
const SEMICOLONS = CLEAN.replaceAll(',', ';');
const read = (content, options = {}) => withWarnings((log) => collect(csv(file(content), options), log));

test.each(
  Object.entries({
    'a byte-order mark': `\ufeff${CLEAN}`,
    'UTF-16': Buffer.from(`\ufeff${CLEAN}`, 'utf16le'),
    'UTF-16, big-endian': Buffer.from(`\ufeff${CLEAN}`, 'utf16le').swap16(),
    'UTF-16 without a mark': Buffer.from(CLEAN, 'utf16le'),
    'gzipped UTF-16': gzipSync(Buffer.from(`\ufeff${CLEAN}`, 'utf16le')),
    'Windows-1252': Buffer.from(CLEAN, 'latin1'),
    CRLF: CLEAN.replaceAll('\n', '\r\n'),
    CR: CLEAN.replaceAll('\n', '\r'),
    'mixed line ends, and none at the end': CLEAN.replace('\n', '\r\n').replace('5\n', '5\r').trimEnd(),
    tabs: CLEAN.replaceAll(',', '\t'),
    bars: CLEAN.replaceAll(',', '|'),
    'decimal commas': SEMICOLONS.replaceAll('.', ','),
    'thousands points': SEMICOLONS.replaceAll('.', ',').replace('1234', '1.234'),
    'thousands spaces': SEMICOLONS.replaceAll('.', ',').replace('1234', '1\u00a0234'),
    'thousands commas': CLEAN.replace('1234.5', '"1,234.5"'),
    'a line for Excel': `sep=;\n${SEMICOLONS}`,
    'a title': `Prices, 2024\n${CLEAN}`,
    'a title that a spreadsheet padded': `Prices,,\n,,\n${CLEAN}`,
    'export details': `Exported:,2024-01-01\nRows:,3\n\n${CLEAN}`,
    'a title as wide as the table': `Prices, by name, in euros\n\n${CLEAN}`,
    'group names above the header': `Person,,Money\n${CLEAN}`,
    'blank rows': `\n${CLEAN.replace('\n2', '\n\n  \n2')},,\n\n`,
    footnotes: `${CLEAN}\nSource: a shop\nAll rights reserved\n`,
    'spaces everywhere': CLEAN.replaceAll(',', ' , '),
    'quotes everywhere': CLEAN.replace(/[^,\n]+/g, '"$&"'),
    'a delimiter after each row': CLEAN.replaceAll('\n', ',\n'),
  }),
)('%s', async (_, content) => expect((await read(content)).samples).toEqual(ROWS));

test('header case and spaces', async () => {
  const content = CLEAN.replace('id,name,price', 'ID , Name,PRICE ');
  expect((await read(content, { columns: ['id', 'name', 'price'] })).samples).toEqual(ROWS);
});

test('guesses are reported', async () => {
  const { samples, warnings } = await read(readFileSync(fixture('text/western.csv')));
  expect(samples).toEqual([
    { Code: '007', Name: 'Käse; alt', Preis: 1234.5 },
    { Code: '012', Name: 'Tee für 2 €', Preis: null },
  ]);
  expect(warnings).toMatch(/Windows-1252[\s\S]*"Preise im März".*title/);
});

test.each([
  ['a,b\n"1,234",1\n', /line 2: "1,234".*decimal mark or a thousands/, { decimal: '.' }, { a: 1234, b: 1 }],
  ['a;b\n1.234;1\n', /"1.234".*decimal mark or a thousands/, { decimal: ',' }, { a: 1234, b: 1 }],
  ['a,b\n"1,2",1\n', /decimal comma, or a list/, { types: { a: 'string' } }, { a: '1,2', b: 1 }],
  ['0,1,2\n5,6,7\n', /may be names or data/, { header: true }, { 0: 5, 1: 6, 2: 7 }],
  ['price\n1,5\n2,5\n', /line 1: this row has 1 cells/, { delimiter: ';' }, { price: 1.5 }],
  [
    Buffer.from('a\n\xcc\xe8\xf0\n', 'latin1'),
    /line 2: .*neither UTF-8 nor Windows-1252/,
    { encoding: 'cp1251' },
    { a: 'Мир' },
  ],
])('what is ambiguous names its cause and its cure: %j', async (content, message, options, row) => {
  await expect(read(content)).rejects.toThrow(message);
  expect((await read(content, options)).samples[0]).toEqual(row);
});

test.each([
  ['', 'no rows'],
  ['PK\x03\x04rest', 'Excel workbook'],
  [Buffer.concat([Buffer.from('a\né\n'), Buffer.of(0xe9)]), 'line 3: the byte 0xe9 is not UTF-8'],
  [Buffer.from('\ufeffa\nb', 'utf16le').subarray(0, -1), 'cut off'],
])('refuses %j', (content, message) => expect(read(content)).rejects.toThrow(message));

test('Windows-1252 is recognised when the first accent comes late', async () => {
  const content = Buffer.from(`${`${'x'.repeat(999)}\n`.repeat(600)}\x93caf\xe9\x94`, 'latin1');
  expect((await samplesOf(text(file(content)))).at(-1)).toEqual({ text: '“café”' });
});
