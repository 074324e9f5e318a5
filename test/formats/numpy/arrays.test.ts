// IDX, NPY, NPZ and fixed-size records.
import { gzipSync } from 'node:zlib';
import { zipSync } from 'fflate';
import { idx, npy, npz, records } from 'shardfeed/formats';
import { describe, expect, test } from 'vitest';
import { collect } from '../../helpers/run.ts';
import {
  bytesOf,
  canon,
  casesOf,
  described,
  EXPECTED,
  expectFixture,
  fileOf,
  firstOf,
  fixture,
  npyBytes,
  refusal,
  serve,
} from '../shards/support.ts';

/** A float32 matrix whose element [row, column] is `row * columns + column`. */
const counting = (rows, columns) => new Float32Array(rows * columns).map((_, i) => i);

describe('idx', () => {
  const plain = bytesOf('idx/int16.idx');

  test.each(casesOf(/^idx/))('reads %s', (name) => expectFixture(idx({ value: fixture(name) }), name));

  test('goes by the bytes, not the name, and reads gzip in one member or several', async () => {
    const members = Buffer.concat([gzipSync(plain.subarray(0, 9)), gzipSync(plain.subarray(9))]);
    for (const file of [fileOf('x.gz', plain), fileOf('x', gzipSync(plain)), fileOf('x.gz', members)]) {
      await expectFixture(idx({ value: file }), 'idx/int16.idx');
    }
  });

  test('names the file that is missing, a web page, cut off or too long', async () => {
    const zipped = gzipSync(plain);
    const long = Buffer.concat([plain, Buffer.of(0)]);
    const files = {
      page: '<!doctype html><p>',
      cut: plain.subarray(0, 30),
      zipped: zipped.subarray(0, -9),
      long,
      text: 'a,b\n',
    };
    const { url } = await serve(files);
    await refusal(idx({ x: `${url}/none` }), /\/none.*404/, 'network');
    await refusal(idx({ x: `${url}/page` }), /\/page.*HTML/);
    expect(await refusal(idx({ x: `${url}/cut` }), /\/cut.*cut off/)).toMatchObject({ file: `${url}/cut`, offset: 30 });
    await refusal(idx({ x: `${url}/zipped` }), /\/zipped.*gzip data is cut off/);
    await refusal(idx({ x: `${url}/long` }), /\/long at byte 40: more data/);
    await refusal(idx({ x: `${url}/text` }), /not an IDX file/);
  });

  test('refuses files of different lengths, and a bare URL', async () => {
    const labels = fileOf('labels', Uint8Array.of(0, 0, 8, 1, 0, 0, 0, 1, 7));
    await refusal(idx({ x: fileOf('images', plain), y: labels }), /labels.*1 rows, but images has 3/);
    expect(() => idx('/a.gz')).toThrow(/a file for each field/);
  });
});

