// Damaged files end in data or in a typed error. SHARDFEED_MUTATIONS multiplies the number of copies.
import { arrow } from 'shardfeed/arrow';
import { lmdb, mat, pyxis } from 'shardfeed/formats';
import { hdf5 } from 'shardfeed/hdf5';
import { parquet } from 'shardfeed/parquet';
import { test } from 'vitest';
import { decoding } from '../../../src/formats/common/guard.ts';
import { blosc, lzf } from '../../../src/formats/hdf5/blosc.ts';
import { survivesMutations } from '../../helpers/mutate.ts';
import { collect } from '../../helpers/run.ts';
import { bytesOf } from './digest.ts';

const scale = Number(process.env.SHARDFEED_MUTATIONS ?? 1);

/** Damage to a name or a length can look like a wrong option, which has a file but no offset. */
async function readAll(dataset) {
  await collect(dataset).catch((error) => {
    if (error.code !== 'option' || !error.file) throw error;
  });
}

const inOneBatch = (dataset) => dataset.batch(100_000, { collate: (samples) => samples.length });

test.each([
  ['types.parquet', 100, parquet],
  ['encodings.parquet', 150, parquet],
  ['lz4.parquet', 40, parquet],
  ['plain-snappy.parquet', 60, parquet],
  ['types.arrow', 100, arrow],
  ['types.arrows', 30, arrow],
  ['dictionaries.arrows', 100, arrow],
  ['lz4.arrow', 30, arrow],
  ['plain.mat', 200, mat],
  ['packed.mat', 60, mat],
  ['plain.mdb', 100, lmdb],
  ['pyxis.mdb', 100, pyxis],
  ['fuel.h5', 40, (file) => hdf5(file, { split: ['train', 'valid'] })],
])('%s', { timeout: 60_000 * scale }, (name, runs, read) =>
  survivesMutations(bytesOf(name), (bytes) => readAll(inOneBatch(read(new File([bytes], name)))), {
    runs: runs * scale,
  }),
);

test.each([
  ['chunk.blosc', blosc],
  ['chunk.lzf', lzf],
])('%s', (name, decode) =>
  survivesMutations(bytesOf(name), (bytes) => decoding(name, 0, 'a chunk', () => decode(bytes, 4000)), {
    runs: 300 * scale,
  }),
);
