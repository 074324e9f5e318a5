// Runs photos through the base. It is frozen, so this happens once, and the head trains on the results.
import { createLoader, type NDArray } from 'shardfeed';
import { extractFeatures, tensors } from 'shardfeed/tfjs';
import { type Base, featuresOf } from './base.ts';
import type { photos, Source, Split } from './data.ts';

/** Few photos are each seen in several crops, until there are about this many batches. */
const ENOUGH = 30;
const MAX_EPOCHS = 3;

export interface Features {
  rows: NDArray<'float32'>;
  labels: number[];
  /** The number of photos, which may each have several rows. */
  count: number;
  /** Photos that could not be decoded. */
  skipped: number;
}

export function photoLoader({ input }: Base, source: Source, split: Split, signal: AbortSignal) {
  return createLoader<typeof photos>(() => new Worker(new URL('./data.ts', import.meta.url), { type: 'module' }), {
    args: { source, split, input },
    seed: 1,
    output: tensors(),
    cache: false,
    maxErrors: Infinity,
    signal,
  });
}

export type PhotoLoader = ReturnType<typeof photoLoader>;

/** Nothing if there are no photos. */
export async function extract(
  base: Base,
  loader: PhotoLoader,
  split: Split,
  onShare: (share?: number) => void,
): Promise<Features | undefined> {
  const { length = 1 } = await loader.describe();
  const epochs = split === 'train' ? Math.min(MAX_EPOCHS, Math.ceil(ENOUGH / length)) : 1;
  const samples = await extractFeatures(loader, (images) => featuresOf(base, images), {
    input: 'image',
    epochs,
    onProgress: ({ share }) => onShare(share),
  });
  const skipped = new Set(loader.stats().skipped.map(({ file, record }) => `${record} ${file}`)).size;
  const whole = createLoader(samples.batch(2 ** 24));
  const { value } = await whole
    .epoch()
    .next()
    .finally(() => whole.close());
  return (
    value && { rows: value.features, labels: [...value.label.data], count: value.label.data.length / epochs, skipped }
  );
}
