// JSON Lines and JSON arrays.
import { json, jsonl } from 'shardfeed/formats';
import { expect, test } from 'vitest';
import { survivesMutations } from '../../helpers/mutate.ts';
import { collect } from '../../helpers/run.ts';
import { expectResume, file, fixture, samplesOf, withWarnings } from '../text/values.ts';

const lines = (content, options?, loader?) => collect(jsonl(file(content), options), loader);
const array = (content, options?) => samplesOf(json(file(content), options));

test('reads what Python wrote, with every digit', async () => {
  const records = [
    { id: 2n ** 63n - 1n, text: 'é\n' },
    { id: 2n, text: '' },
  ];
  expect(await collect(jsonl(fixture('text/records.jsonl.gz')))).toEqual(records);
  expect(await collect(json(fixture('text/records.json'), { field: 'data' }))).toEqual(records);
  const line =
    '{"a":[NaN,-Infinity,0.12345678901234567,1234567890123456],"b":{"c":-9007199254740993},"d":"\\u0000NaN 12345678901234567"}';
  expect(await lines(line)).toEqual([
    {
      a: [Number.NaN, -Infinity, Number('0.12345678901234567'), 1234567890123456],
      b: { c: -9007199254740993n },
      d: '\0NaN 12345678901234567',
    },
  ]);
});

test.each([
  ['marks, blank lines and any line end', '\ufeff{"a":"é"}\r\n \r\n{"a":"b"}\r'],
  ['UTF-16', Buffer.from('\ufeff{"a":"é"}\n{"a":"b"}', 'utf16le')],
  ['Windows-1252', Buffer.from('{"a":"é"}\n{"a":"b"}', 'latin1')],
  ['an array on one line', '[{"a":"é"},{"a":"b"}]'],
  ['an indented array', '[\n {"a":"é"},\n {"a":"b"}\n]\n'],
])('jsonl reads %s', async (_, content) => {
  expect(await lines(content)).toEqual([{ a: 'é' }, { a: 'b' }]);
});

test('a line may be any value', async () => {
  expect(await lines('[1,2]\n[3]\n"x"\n')).toEqual([[1, 2], [3], 'x']);
  expect(await array(' [ ] ')).toEqual([]);
});

test('number types hold in every batch, and can be declared', async () => {
  const content = file('{"x":1,"v":[1,2],"n":3}\n{"x":1.5,"v":[0.5,1],"n":4}\n');
  for (const { x, v, n } of await collect(jsonl(content, { types: { n: 'uint8' } }).batch(1))) {
    expect([x.dtype, v.dtype, n.dtype]).toEqual(['float32', 'float32', 'uint8']);
  }
  await expect(collect(jsonl(content, { types: { x: 'int32' } }))).rejects.toThrow('line 2: field "x" has 1.5');
});

test('a declared field takes numbers in quotes', async () => {
  expect(await lines('{"a":"9007199254740993"}', { columns: { id: 'a' }, types: { id: 'int64' } })).toEqual([
    { id: 9007199254740993n },
  ]);
});

test('chooses columns, and warns of a key that is nowhere', async () => {
  const { samples, warnings } = await withWarnings((log) =>
    lines('{"a":1,"b":2}\n{"b":3}', { columns: ['a', 'c'] }, log),
  );
  expect(samples).toEqual([
    { a: 1, c: null },
    { a: null, c: null },
  ]);
  expect(warnings).toContain('has the key "c"');
});

test('a bad line fails alone', async () => {
  const content = '{"a":1}\n\n{"a":\n{"a":3}\n';
  await expect(lines(content)).rejects.toMatchObject({ offset: 9, message: expect.stringContaining('line 3') });
  expect(await lines(content, {}, { maxErrors: 1 })).toEqual([{ a: 1 }, { a: 3 }]);
});

test('a long array streams and resumes, wherever it lies', async () => {
  const items = Array.from({ length: 1500 }, (_, i) => ({ i, text: `],"\\{${'é'.repeat(i % 500)}`, deep: [[{}]] }));
  const content = JSON.stringify({ before: items, 'the "data"': items, after: items.slice(0, 900) });
  expect(JSON.stringify(await array(content, { field: 'the "data"' })) === JSON.stringify(items)).toBe(true);
  await expectResume(json(file(JSON.stringify(items, null, 1)), { columns: ['i'] }).batch(100), 11);
});

test.each([
  ['// note\n[1]', 'begins with "// note'],
  ['[1,2', 'never closes'],
  ['[1,,2]', 'is not JSON'],
  ['[1]\n[2]', 'line 2: text follows'],
  ['{"n":1,"data":[],"more":{"inner":[]}}', 'Pass one of ["data"] as `field`'],
  ['{"a":1}\n{"a":2}', 'jsonl()'],
])('json refuses %j', (content, message) => expect(array(content)).rejects.toThrow(message));

test('survive mutations', async () => {
  const record = '{"id":12345678901234567890,"t":"é\\"]","v":[1.5,NaN]}';

  await survivesMutations(Buffer.from(`${record}\n`.repeat(4)), lines, { runs: 100 });
  await survivesMutations(Buffer.from(`{"a":[1],"d":[${record},${record}]}`), (bytes) => array(bytes, { field: 'd' }), {
    runs: 150,
  });
});