describe('npy', () => {
  test.each(casesOf(/^npy/))('reads %s', (name) => expectFixture(npy(fixture(name)), name));

  test('reads a gzipped file', () =>
    expectFixture(npy(fileOf('a.npy.gz', gzipSync(bytesOf('npy/fortran.npy')))), 'npy/fortran.npy'));

  test('pairs the files of several fields, and batches them in their stored types', async () => {
    const part = (...values) => fileOf('a.npy', npyBytes('<i2', [values.length], Int16Array.from(values)));
    const [batch] = await collect(npy({ x: [part(1, 2), part(3)], y: [part(4, 5), part(6)] }).batch(3));
    expect(batch.x).toEqual({ dtype: 'int16', shape: [3], data: Int16Array.of(1, 2, 3) });
    expect(batch.y.data).toEqual(Int16Array.of(4, 5, 6));
    expect(() => npy({ x: ['a', 'b'], y: 'c' })).toThrow(/x has 2, y has 1/);
  });

  test('nests a structure under its field, and takes a file as one sample', async () => {
    const nested = await collect(npy({ s: fixture('npy/structured.npy') }));
    expect(canon(nested.map(({ s }) => s))).toEqual(EXPECTED['npy/structured.npy']);
    const whole = await collect(npy({ x: [fixture('npy/bool.npy'), fixture('npy/scalar.npy')] }, { whole: true }));
    expect(whole).toEqual([{ x: { dtype: 'bool', shape: [2, 2], data: Uint8Array.of(1, 0, 0, 0) } }, { x: 2.5 }]);
  });

  test('reads a column-major file of several chunks', async () => {
    const [rows, columns] = [30_000, 5];
    const data = new Float32Array(rows * columns).map((_, i) => (i % rows) * columns + Math.floor(i / rows));
    const [{ value }] = await collect(npy(fileOf('f.npy', npyBytes('<f4', [rows, columns], data, true))).batch(rows));
    expect(canon(value)).toBe(canon({ dtype: 'float32', shape: [rows, columns], data: counting(rows, columns) }));
  });

  test('fetches under a tenth of a large file for a hundredth of its rows', async () => {
    const bytes = npyBytes('<f4', [100_000, 128], counting(100_000, 128));
    const server = await serve({ 'big.npy': bytes });
    for (const first of [0, 50_000]) {
      server.reset();
      const [{ x }] = await collect(
        npy({ x: `${server.url}/big.npy` })
          .skip(first)
          .take(1000)
          .batch(1000),
      );
      expect([x.data[0], x.data.at(-1)]).toEqual([first * 128, (first + 1000) * 128 - 1]);
      expect(server.bytesSent() / bytes.length).toBeLessThan(0.1);
    }
  });

  test('refuses pickles with advice, and what is no array', async () => {
    await refusal(npy(fixture('objects.npy')), /objects\.npy.*pickle.*allow_pickle=False/);
    await refusal(npy(fileOf('a.pkl', Uint8Array.of(0x80, 4, 0x95))), /pickle.*np\.savez/);
    await refusal(npy(fixture('stored.npz')), /npz\(\)/);
    await refusal(npy(fileOf('a.npy', npyBytes('<f16', [1], new Uint8Array(16)))), /"<f16" is not supported/);
    await refusal(npy(fileOf('a.npy', npyBytes('<f4', [1e12, 100], new Uint8Array(16)))), /cut off/);
    await refusal(npy(fileOf('a.npy', npyBytes('<f4', [1e12, 0], new Uint8Array()))), /too many empty/);
  });
});

describe('npz', () => {
  test.each(['stored.npz', 'deflated.npz'])('reads %s, with its scalars as metadata', async (name) => {
    await expectFixture(npz(fixture(name)), name);
    expect(JSON.stringify(await described(npz(fixture(name))))).toContain('{"rate":16000}');
  });

  test('chooses and renames arrays, and says when it must', async () => {
    await expectFixture(npz(fixture('splits.npz'), { fields: { x: 'x_train', y: 'y_train' } }), 'splits.npz');
    await refusal(npz(fixture('splits.npz')), /x_train \[6, 3\], y_train \[6\], y_test \[2\].*fields.*whole/);
    await refusal(npz(fixture('splits.npz'), { fields: ['x'] }), /no array "x".*x_train, y_train, y_test/);
    await refusal(npz(fileOf('a.pt', zipSync({ 'a/data.pkl': Uint8Array.of(0x80) }))), /pickle/);
    await refusal(npz(fileOf('a.pkl', Uint8Array.of(0x80, 4))), /pickle/);
    await refusal(npz(fixture('npy/bool.npy')), /npy\(\)/);
    expect(() => npz('a.npz', { field: [] })).toThrow(/no option "field"/);
  });
});

