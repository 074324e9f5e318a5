// MATLAB v5 files as a dataset. Written here because the readers on npm need the whole file and box every number.
import { checkInteger, checkOptions } from '../../base/check.ts';
import { mapLimited } from '../../base/concurrency.ts';
import { isRecord, type Sample } from '../../base/values.ts';
import { expandFiles, identityOf } from '../../io/files.ts';
import type { Files } from '../../io/types.ts';
import type { Dataset } from '../../pipeline/dataset.ts';
import { fromSource } from '../../pipeline/sources.ts';
import { declaredTypes } from '../common/declared.ts';
import { chosenFields, type FieldChoice } from '../common/field-choice.ts';
import { readerOfTables } from '../common/readers.ts';
import { openMat } from './fields.ts';

/** The options of `mat`. */
export interface MatOptions {
  /** The variables to read, or a record from field names to variables. Default: all. */
  fields?: FieldChoice;
  /**
   * The axis that counts the samples, for all fields or by field; -1 is the last. Default 0. A row or column vector
   * is read along its length, unless it is named here.
   */
  axis?: number | Readonly<Record<string, number>>;
}

/** The variables of MATLAB files, as saved with `-v6` or `-v7` or by SciPy's `savemat`. */
export function mat<T = Sample>(files: Files, options: MatOptions = {}): Dataset<T> {
  checkOptions('mat', options, ['fields', 'axis']);
  const fields = chosenFields('mat: fields', options.fields);
  const { axis = 0 } = options;
  for (const value of isRecord(axis) ? Object.values(axis) : [axis]) checkInteger('mat: axis', value, -64, 63);
  const all = expandFiles(files);
  return fromSource({
    name: 'mat',
    identity: { files: all.map(identityOf), fields, axis },
    open: async (ctx) => readerOfTables(await mapLimited(all, (file) => openMat(ctx.open(file), fields, axis))),
    types: declaredTypes,
  });
}
