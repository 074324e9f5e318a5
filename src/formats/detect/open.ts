// Makes the dataset of a recipe, and loads only the entry point that it needs.
import type { Sample } from '../../base/values.ts';
import type { Dataset } from '../../pipeline/dataset.ts';
import { entryOf, type Recipe } from './recipe.ts';

const ENTRIES = {
  parquet: () => import('../../public/parquet.ts'),
  arrow: () => import('../../public/arrow.ts'),
  hdf5: () => import('../../public/hdf5.ts'),
  formats: () => import('../../public/formats.ts'),
};

export async function datasetOf({ reader, source, options }: Recipe): Promise<Dataset<Sample>> {
  const readers = (await ENTRIES[entryOf(reader)]()) as unknown as Record<
    string,
    (...args: unknown[]) => Dataset<Sample>
  >;
  return readers[reader](source, options ?? {});
}
