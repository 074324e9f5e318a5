import h5wasm from 'h5wasm';
import { hdf5 } from 'shardfeed/hdf5';
import { describe, expect, test, vi } from 'vitest';
import { contentsOf } from '../../../src/formats/hdf5/contents.ts';
import { attempt, loadLibrary } from '../../../src/formats/hdf5/library.ts';
import { collect } from '../../helpers/run.ts';
import { bytesOf, fixture, fixturesLike, readsEach } from '../common/digest.ts';
import { array, expectResumes, metadataOf, refuses, serve } from '../common/helpers.ts';

const types = fixture('types.h5');
const fuel = fixture('fuel.h5');

test.each(fixturesLike(/\.h5$/))('$name is as h5py or PyTables reads it', readsEach(hdf5));

test('reads the datasets of a group that have rows, in their types', async () => {
  const [batch] = await collect(hdf5(types).batch(12, { ragged: ['ragged'] }));
  expect(Object.keys(batch).sort().join(' ')).toBe('big fixed flag gzip half id lzf mixed ragged record text');
  expect([batch.id, batch.half, batch.flag, batch.lzf].map(({ dtype }) => dtype)).toEqual([
    'int64',
    'float32',
    'bool',
    'int32',
  ]);
  expect(await collect(hdf5([types, types], { group: 'inner' }))).toEqual([1n, 2n, 1n, 2n].map((short) => ({ short })));
  expect((await metadataOf(hdf5(types, { fields: ['id'] }))).attributes).toEqual({
    title: 'été',
    sizes: [1, 2],
    seed: 7,
  });
});

test('names the cause of bad input, and prints nothing', async () => {
  const printed = vi.spyOn(console, 'error');
  await refuses(hdf5(types, { fields: ['inner/long'] }), 'option', /no dataset "\/inner\/long".*: \/inner\/short/);
  await refuses(hdf5(types, { group: 'id' }), 'option', /no group "\/id". Its groups are: \/inner/);
  await refuses(hdf5(types, { fields: ['id', 'inner/short'] }), 'option', /"id" has 12, "inner\/short" has 2/);
  await refuses(hdf5(fixture('usps.h5')), 'option', /Choose a `group`.*usps/);
  await refuses(hdf5(fixture('bitshuffle.h5')), 'format', /bit shuffle is not supported/);
  await refuses(hdf5(new File(['a,b'], 'x')), 'format', /not an HDF5 file/);
  await refuses(hdf5(new File([bytesOf('types.h5').subarray(0, 3000)], 'x')), 'format', /truncated/);
  await refuses(hdf5(types, { split: 'train' }), 'option', /no Fuel split table/);
  await refuses(hdf5(fuel), 'option', /splits train, valid, test/);
  await refuses(hdf5(fuel, { split: 'dev' }), 'option', /no split "dev"/);
  await refuses(hdf5(fuel, { split: 'test', fields: ['targets'] }), 'option', /no source "targets"/);
  expect(() => hdf5(fuel, { split: [] })).toThrow(/split must be/);
  expect(printed).not.toHaveBeenCalled();
});

describe('Fuel', () => {
  test.each([
    ['train', [0, 1, 2, 3, 4, 5], ['features', 'images', 'targets']],
    ['valid', [5, 7, 9], ['features', 'images', 'targets']],
    [
      ['valid', 'train'],
      [0, 1, 2, 3, 4, 5, 7, 9],
      ['features', 'images', 'targets'],
    ],
    [
      ['test', 'valid'],
      [5, 7, 9, 10, 11],
      ['features', 'images'],
    ],
  ])('the split %s', async (split, rows, sources) => {
    const samples = await collect(hdf5(fuel, { split }));
    expect(Object.keys(samples[0])).toEqual(sources);
    for (const source of sources)
      expect(samples.map((sample) => sample[source].data?.[0] ?? sample[source])).toEqual(rows);
  });

  test('gives ragged examples their shapes, and arrays their axis labels', async () => {
    const dataset = hdf5(fuel, { split: 'valid' });
    const [{ images, features }] = await collect(dataset);
    const axes = ['height', 'width'];
    expect(images).toEqual({ ...array('uint8', [2, 3], Uint8Array.of(5, 6, 7, 8, 9, 10)), axes });
    expect(features).toMatchObject({ shape: [2, 3], axes });
    expect(await metadataOf(dataset)).toMatchObject({
      splits: ['train', 'valid', 'test'],
      axes: { images: ['batch', ...axes] },
    });
  });

  test('resumes a shuffled epoch', () => expectResumes(hdf5(fuel, { split: ['train', 'valid'] }).shuffle()));
});

test('the library recovers from a miss at any one of its reads', async () => {
  const h5 = await loadLibrary();
  const bytes = bytesOf('fuel.h5');
  const run = (failing: number) => {
    let reads = 0;
    const copy = ({ start, end }, target) => {
      if (reads++ === failing) return false;
      target.set(bytes.subarray(start, end));
      return true;
    };
    return attempt(h5, bytes.length, copy, (session) => contentsOf(session, 'x', { group: '/', splits: ['valid'] }));
  };
  const expected = run(-1);
  let failing = 0;
  while ('missing' in run(failing)) failing++;
  expect(failing).toBeGreaterThan(10);
  expect(run(failing)).toEqual(expected);
  // Only the three standard streams are still open.
  expect(h5.FS.streams.filter(Boolean)).toHaveLength(3);
});

test('a large file is read by range', async () => {
  const { FS } = await h5wasm.ready;
  const ROWS = 20_000;
  const file = new h5wasm.File('large.h5', 'w');
  const ids = Int32Array.from({ length: ROWS }, (_, i) => i);
  const noise = Int32Array.from({ length: ROWS * 8 }, (_, i) => Math.imul(i, 0x9e3779b1));
  file.create_dataset({ name: 'wide', data: new Float32Array(ROWS * 256), shape: [ROWS, 256] });
  file.create_dataset({ name: 'id', data: ids });
  file.create_dataset({ name: 'noise', data: noise, shape: [ROWS, 8], chunks: [300, 3], compression: 1 });
  file.create_dataset({ name: 'text', data: Array.from(ids, (id) => `row ${id}`) });
  file.close();
  const bytes = FS.readFile('large.h5');
  const server = await serve({ '/large.h5': bytes });

  const [batch] = await collect(hdf5(`${server.url}/large.h5`, { fields: ['id', 'noise', 'text'] }).batch(ROWS));
  expect(batch.text.join()).toBe(Array.from(ids, (id) => `row ${id}`).join());
  expect([batch.id.data.join(), batch.noise.data.join()]).toEqual([ids.join(), noise.join()]);
  expect(server.bytesSent() / bytes.length).toBeLessThan(0.1);
});
