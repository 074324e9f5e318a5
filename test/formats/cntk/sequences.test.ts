// CTF, read and written, and CBF.
import { readFileSync } from 'node:fs';
import { cbf, ctf, encodeCtf } from 'shardfeed/formats';
import { describe, expect, test } from 'vitest';
import { survivesMutations } from '../../helpers/mutate.ts';
import { collect } from '../../helpers/run.ts';
import { expectResume, file, fixture, nested, withWarnings } from '../text/values.ts';

const inputs = { x: { dim: 2 }, y: { dim: 5, sparse: true, dtype: 'float64' } } as const;
const SEQUENCES = [
  [
    '0',
    [
      [1, 2],
      [3, 4.5],
    ],
    [[1, 0, 0, 0, 0]],
  ],
  ['1', [[5, 6]], [[0, -2, 0, 0, 0.1]]],
  [
    '2',
    [
      [7, 8],
      [9, 10],
    ],
    [
      [0, 0, 0, 0, 0],
      [0, 0, 0, 3, 0],
    ],
  ],
];
const plain = (samples) => samples.map(({ key, ...fields }) => [key, ...Object.values(fields).map(nested)]);
const read = async (content, options = {}, loader?) =>
  plain(await collect(ctf(file(content), { inputs: { x: { dim: 1 } }, ...options }), loader));
const CTF = readFileSync(fixture('cntk/sequences.ctf'));

describe('ctf', () => {
  test('reads dense and sparse sequences', async () => expect(await read(CTF, { inputs })).toEqual(SEQUENCES));

  test('follows ids, and numbers lines where there are none', async () => {
    const content = '\ufeff|# about\r\n18446744073709551615|x 1|# a |# b|z 9\r\n|x 2\r\n\r\n07 |x 5.\r\n7\t|x -1e+001';
    expect(await read(content)).toEqual([
      ['18446744073709551615', [[1], [2]]],
      ['7', [[5], [-10]]],
    ]);
    expect(await read('|x 1\n5 |x 2\n5 |x 3\n')).toEqual([
      ['0', [[1]]],
      ['1', [[2]]],
      ['2', [[3]]],
    ]);
    expect(await read('5 |x 2\n5 |x 3\n', { skipSequenceIds: true })).toEqual([
      ['0', [[2]]],
      ['1', [[3]]],
    ]);
  });

  test('renames inputs and drops the time axis', async () => {
    const options = {
      inputs: { a: { dim: 2, alias: 'F', sequence: false }, b: { dim: 3, sparse: true, sequence: false } },
    };
    expect(await read('|b 2:7 |F 1 2', options)).toEqual([['0', [1, 2], [0, 0, 7]]]);
  });

  test('fills a short step with zeros, and warns', async () => {
    const { samples, warnings } = await withWarnings((log) => read('|x 1', { inputs: { x: { dim: 3 } } }, log));
    expect([samples, warnings]).toEqual([[['0', [[1, 0, 0]]]], expect.stringContaining('under 3 values in line 1')]);
  });

  test('leaves out sequences without the input that defines their length', async () => {
    const options = { inputs: { x: { dim: 1, definesLength: true }, y: { dim: 1 } } };
    expect(await read('0 |y 1\n1 |x 2\n1 |y 3\n', options)).toEqual([['1', [[2]], [[3]]]]);
  });

  test.each([
    ['|x 1 2 3 |y', 'has 3 values'],
    ['|x 1 .5 |y', '".5"'],
    ['|x 1 nan |y', '"nan"'],
    ['|x 1 1e39 |y', 'too large for float32'],
    ['|x 1 2 |y 5:1', 'run from 0 to 4'],
    ['|x 1 2 |y 1', 'index:value pair'],
    ['oops |x 1 2 |y', '"1 oops "'],
    ['|x 1 2 | y', 'no input name'],
    ['|x 1 2 |Y', 'is not in this sequence. The sequence has ["Y"]'],
    ['|x 1 2 |x 1 2 |y', '2 steps in 1 lines'],
    ['|x 1 2\n1 |y', 'no input is on all 2 lines'],
  ])('%j fails alone', async (line, message) => {
    const content = `0 |x 1 2 |y\n1 ${line}\n2 |x 1 2 |y\n`;
    await expect(read(content, { inputs })).rejects.toThrow(message);
    await expect(read(content, { inputs })).rejects.toThrow('line 2');
    expect((await read(content, { inputs }, { maxErrors: 1 })).map(([key]) => key)).toEqual(['0', '2']);
  });

  test('keeps sequences whole across pieces, and resumes', async () => {
    const lengths = Array.from({ length: 300 }, (_, i) => (i === 100 ? 3000 : 1 + (i % 23)));
    const line = (id, t) => `${t % 2 ? '' : id} |x ${id} |# ${'c'.repeat(100)}\n`;
    const content = lengths.map((length, id) => Array.from({ length }, (_, t) => line(id, t)).join('')).join('');
    expect((await read(content)).map(([, x]) => x.length)).toEqual(lengths);
    await expectResume(ctf(file(content), { inputs: { x: { dim: 1 } } }).batch(20, { ragged: ['x'] }), 8);
  });

  test.each([{}, { x: {} }, { x: { dim: 1, format: 'dense' } }, { key: { dim: 1 } }, { 'a b': { dim: 1 } }])(
    'refuses the inputs %j',
    (bad) => expect(() => ctf('a', { inputs: bad as never })).toThrow(expect.objectContaining({ code: 'option' })),
  );

  test('survives mutations', () => survivesMutations(CTF, (bytes) => read(bytes, { inputs })));
});

describe('encodeCtf', () => {
  const write = (samples, own) => new Response(encodeCtf(samples, { inputs: own })).text();

  test('writes the text twin of a binary file', async () => {
    expect(await write(await collect(cbf(fixture('cntk/sequences.cbf'))), inputs)).toBe(CTF.toString());
  });

  test('takes plain lists, and writes short numerals', async () => {
    const own = { a: { dim: 1, alias: 'A' }, b: { dim: 3, sparse: true } };
    expect(await write([{ a: Float32Array.of(0.1, 1e-7), b: [0, 0, 2] }], own)).toBe('0 |A 0.1 |b 2:2\n0 |A 1e-7\n');
  });

  test.each([
    [[{ x: [1, 2, 3] }], 'no multiple'],
    [[{ x: [1, Number.NaN] }], 'NaN'],
    [[{ x: [] }], 'no steps'],
    [[{}], 'undefined'],
    [
      [
        { key: 4, x: [1, 2] },
        { key: 4, x: [1, 2] },
      ],
      'would merge',
    ],
  ])('refuses %j', (samples, message) => expect(write(samples, { x: { dim: 2 } })).rejects.toThrow(message));
});

describe('cbf', () => {
  const path = fixture('cntk/sequences.cbf');

  test('reads every chunk', async () => expect(plain(await collect(cbf(path)))).toEqual(SEQUENCES));

  test('chooses and renames inputs', async () => {
    const samples = await collect(cbf(path, { inputs: { label: { alias: 'y', sequence: false } } }).take(2));
    expect(samples.map(({ label }) => nested(label))).toEqual([SEQUENCES[0][2][0], SEQUENCES[1][2][0]]);
    await expect(collect(cbf(path, { inputs: { z: {} } }))).rejects.toThrow('Choose from ["x", "y"]');
    await expect(collect(cbf(file(CTF)))).rejects.toThrow('ctf()');
  });

  test('survives mutations', () =>
    survivesMutations(readFileSync(path), (bytes) => collect(cbf(file(bytes))), { runs: 300 }));
});
