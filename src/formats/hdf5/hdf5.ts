// HDF5 files as a dataset, plain or with Fuel's table of splits.
import { checkOptions, optionError } from '../../base/check.ts';
import { mapLimited } from '../../base/concurrency.ts';
import type { Sample } from '../../base/values.ts';
import { expandFiles, identityOf } from '../../io/files.ts';
import type { Files } from '../../io/types.ts';
import type { Dataset } from '../../pipeline/dataset.ts';
import { fromSource } from '../../pipeline/sources.ts';
import { declaredTypes } from '../common/declared.ts';
import { chosenFields, type FieldChoice } from '../common/field-choice.ts';
import { readerOfTables } from '../common/readers.ts';
import { LeftOut } from '../folders/left-out.ts';
import { pageCache } from './pages.ts';
import { openHdf5 } from './reader.ts';

/** The options of `hdf5`. */
export interface Hdf5Options {
  /** The datasets to read, or a record from field names to their paths. Default: all in `group` that have rows. */
  fields?: FieldChoice;
  /** The group against which paths resolve. Default: the root. */
  group?: string;
  /** A split of a Fuel file. Several give the union of their rows, and the sources that they share. */
  split?: string | readonly string[];
}

/** Datasets of HDF5 files as fields, with the samples on axis 0, read by range. */
export function hdf5<T = Sample>(files: Files, options: Hdf5Options = {}): Dataset<T> {
  checkOptions('hdf5', options, ['fields', 'group', 'split']);
  const fields = chosenFields('hdf5: fields', options.fields);
  const { group = '/', split } = options;
  if (typeof group !== 'string') throw optionError('hdf5: group', 'the path of a group', group);
  const splits = split === undefined ? undefined : [split].flat().sort();
  if (splits?.length === 0 || splits?.some((name) => typeof name !== 'string')) {
    throw optionError('hdf5: split', 'the name of a split, or a list of them', split);
  }
  const all = expandFiles(files);
  return fromSource({
    name: 'hdf5',
    identity: { files: all.map(identityOf), fields, group, splits },
    async open(ctx) {
      const cache = pageCache();
      const tables = await mapLimited(all, (file, i) => openHdf5(ctx.open(file), { group, fields, splits }, cache, i));
      const leftOut = new LeftOut();
      for (const { links } of tables) leftOut.add('link(s) to another file or to nothing', links);
      leftOut.report('hdf5', (message) => ctx.warn(`${message} Name the datasets that you want with \`fields\`.`));
      return readerOfTables(tables);
    },
    types: declaredTypes,
  });
}
