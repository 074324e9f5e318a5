// Parquet files as a dataset: a chunk is a row group, of which only the chosen columns are fetched.
import { checkOptions } from '../../base/check.ts';
import type { Sample } from '../../base/values.ts';
import { expandFiles, identityOf } from '../../io/files.ts';
import type { Files } from '../../io/types.ts';
import type { Dataset } from '../../pipeline/dataset.ts';
import { fromSource } from '../../pipeline/sources.ts';
import { chosenFields, type FieldChoice } from '../common/field-choice.ts';
import { openAll } from '../common/readers.ts';
import { openParquet } from './footer.ts';
import { decodeGroup, type RowGroup } from './group.ts';

export interface ParquetOptions {
  /** The columns to fetch, or a record from field names to columns. Default: all. */
  columns?: FieldChoice;
}

/** One sample for each row. Hugging Face image and audio columns give their encoded bytes. */
export function parquet<T = Sample>(files: Files, options: ParquetOptions = {}): Dataset<T> {
  checkOptions('parquet', options, ['columns']);
  const columns = chosenFields('parquet: columns', options.columns);
  const all = expandFiles(files);
  return fromSource<T, RowGroup>({
    name: 'parquet',
    identity: { files: all.map(identityOf), columns },
    open: (ctx) => openAll(all, (file) => openParquet(ctx.open(file), columns)),
    parse: decodeGroup,
  });
}
