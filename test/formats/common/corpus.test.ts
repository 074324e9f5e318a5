// Every real file of the table formats, against pyarrow, h5py, SciPy and Python's lmdb.
import { readdirSync, readFileSync } from 'node:fs';
import { arrow } from 'shardfeed/arrow';
import { lmdb, mat, pyxis } from 'shardfeed/formats';
import { hdf5 } from 'shardfeed/hdf5';
import { parquet } from 'shardfeed/parquet';
import { expect, test } from 'vitest';
import { collect, corpus, describeCorpus } from '../../helpers/run.ts';
import { corpusLike, plain, readsEach, readsWhole } from './digest.ts';
import { refuses } from './helpers.ts';

describeCorpus('real Parquet, Arrow, HDF5, MATLAB and LMDB files', () => {
  test('all have digests', () => {
    const all = ['parquet', 'arrow', 'hdf5', 'mat', 'lmdb'].flatMap((folder) =>
      readdirSync(corpus(folder), { recursive: true }).map((name) => `${folder}/${name}`),
    );
    const data = all.filter((name) => /\.\w+$/.test(name) && !/_expect\.csv$|\.json\.gz$/.test(name));
    expect(corpusLike(/./).map(({ name }) => name)).toEqual(data.sort());
  });

  test.each(corpusLike(/^parquet/))('$name', readsWhole(parquet));
  test.each(corpusLike(/^arrow/))('$name', readsWhole(arrow));
  test.each(corpusLike(/hdf5/))('$name', readsEach(hdf5));
  test.each(corpusLike(/^mat\/(?!testhdf5)/))('$name', readsEach(mat));
  test.each(corpusLike(/^lmdb\/tensorflow/))('$name', readsWhole(lmdb));
  test.each(corpusLike(/pyxis/))('$name', readsWhole(pyxis));

  test('mat sends a version 7.3 file to hdf5', () =>
    refuses(mat(corpus('mat/testhdf5_7.4_GLNX86.mat')), 'format', /7\.3.*hdf5\(\)/));

  test("Fuel's own split table gives the rows of the CSV file that it was made from", async () => {
    const lines = readFileSync(corpus('csv/optdigits-test.csv'), 'utf8').split('\n');
    const rows = (keep) => lines.filter((_, i) => keep(i)).map((line) => line.split(',').map(Number));
    const read = async (split) => {
      const samples = await collect(hdf5(corpus('hdf5/generated-fuel-digits.hdf5'), { split }));
      expect(samples[0].features).toMatchObject({ shape: [1, 8, 8], axes: ['channel', 'height', 'width'] });
      return samples.map((sample) => Object.values(sample).map(plain).flat(3));
    };
    expect(await read('train')).toEqual(rows((i) => i < 200));
    expect(await read('valid')).toEqual(rows((i) => i >= 200 && i < 250 && i % 2 === 0));
    expect(await read(['test', 'train'])).toEqual(
      rows((i) => i < 200 || (i >= 250 && i < 300)).map((row) => row.slice(0, 64)),
    );
  });
});
