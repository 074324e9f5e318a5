// The first samples of a dataset, and what it says about itself.
import { isNDArray } from '../../base/ndarray.ts';
import { isRecord, type Sample } from '../../base/values.ts';
import type { Loader } from '../../loader/loader.ts';

/** Closes the loader. A sample that is a bare value gets the field `value`. */
export async function peek(loader: Loader<unknown>, count: number) {
  try {
    const { length, metadata } = await loader.describe();
    const samples: Sample[] = [];
    for await (const sample of loader) {
      if (samples.push(isRecord(sample) && !isNDArray(sample) ? sample : { value: sample }) === count) break;
    }
    return { samples, metadata, length: samples.length < count ? samples.length : length };
  } finally {
    await loader.close();
  }
}
