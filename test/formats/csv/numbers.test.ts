// Numbers read straight from bytes, against `Number`.
import { csv } from 'shardfeed/formats';
import { expect, test } from 'vitest';
import { nearestFloat } from '../../../src/formats/csv/decimal.ts';
import { collect } from '../../helpers/run.ts';
import { file, withWarnings } from '../text/values.ts';

async function column(cells, types) {
  const [{ x }] = await collect(csv(file(`x\n${cells.join('\n')}\n`), { types }).batch(cells.length));
  return Array.from(x.data);
}

test('every length and exponent is rounded exactly', async () => {
  const cells = Array.from({ length: 30_000 }, (_, i) => {
    const value = Math.sin(i) * 10 ** ((i % 601) - 300);
    return [String(value), value.toExponential(i % 33), (Math.sin(i) * 10 ** (i % 9)).toFixed(i % 26)][i % 3];
  });
  const values = await column(cells, 'float64');
  expect(cells.filter((cell, i) => !Object.is(values[i], Number(cell)))).toEqual([]);
});

test('ties, and the numbers next to them, are rounded exactly', async () => {
  // Halfway between neighbours from 2^40 to 2^49, written out in full.
  const cells = Array.from({ length: 3000 }, (_, i) => {
    const places = 4 + (i % 10);
    const half = (2n ** 53n + 2n * BigInt(i * 7919) + 1n) * 5n ** BigInt(places);
    return String(half + BigInt((i % 3) - 1)).replace(new RegExp(`(?=\\d{${places}}$)`), '.');
  });
  cells.push('9007199254740993.0', '2.2250738585072011e-308', '1e23', '8.41e21', '5e-324', '-0.0', '1E+2');
  expect(await column(cells, 'float64')).toEqual(cells.map(Number));
});

test('long numbers need no string', () => {
  expect(nearestFloat(123456789012345, 67, 2, -17)).toBe(Number('0.12345678901234567'));
});

test('a declared float32 rounds, but does not overflow', async () => {
  expect(await column(['20000001.0', '20000001', '1e-60', '123456789012345678'], 'float32')).toEqual(
    [20000001, 20000001, 0, Number('123456789012345678')].map(Math.fround),
  );
  await expect(column(['1', '1e39'], 'float32')).rejects.toThrow('"1e39", but is declared float32');
});

test('what only begins like a number is text', async () => {
  const cells = ['1e', '1e+', 'e5', '1e5x', '1.2.3', '--1'];
  for (const cell of cells) await expect(column(['1', cell], 'float64'), cell).rejects.toThrow('is declared float64');
});

test.each([
  ['[1, 2, ..., 9]', 'NumPy shortened'],
  ['[[1, 2], [3]]', 'rectangular'],
  ['[1.5]', 'rectangular list of such numbers'],
  ['[1] [2]', 'rectangular'],
])('the list %s is refused', (cell, message) =>
  expect(collect(csv(file(`v\n"[1, 2]"\n"[3]"\n"${cell}"\n`), { types: 'int32' }))).rejects.toThrow(message),
);

test.each([
  ['order date\n45322\n36000\n', true],
  ['a\n45322\n45323\n45265\n', true],
  ['salary\n45322\n45323\n45265\n', false],
  ['candidate\n25322\n36000\n', false],
  ['day\n1\n45322\n', false],
])('day numbers in %j get a warning: %s', async (content, isWarned) => {
  const { warnings } = await withWarnings((log) => collect(csv(file(content)), log));
  expect(warnings.includes('45322 would be 2024-01-31')).toBe(isWarned);
});
