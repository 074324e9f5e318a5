// The first samples of a dataset, and what it says about itself.
import { checkInteger } from '../../base/check.ts';
import { hasFields } from '../../base/fields.ts';
import type { Json, Sample } from '../../base/values.ts';
import { fieldsOf } from '../../formats/detect/summary.ts';
import type { Loader } from '../../loader/loader.ts';

/** What `peek` saw. */
export interface Peek {
  /** A sample that is a bare value has the field `value`. */
  samples: Sample[];
  /** Each field, with its types in these samples in words, such as `uint8 [28, 28]`. */
  fields: [name: string, type: string][];
  /** Undefined where only reading all would tell. */
  length: number | undefined;
  metadata: Record<string, Json>;
  warnings: string[];
}

/** Takes the first `count` samples of a loader that does not batch, and closes it. */
export async function peek(loader: Loader<unknown>, count: number): Promise<Peek> {
  try {
    checkInteger('The count of peek', count, 1);
    const { length, metadata } = await loader.describe();
    const samples: Sample[] = [];
    for await (const sample of loader) {
      if (samples.push(hasFields(sample) ? sample : { value: sample }) === count) break;
    }
    const { warnings } = loader.stats();
    return {
      samples,
      fields: fieldsOf(samples),
      length: samples.length < count ? samples.length : length,
      metadata,
      warnings,
    };
  } finally {
    await loader.close();
  }
}
