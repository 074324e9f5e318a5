// Parquet files as a dataset, of which only the chosen columns are fetched.
import type { Sample } from '../../base/values.ts';
import type { Dataset } from '../../pipeline/dataset.ts';
import { fromSource } from '../../pipeline/sources.ts';
import { type ColumnarOptions, inputsOf } from '../columnar/input.ts';
import { declaredTypes } from '../common/declared.ts';
import type { Folder } from '../folders/listing.ts';
import { decodeGroup, type RowGroup } from './group.ts';
import { openParquet } from './open.ts';

/** The options of `parquet`. */
export interface ParquetOptions extends ColumnarOptions {}

/**
 * One sample for each row of Parquet files, or of a folder of them. Hugging Face image and audio columns give their
 * encoded bytes, and `key=value` folders give fields.
 */
export function parquet<T = Sample>(files: Folder, options: ParquetOptions = {}): Dataset<T> {
  const { identity, open } = inputsOf('parquet', /\.(parquet|parq|pq)$/i, files, options);
  return fromSource<T, RowGroup>({
    name: 'parquet',
    identity,
    open: async (ctx) => openParquet(ctx, (await open(ctx)).inputs),
    parse: decodeGroup,
    types: declaredTypes,
  });
}
