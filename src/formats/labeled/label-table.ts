// Images or sounds beside a table with a row for each: Hugging Face's metadata.csv and .jsonl, Kaggle's labels.csv.
import { optionError } from '../../base/check.ts';
import { typesOfSamples } from '../../base/collate/infer.ts';
import { formatError, ShardfeedError } from '../../base/errors.ts';
import { numberField } from '../../base/field-types.ts';
import { decodeValue, encodeValue } from '../../base/serial.ts';
import type { Sample } from '../../base/values.ts';
import type { SourceContext } from '../../engine/plan/source.ts';
import type { Dataset } from '../../pipeline/dataset.ts';
import { NO_LABEL } from '../folders/classes.ts';
import type { Entry } from '../folders/entries.ts';
import type { LeftOut } from '../folders/left-out.ts';
import type { Folder } from '../folders/listing.ts';
import { isMedia, kindOf, nameOf } from '../folders/paths.ts';
import type { FileRecord } from '../folders/reader.ts';
import { ChoiceError, namesOf } from '../folders/splits.ts';
import { FileFinder } from './finder.ts';
import { checkSpelling, isMissing, type Labels, labelColumn, labelsOf } from './label-column.ts';
import {
  checkLayoutOptions,
  filesNamed,
  type Layout,
  type LayoutOptions,
  type Loaded,
  layoutSource,
} from './layout.ts';
import { TABLE } from './rows.ts';
import { labelRows, type Row } from './tables.ts';

/** What `labelTable` reads. */
export interface LabelTableOptions extends LayoutOptions {
  /** The table's path, or the end of it. Default: every CSV and JSON Lines file that names files of the folder. */
  table?: string;
  /** The column that names the files, with or without folders and extensions. Default: the one that does. */
  file?: string;
  /** The column of classes, or false for none. Default: `label`, `class`, `category`, `target`, or the only other one. */
  label?: string | false;
}

/** Its labels are made up, to show the form of an answer. */
const SUBMISSION = /submission/i;

/** The rows of a split that have all their files. Two tables must not label one file, as one would be an old copy. */
function rowsOfSplit(rows: Row[], split: string | undefined, leftOut: LeftOut): Row[] {
  const tables = new Map<Entry | undefined, Entry>();
  return rows.filter((row) => {
    const isWhole = row.files.every(([, file]) => file);
    if (!isWhole && (row.split ?? split) === split) leftOut.add('row(s) whose file is missing', [row.name]);
    else if (row.split === undefined && split !== undefined) leftOut.add('row(s) in no split', [row.name]);
    if (!isWhole || row.split !== split) return false;
    const [[, file]] = row.files;
    const other = tables.get(file) ?? row.table;
    tables.set(file, other);
    if (other === row.table) return true;
    const choices = [other.path, row.table.path];
    throw new ChoiceError(`labelTable: both ${choices.join(' and ')} label ${file?.path}.`, 'table', choices);
  });
}

/** The rows with their `label`. Where none has one, as in a competition's test split, all are kept. */
function withLabels(rows: Row[], labels: Labels, leftOut: LeftOut, warn: (message: string) => void): Row[] {
  const labeled = (row: Row, label: number) => ({ ...row, cells: { ...row.cells, label } });
  if (rows.every(({ cells }) => isMissing(cells[labels.column]))) {
    const unknown = labels.classes ? NO_LABEL : Number.NaN;
    warn(
      `labelTable: no table has labels for ${rows[0]?.split ? `the split ${rows[0].split}` : 'the files'}, so the label is ${unknown}.`,
    );
    return rows.map((row) => labeled(row, unknown));
  }
  return rows.flatMap((row) => {
    const value = row.cells[labels.column];
    const label = isMissing(value) ? undefined : labels.of(value);
    if (label !== undefined) return [labeled(row, label)];
    leftOut.add(isMissing(value) ? 'row(s) without a label' : 'row(s) whose class the classes option lacks', [
      row.name,
    ]);
    return [];
  });
}

function recordOf({ files, cells }: Row): FileRecord & { head: string[] } {
  const entries = files.map(([, file]) => file as Entry);
  // `image` or `audio`; and `mask` for the column `mask_file_name`.
  const fields = files.map(
    ([column], i) => /^(.+)_file_name$/.exec(column)?.[1] ?? (kindOf(entries[i].path) as string),
  );
  const free = (name: string) => (name === 'path' || fields.includes(name) ? `table_${name}` : name);
  const tail = () => encodeValue(Object.fromEntries(Object.entries(cells).map(([name, cell]) => [free(name), cell])));
  return { path: entries[0].path, entries, head: fields, tail };
}

