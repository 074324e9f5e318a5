// Parquet, Arrow, HDF5, MATLAB, LMDB and a standard dataset, read over HTTP in workers.
import { expect, test } from './harness/index.ts';

const sum = (length: number, term = (i: number) => i) =>
  Array.from({ length }, (_, i) => term(i)).reduce((a, b) => a + b);

/** From the formulas in test/fixtures/tables/make.py and make-writers.py. */
const EXPECTED = {
  parquet: [[7500], 5 * sum(1500, (i) => (i * i) % 700)],
  parquetPages: [[9000], sum(9000, (i) => i + Math.floor(i / 100))],
  savedFolder: [[4], 2],
  arrowFile: [[12_000], sum(12_000, (i) => i % 97)],
  arrowStream: [[12, 2, 3], sum(72)],
  hdf5: [[3, 2, 3], 6 * (5 + 7 + 9)],
  mat: [[4, 2, 3], sum(24)],
  lmdb: [[80], sum(80, (i) => (i % 40 === 7 ? 5000 : i % 9))],
  pyxis: [[40], sum(40)],
  usps: [[20, 16, 16, 1], 20 * sum(256, (i) => (i % 8) / 8)],
};

test('reads each table format', async ({ run }) => {
  for (const [format, expected] of Object.entries(EXPECTED))
    expect(await run('tables', 'read', format), format).toEqual(expected);
});

test('reads Parquet and HDF5 in every engine', { tag: ['@firefox', '@webkit'] }, async ({ run, engine }) => {
  test.skip(engine === 'chromium', 'covered above');
  for (const format of ['parquet', 'hdf5']) expect(await run('tables', 'read', format)).toEqual(EXPECTED[format]);
});

test.describe('where WebAssembly is blocked', () => {
  test.use({ strictCsp: true });
  test('Parquet is read, and HDF5 says what it needs', async ({ run }) => {
    expect(await run('tables', 'read', 'parquet')).toEqual(EXPECTED.parquet);
    await expect(run('tables', 'read', 'hdf5')).rejects.toThrow('wasm-unsafe-eval');
  });
});
