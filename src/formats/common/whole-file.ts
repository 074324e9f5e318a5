// Sources in which a whole file, or one file for each field, is one sample.

import { readWhole } from '../../base/bytes.ts';
import { checkChoice, optionError } from '../../base/check.ts';
import type { IndexedReader, SourceContext } from '../../engine/plan/source.ts';
import type { FileRef } from '../../io/types.ts';
import { packBundles } from '../shards/bundles.ts';
import { checkSlices, type SliceOptions } from './array-source.ts';
import { typicalBytes } from './typical-bytes.ts';

/** The options that `npy` and `npz` share. */
export interface ArrayOptions extends SliceOptions {
  /** Makes each file one sample, with its arrays whole. Default false: samples are the rows on axis 0. */
  whole?: boolean;
}

export function checkArrayOptions(reader: string, options: ArrayOptions): void {
  checkSlices(reader, options);
  checkChoice(`${reader}: whole`, options.whole ?? false, [true, false]);
  if (options.whole && options.slice) throw optionError(`${reader}: slice`, 'left out with whole: true', options.slice);
}

/** Only the first sample's files are opened ahead of need. A record is a bundle of the files, with their names as its head. */
export async function wholeReader(ctx: SourceContext, samples: FileRef[][]): Promise<IndexedReader> {
  const files = samples.map((refs) => refs.map((ref) => ctx.open(ref)));
  const bytes = await typicalBytes(files[0]);
  return {
    chunks: files.map(([{ name }]) => ({ file: name, first: 0, count: 1, bytes })),
    async read(index) {
      const parts = await Promise.all(files[index].map((file) => readWhole(file, 'record')));
      const names = files[index].map(({ name }) => name);
      return packBundles([{ head: names, parts }], names[0]);
    },
  };
}
