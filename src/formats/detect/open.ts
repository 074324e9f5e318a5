// Makes the dataset of a recipe, and loads only the reader that it needs.
import type { Sample } from '../../base/values.ts';
import type { Dataset } from '../../pipeline/dataset.ts';
import type { ReaderName, Recipe } from './recipe.ts';

const MODULES: Record<ReaderName, () => Promise<object>> = {
  archive: () => import('../folders/files.ts'),
  arrow: () => import('../arrow/arrow.ts'),
  base64Images: () => import('../cntk/base64.ts'),
  cbf: () => import('../cntk/cbf.ts'),
  classFolders: () => import('../folders/class-folders.ts'),
  csv: () => import('../csv/csv.ts'),
  ctf: () => import('../cntk/ctf.ts'),
  files: () => import('../folders/files.ts'),
  hdf5: () => import('../hdf5/hdf5.ts'),
  htk: () => import('../cntk/htk.ts'),
  htkScript: () => import('../cntk/htk.ts'),
  idx: () => import('../idx/idx.ts'),
  imageMap: () => import('../cntk/image-map.ts'),
  json: () => import('../json/json.ts'),
  jsonl: () => import('../json/json.ts'),
  lattices: () => import('../cntk/lattices.ts'),
  lmdb: () => import('../lmdb/lmdb.ts'),
  mat: () => import('../mat/mat.ts'),
  mds: () => import('../mds/mds.ts'),
  mlf: () => import('../cntk/mlf.ts'),
  npy: () => import('../numpy/npy.ts'),
  npz: () => import('../numpy/npz.ts'),
  parquet: () => import('../parquet/parquet.ts'),
  pyxis: () => import('../lmdb/pyxis.ts'),
  records: () => import('../records/records.ts'),
  text: () => import('../text/text.ts'),
  tfrecord: () => import('../tfrecord/tfrecord.ts'),
  webdataset: () => import('../webdataset/webdataset.ts'),
};

export async function datasetOf({ reader, source, options }: Recipe): Promise<Dataset<Sample>> {
  const readers = (await MODULES[reader]()) as Record<string, (...args: unknown[]) => Dataset<Sample>>;
  return readers[reader](source, options ?? {});
}
