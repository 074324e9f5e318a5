// Every reader by its name, loaded only when it is needed.
import type { Sample } from '../../base/values.ts';
import type { Dataset } from '../../pipeline/dataset.ts';

/** The readers that `openDataset` can choose, or be told to use. */
export const READER_NAMES = [
  ...['archive', 'arrow', 'base64Images', 'cbf', 'classFolders', 'coco', 'csv', 'ctf', 'files', 'hdf5', 'htk'],
  ...['htkScript', 'idx', 'imageMap', 'imageMasks', 'json', 'jsonl', 'labelTable', 'lattices', 'lmdb', 'mat', 'mds'],
  ...['mlf', 'npy', 'npz', 'parquet', 'pyxis', 'records', 'text', 'tfrecord', 'webdataset', 'yolo'],
] as const;

/** The name of a reader's function. */
export type ReaderName = (typeof READER_NAMES)[number];

const MODULES: Record<ReaderName, () => Promise<object>> = {
  archive: () => import('../folders/files.ts'),
  arrow: () => import('../arrow/arrow.ts'),
  base64Images: () => import('../cntk/base64.ts'),
  cbf: () => import('../cntk/cbf.ts'),
  classFolders: () => import('../folders/class-folders.ts'),
  coco: () => import('../labeled/coco.ts'),
  csv: () => import('../csv/csv.ts'),
  ctf: () => import('../cntk/ctf.ts'),
  files: () => import('../folders/files.ts'),
  hdf5: () => import('../hdf5/hdf5.ts'),
  htk: () => import('../cntk/htk.ts'),
  htkScript: () => import('../cntk/htk.ts'),
  idx: () => import('../idx/idx.ts'),
  imageMap: () => import('../cntk/image-map.ts'),
  imageMasks: () => import('../labeled/masks.ts'),
  json: () => import('../json/json.ts'),
  jsonl: () => import('../json/json.ts'),
  labelTable: () => import('../labeled/label-table.ts'),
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
  yolo: () => import('../labeled/yolo.ts'),
};

type Reader = (source: unknown, options: object) => Dataset<Sample>;

export async function loadReader(name: ReaderName): Promise<Reader> {
  return ((await MODULES[name]()) as Record<string, Reader>)[name];
}
