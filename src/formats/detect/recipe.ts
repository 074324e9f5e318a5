// A call of a reader as plain data, so that it can go to a worker or be shown as code.
import type { Json } from '../../base/values.ts';

export const READERS = [
  ...['archive', 'arrow', 'base64Images', 'cbf', 'classFolders', 'csv', 'ctf', 'files', 'hdf5', 'htk', 'htkScript'],
  ...['idx', 'imageMap', 'json', 'jsonl', 'lattices', 'lmdb', 'mat', 'mds', 'mlf', 'npy', 'npz', 'parquet', 'pyxis'],
  ...['records', 'text', 'tfrecord', 'webdataset'],
] as const;

export type ReaderName = (typeof READERS)[number];

/** A URL, a path under Node, or a file that the user gave. */
export type Given = string | File;

export interface Entry {
  /** Within the folder that was given, or else the URL or name. */
  path: string;
  file: Given;
}

export interface Recipe {
  reader: ReaderName;
  source: Given | Given[] | Entry[] | Record<string, Given>;
  options?: Record<string, Json>;
}

/** The entry point that holds a reader. */
export const entryOf = (reader: ReaderName) =>
  reader === 'parquet' || reader === 'arrow' || reader === 'hdf5' ? reader : 'formats';
