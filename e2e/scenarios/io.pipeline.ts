// The pipeline of the network and cache tests. The tests run it in Node too, on the same data from a sound host.
import { mds } from '../../src/formats/mds/mds.ts';
import { webdataset } from '../../src/formats/webdataset/webdataset.ts';

export interface Args {
  /** An MDS index, or tar shards. */
  files;
  /** In bytes, or null for the default. */
  window?: number | null;
  batch?: number;
  verify?: boolean;
}

export function pipeline({ files, window = 2 ** 20, batch = 64, verify }: Args) {
  const source = JSON.stringify(files).includes('.json') ? mds(files, { verify }) : webdataset(files);
  return source.shuffle(window ? { window: { bytes: window } } : {}).batch(batch);
}