describe('slices', () => {
  test.each([0, 6])('are consecutive rows of one file (zip level %i)', async (level) => {
    const file = (rows) =>
      fileOf('a.npz', zipSync({ 'x.npy': npyBytes('<f4', [rows, 1], counting(rows, 1)) }, { level }));
    const slices = await collect(npz([file(8), file(2), file(3)], { slice: 3, step: 2 }));
    expect(slices.map(({ x }) => [...x.data].join(''))).toEqual(['012', '234', '456', '012']);
    expect(slices[0].x.shape).toEqual([3, 1]);
  });

  test('reach across chunks', async () => {
    const file = fileOf('a.npy', npyBytes('<f4', [700, 256], counting(700, 256)));
    const slices = await collect(npy(file, { slice: 5 }).map(({ value: { data } }) => [data[0], data.at(-1)]));
    expect(slices).toEqual(Array.from({ length: 696 }, (_, i) => [i * 256, (i + 5) * 256 - 1]));
  });

  test.each(['npy', 'npz'])('are drawn at random from a large %s file without loading it', async (format) => {
    const array = npyBytes('<f4', [100_000, 128], counting(100_000, 128));
    const bytes = format === 'npy' ? array : zipSync({ 'value.npy': array }, { level: 0 });
    const server = await serve({ big: bytes });
    const slices = { npy, npz }[format](`${server.url}/big`, { slice: 20 });
    const { value } = await firstOf(slices.sample({ count: 4 }).batch(4), { seed: 1 });
    const starts = [0, 1, 2, 3].map((i) => value.data[i * 20 * 128]);
    expect(value.shape).toEqual([4, 20, 128]);
    expect(value.data.every((x, i) => x === starts[Math.floor(i / 2560)] + (i % 2560))).toBe(true);
    expect(Math.max(...starts) - Math.min(...starts)).toBeGreaterThan(10_000 * 128);
    expect(server.bytesSent() / bytes.length).toBeLessThan(0.25);
  });

  test('check their options', () => {
    expect(() => npy('a.npy', { slice: 0 })).toThrow(/slice must be/);
    expect(() => npy('a.npy', { step: 2 })).toThrow(/slice must be/);
    expect(() => npy('a.npy', { slice: 2, whole: true })).toThrow(/left out/);
  });
});

describe('records', () => {
  const bytes = Uint8Array.of(9, 9, /**/ 1, 0, 2, 255, 254, 0, /**/ 7, 1, 0, 0, 3, 0, /**/ 9);
  const layout = { headerBytes: 2, footerBytes: 1, recordBytes: 6, byteOrder: 'big' };
  const fields = { label: 'uint8', x: { dtype: 'int16', shape: [2] } };

  test('follow the layout, plain or compressed', async () => {
    const [batch] = await collect(
      records([fileOf('a', bytes), fileOf('b.gz', gzipSync(bytes))], { ...layout, fields }).batch(4),
    );
    expect(batch.label).toEqual({ dtype: 'uint8', shape: [4], data: Uint8Array.of(1, 7, 1, 7) });
    expect(batch.x).toEqual({ dtype: 'int16', shape: [4, 2], data: Int16Array.of(2, -2, 256, 3, 2, -2, 256, 3) });
    const picked = records(fileOf('a', bytes), { ...layout, fields: { low: { dtype: 'uint8', offset: 4 } } });
    expect(await collect(picked)).toEqual([{ low: 254 }, { low: 3 }]);
  });

  test('may start with the bytes of gzip', async () => {
    const samples = await collect(records(fileOf('a.bin', Uint8Array.of(0x1f, 0x8b, 8)), { fields: { x: 'uint8' } }));
    expect(samples).toEqual([{ x: 0x1f }, { x: 0x8b }, { x: 8 }]);
  });

  test('refuse a layout that does not fit', async () => {
    await refusal(records(fileOf('a', bytes), { ...layout, footerBytes: 0, fields }), /a at byte 14: 13 bytes.*6-byte/);
    expect(() => records('a', { fields, recordBytes: 4 })).toThrow(/recordBytes.*at least 5/);
    expect(() => records('a', { fields: { x: 'float' } })).toThrow(/fields\.x\.dtype/);
  });
});
