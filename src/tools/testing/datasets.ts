// Small labelled datasets made from a seed, as the files of a shard server.
import { checkChoice, checkInteger, checkOptions } from '../../base/check.ts';
import { checkLimit } from '../../base/limits.ts';
import type { NDArray } from '../../base/ndarray.ts';
import { derive, scramble } from '../../base/random/hash.ts';
import { mdsWriter } from '../../formats/mds/writer.ts';
import { webdatasetWriter } from '../../formats/webdataset/writer.ts';

/** The format and size of a generated dataset. */
export interface GeneratedOptions {
  /** Default `'mds'`. */
  format?: 'mds' | 'webdataset';
  /** Default 256. */
  samples?: number;
  /** The height and width of the grey images. Default 16. */
  size?: number;
  /** Default 10. */
  classes?: number;
  /** The size that a shard stays under. Default 32 KiB, or 64 images if that is more. */
  shardBytes?: number;
  compression?: 'gz';
  /** Default 0. */
  seed?: number;
}

/** One sample, as a reader should give it. */
export interface GeneratedSample {
  /** The sample's position in the dataset. */
  id: number;
  /** `id % classes`. */
  label: number;
  /** Noise, with a bright band whose height in the image shows the label, so that a model can learn it. */
  image: NDArray<'uint8'>;
}

/** The files of a generated dataset, and what they hold. */
export interface GeneratedDataset {
  /** By name, as `startShardServer` takes them. */
  files: Record<string, Uint8Array>;
  /** The file to give to `mds` or `webdataset`. */
  index: string;
  /** The names of the other files, in order. */
  shards: string[];
  /** What the files hold, in order. */
  samples: GeneratedSample[];
}

/** Makes shards of labelled images in memory, the same for the same options. A small model can learn them. */
export async function generateDataset(options: GeneratedOptions = {}): Promise<GeneratedDataset> {
  checkOptions('generateDataset', options, [
    'format',
    'samples',
    'size',
    'classes',
    'shardBytes',
    'compression',
    'seed',
  ]);
  const format = checkChoice('format', options.format ?? 'mds', ['mds', 'webdataset']);
  const length = checkInteger('samples', options.samples ?? 256, 1, 1_000_000);
  const size = checkInteger('size', options.size ?? 16, 1);
  const classes = checkInteger('classes', options.classes ?? 10, 1);
  const seed = checkInteger('seed', options.seed ?? 0, -Number.MAX_SAFE_INTEGER);
  checkLimit('decompressed', length * size * size, 'generateDataset');
  const { shardBytes = Math.max(32 * 1024, 64 * size * size), compression } = options;

  const files: GeneratedDataset['files'] = {};
  const save = (name: string, bytes: Uint8Array) => Object.assign(files, { [name]: bytes });
  const writer =
    format === 'mds'
      ? mdsWriter(save, { shardBytes, compression, hashes: ['sha256'], columns: { id: 'int32', label: 'int32' } })
      : webdatasetWriter(save, { shardBytes, compression });
  const samples = Array.from({ length }, (_, id) => {
    const label = id % classes;
    return { id, label, image: imageOf(derive(derive(0, seed), id), size, label / classes, (label + 1) / classes) };
  });
  const stored = format === 'mds' ? samples : samples.map(({ id, label, image }) => ({ id, cls: label, npy: image }));
  const shards = (await writer.writeAll(stored)).files.map(({ name }) => name);
  return { files, index: shards.pop() as string, shards, samples };
}

/** The band covers the rows from share `top` to share `bottom` of the height, and at least one. */
function imageOf(key: number, size: number, top: number, bottom: number): NDArray<'uint8'> {
  const data = new Uint8Array(size * size);
  const first = Math.floor(top * size);
  const [start, end] = [first * size, Math.max(first + 1, Math.floor(bottom * size)) * size];
  for (let i = 0; i < data.length; i++) data[i] = (scramble(key + i) & 127) + (i >= start && i < end ? 128 : 0);
  return { dtype: 'uint8', shape: [size, size], data };
}
