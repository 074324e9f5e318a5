import { expect, test } from 'vitest';
import { partitionsOf, partitionValues } from '../../../src/formats/common/partitions.ts';

const valuesOf = (...paths) => partitionsOf(paths).map(partitionValues);
const column = (...texts) => valuesOf(...texts.map((text) => `data/k=${text}/a`)).map(({ k }) => k);

test('a key has one type in all files', () => {
  expect(column('0', '-12', '__HIVE_DEFAULT_PARTITION__')).toEqual([0, -12, null]);
  expect(column('1', '9007199254740993')).toEqual([1n, 9007199254740993n]);
  expect(column('1', '2.5', '1.0E-4', '-inf')).toEqual([1, 2.5, 0.0001, -Infinity]);
  expect(column('true', 'False')).toEqual([true, false]);
  for (const other of ['007', 'cat', '', '2024-01-01', '0x10', '9'.repeat(20)])
    expect(column('1', other)).toEqual(['1', other]);
});

test('escapes are undone once', () =>
  expect(column('a%2Fb%3D', 'caf%C3%A9', '100%', '%2520', 'a+b')).toEqual(['a/b=', 'café', '100%', '%20', 'a+b']));

test('folders above the data are no partitions', () => {
  expect(valuesOf('/runs/lr=0.1/out/y=1/m=2/a', '/runs/lr=0.1/out/y=1/m=3/b=c.csv')).toEqual([
    { y: 1, m: 2 },
    { y: 1, m: 3 },
  ]);
  expect(valuesOf('/runs/lr=0.1/out/a')).toEqual([{}]);
  expect(valuesOf('out/y=1/x/a', 'out/b')).toEqual([{ y: 1 }, { y: null }]);
});
