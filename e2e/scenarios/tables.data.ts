// One pipeline for each of the table formats, over HTTP.
import { expose } from 'shardfeed';
import { arrow } from 'shardfeed/arrow';
import { usps } from 'shardfeed/datasets';
import { lmdb, mat, pyxis } from 'shardfeed/formats';
import { hdf5 } from 'shardfeed/hdf5';
import { parquet } from 'shardfeed/parquet';

const at = (name: string) => `/fixtures/tables/${name}`;

const READERS = {
  parquet: () => parquet(at('{snappy,gzip,brotli,zstd,lz4}.parquet'), { columns: { x: 'n' } }),
  parquetPages: () => parquet(at('writers/large.parquet')).map(({ id, vector }) => ({ x: id + vector.data[999] })),
  savedFolder: () => arrow(at('writers/saved/train/'), { columns: { x: 'label' } }),
  arrowFile: () => arrow(at('lz4.arrow'), { columns: { x: 'n' } }),
  arrowStream: () => arrow(at('types.arrows'), { columns: { x: 'tensor' } }),
  hdf5: () => hdf5(at('fuel.h5'), { split: 'valid', fields: { x: 'features' } }),
  mat: () => mat(at('packed.mat'), { fields: { x: 'cube' } }),
  lmdb: () => lmdb(at('plain.mdb')).map(({ value }) => ({ x: value.length })),
  pyxis: () => pyxis(at('pyxis.mdb'), { fields: { x: 'y' } }),
  usps: () => usps({ mirror: at(''), verify: false, split: 'test' }).map(({ image }) => ({ x: image })),
};

export const tables = expose(({ format }: { format: keyof typeof READERS }) =>
  READERS[format]().shuffle().batch(20_000),
);
