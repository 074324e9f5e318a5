import { deflateSync } from 'node:zlib';
import { mat } from 'shardfeed/formats';
import { expect, test } from 'vitest';
import { collect } from '../../helpers/run.ts';
import { bytesOf, fixture, fixturesLike, plain, readsEach } from '../common/digest.ts';
import { array, expectResumes, metadataOf, refuses } from '../common/helpers.ts';

const path = fixture('plain.mat');

test.each(fixturesLike(/\.mat$/))('$name is as SciPy reads it', readsEach(mat));

test('gives each class as the documentation says', async () => {
  expect((await collect(mat(path)))[2]).toEqual({
    cube: array('int16', [2, 3], Int16Array.of(12, 13, 14, 15, 16, 17)),
    row: 2n ** 60n + 2n,
    flag: true,
    complex: array('float32', [2, 2], Float32Array.of(4, 8, 5, 10)),
    names: '猫',
    cells: 3.5,
    records: { n: 2n, s: 'r' },
    sparse: {
      kind: 'sparse',
      shape: [3],
      indices: array('int32', [2, 1], Int32Array.of(0, 2)),
      values: array('float64', [2], Float64Array.of(2, 3)),
    },
  });
  expect((await metadataOf(mat(path, { fields: ['row'] }))).variables).toMatchObject({ cube: [4, 2, 3], row: [1, 4] });
});

test.each(['plain.mat', 'packed.mat'])('the samples of %s may lie on any axis', async (name) => {
  const last = async (variable, axis) =>
    plain((await collect(mat(fixture(name), { fields: { x: variable }, axis }))).at(-1).x);
  expect((await last('cube', 1)).join(' ')).toBe('3,4,5 9,10,11 15,16,17 21,22,23');
  expect((await last('cube', -1)).join(' ')).toBe('2,5 8,11 14,17 20,23');
  expect(await last('sparse', 1)).toEqual([0, 0, 3, 4]);
  expect(await last('flag', 1)).toBe(true);
  expect(await last('flag', { x: 1 })).toEqual([true, false, true, true]);
});

test('a compressed variable that deflate could not shrink', async () => {
  const data = Uint8Array.from({ length: 80_000 }, (_, i) => i % 251);
  // The tag, the flags of a uint8 matrix, its dimensions, the name x and the tag of its data.
  const words = Uint32Array.of(14, 48 + data.length, 6, 8, 9, 0, 5, 8, data.length, 1, 0x10001, 120, 2, data.length);
  const stored = deflateSync(Buffer.concat([Buffer.from(words.buffer), data]), { level: 0 });
  const file = new File([bytesOf('plain.mat').subarray(0, 128), Uint32Array.of(15, stored.length), stored], 'x');
  const [{ x }] = await collect(mat(file).batch(data.length));
  expect(x.data.join()).toBe(data.join());
});

test('resumes a shuffled epoch', () => expectResumes(mat([path, fixture('packed.mat')]).shuffle()));

test('names the cause of bad input', async () => {
  await refuses(mat(path, { fields: ['X'] }), 'option', /no variable "X". Its variables are: cube, row/);
  await refuses(mat(path, { axis: -1 }), 'option', /"cube" has 3, "row" has 4.*`axis`/);
  await refuses(mat(path, { axis: 2 }), 'option', /"complex" has the dimensions 4 × 2, and so no axis 2/);
  await refuses(mat(path, { axis: { cub: 1 } }), 'option', /no chosen field "cub"/);
  await refuses(mat(new File(['a,b'], 'x')), 'format', /not a MATLAB file/);
  await refuses(mat(new File([bytesOf('plain.mat').subarray(0, -9)], 'x')), 'format', /cut off/);
  const flipped = bytesOf('packed.mat');
  flipped[flipped.length - 1] ^= 1;
  await refuses(mat(new File([flipped], 'x')), 'format', /"sparse".*checksum/);
  expect(() => mat(path, { axis: 0.5 })).toThrow(/axis must be a whole number/);
});
