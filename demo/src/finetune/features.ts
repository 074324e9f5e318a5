// Runs photos through the base. It is frozen, so this happens once, and the head trains on the results.
import type { Tensor } from '@tensorflow/tfjs';
import { createLoader } from 'shardfeed';
import { tensors } from 'shardfeed/tfjs';
import { pictureOf } from '../../../src/tools/inspector/picture.ts';
import { breathe } from '../shared/page.ts';
import { type Base, featuresOf } from './base.ts';
import type { Part, photos } from './data.ts';

const BATCH = 16;
const PICTURES = 64;
/** Few photos are each seen in several crops, until there are about this many. */
const ENOUGH = 600;
const MAX_PASSES = 4;

export interface Features {
  classes: string[];
  rows: Float32Array[];
  labels: number[];
  /** The number of photos, which may each have several rows. */
  count: number;
  /** Photos that could not be decoded. */
  skipped: number;
  /** Of rows from all over the set. */
  pictures: Map<number, Node>;
}

async function rowsOf(batch: Tensor): Promise<Float32Array[]> {
  const values = await batch.data<'float32'>();
  const width = values.length / batch.shape[0];
  return Array.from({ length: batch.shape[0] }, (_, i) => values.slice(i * width, (i + 1) * width));
}

export async function extract(base: Base, part: Part, signal: AbortSignal, onProgress?: (share: number) => void) {
  const training = 'split' in part && part.split === 'train';
  const loader = createLoader<typeof photos>(
    () => new Worker(new URL('./data.ts', import.meta.url), { type: 'module' }),
    {
      args: { part, input: base.input, batch: BATCH },
      seed: 1,
      output: tensors(),
      cache: false,
      ...('photo' in part ? { workers: 1 } : { maxErrors: Infinity }),
      signal,
    },
  );
  try {
    const { metadata, length = 1 } = await loader.describe();
    const found: Features = {
      classes: metadata.classes as string[],
      rows: [],
      labels: [],
      count: 0,
      skipped: 0,
      pictures: new Map(),
    };
    const passes = training ? Math.min(MAX_PASSES, Math.ceil(ENOUGH / (BATCH * length))) : 1;
    const stride = Math.ceil((BATCH * length) / PICTURES);
    let steps = 0;
    for (let pass = 0; pass < passes; pass++) {
      for await (const { image, label, path } of loader) {
        const features = featuresOf(base, image);
        const rows = await rowsOf(features).finally(() => features.dispose());
        const images = training ? [] : await rowsOf(image);
        for (const [i, value] of (await label.data()).entries()) {
          const row = found.labels.push(value) - 1;
          found.rows.push(rows[i]);
          if (training || row % stride !== 0) continue;
          const picture = pictureOf({ dtype: 'float32', shape: image.shape.slice(1), data: images[i] }, path[i]);
          if (picture) found.pictures.set(row, picture);
        }
        onProgress?.(++steps / (passes * length));
        await breathe();
      }
      if (pass === 0) Object.assign(found, { count: found.rows.length, skipped: loader.stats().skipped.length });
    }
    signal.throwIfAborted();
    return found;
  } finally {
    await loader.close();
  }
}