/** `rows` are those of one split. The classes and the types come from `all`, so that every split has the same. */
function samplesOf(
  ctx: SourceContext,
  rows: Row[],
  all: Row[],
  options: LabelTableOptions,
  leftOut: LeftOut,
): Omit<Loaded, 'known'> {
  const column = options.label === false ? undefined : labelColumn(all, options.label, ctx.warn);
  const labels = column === undefined ? undefined : labelsOf(all, column, options.classes);
  const kept = labels ? withLabels(rows, labels, leftOut, ctx.warn) : rows;
  const records = kept.map(recordOf);
  const types = typesOfSamples(
    all.map(({ cells }) => cells),
    true,
  );
  for (const name of ['path', ...(records[0]?.head ?? [])]) delete types[name];
  if (!labels) return { records, types, metadata: {} };
  const { classes } = labels;
  const isShort = numberField(types[labels.column])?.dtype === 'float32';
  types.label = classes ? 'int32' : isShort ? 'float32' : 'float64';
  if (!classes) return { records, types, metadata: {} };
  if (!options.classes) checkSpelling(classes, ctx.warn);
  const counts = classes.map(() => 0);
  for (const { cells } of kept) if (cells.label >= 0) counts[cells.label]++;
  return { records, types, metadata: { classes, counts } };
}

function tablesOf(files: Entry[], table: string | undefined): Entry[] {
  if (table) return filesNamed(files, table, 'labelTable: table');
  const tables = files.filter(({ path }) => TABLE.test(path) && !SUBMISSION.test(nameOf(path)));
  const parquet = files.find(({ path }) => nameOf(path) === 'metadata.parquet');
  if (tables.length > 0 || !parquet) return tables;
  throw new ShardfeedError('option', `labelTable does not read ${parquet.path}. Save it as metadata.jsonl.`);
}

export const LABEL_TABLE: Layout<LabelTableOptions, string[]> = {
  name: 'labelTable',
  needs: 'images or sounds and a CSV or JSON Lines table that names them',
  async find(ctx, files, options) {
    const media = files.filter(({ path }) => isMedia(path));
    const tables = media.length > 0 ? tablesOf(files, options.table) : [];
    if (tables.length === 0) return undefined;
    const finder = new FileFinder(media);
    const rows = await labelRows(ctx, tables, finder, options.file);
    if (rows.length === 0) return undefined;
    const named = new Set(rows.flatMap((row) => row.files.map(([, file]) => file)));
    if (!media.some((file) => named.has(file))) {
      const problem = `it names files such as "${rows[0].name}", but the folder has such as "${media[0].path}".`;
      throw formatError(rows[0].table.path, `${problem} Give the folder that holds both.`);
    }
    const labeled = namesOf(rows.map(({ split }) => split));
    // A split folder of which no table speaks, as Kaggle's test, is a split without labels.
    const spoken = new Set(media.filter((file) => named.has(file)).map((file) => finder.splits.get(file)));
    const unlabeled = namesOf([...finder.splits.values()]).filter(
      (name) => !spoken.has(name) && !labeled.includes(name),
    );
    return {
      splits: labeled.length > 0 ? namesOf([...labeled, ...unlabeled]) : [],
      load(split, leftOut) {
        const used = new Set(rows.map(({ table }) => table));
        const known = [...media, ...used, ...files.filter((file) => TABLE.test(file.path) && !tables.includes(file))];
        if (unlabeled.includes(split as string)) {
          const own = media.filter((file) => finder.splits.get(file) === split);
          const bare = own.map(
            (file): Row => ({ table: file, cells: {}, name: file.path, files: [['', file]], split }),
          );
          return { ...samplesOf(ctx, bare, rows, options, leftOut), known };
        }
        const own = rowsOfSplit(rows, split, leftOut);
        const folders = new Set(own.map(({ files: [[, file]] }) => finder.splits.get(file as Entry)));
        const isOwn = (file: Entry) => split === undefined || folders.has(finder.splits.get(file));
        leftOut.add(
          'file(s) that no row names',
          media.filter((file) => !named.has(file) && isOwn(file)),
        );
        return { ...samplesOf(ctx, own, rows, options, leftOut), known };
      },
    };
  },
  decode: (path, parts, fields) => ({
    ...Object.fromEntries(fields.map((field, i) => [field, parts[i]])),
    ...decodeValue<Sample>(parts[fields.length]),
    path,
  }),
};

/**
 * Images or sounds with a table of labels, in a folder or an archive. A sample is `{ image, label, path }`, or has
 * `audio`, and the table's other columns. `describe()` gives the class names.
 */
export function labelTable<T = Sample>(folder: Folder, options: LabelTableOptions = {}): Dataset<T> {
  checkLayoutOptions('labelTable', options, ['table', 'file'], ['label']);
  const { label = false } = options;
  if (label !== false && typeof label !== 'string') throw optionError('labelTable: label', 'a column or false', label);
  return layoutSource(LABEL_TABLE, folder, options);
}
