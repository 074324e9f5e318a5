// The pipeline of the host tests: a manifest with shards that are read by range, and gzipped shards that are streamed.
import { mds } from '../../src/formats/mds/mds.ts';
import { webdataset } from '../../src/formats/webdataset/webdataset.ts';

export function pipelines(folder: string, zipped: string[]) {
  const sources = [mds(`${folder}/index.json`), webdataset(zipped.map((name) => `${folder}/${name}`))];
  return sources.map((source) => source.shuffle({ window: { bytes: 2 ** 19 } }).batch(64));
}
