// What Parquet and Arrow share: which fields a file gives, with what types, and its columns as a block.

import { ShardfeedError } from '../../base/errors.ts';
import { type FieldTypes, joinTypes, numberField } from '../../base/field-types.ts';
import { type Json, setField } from '../../base/values.ts';
import type { Block, Column, ColumnBlock } from '../../engine/plan/block.ts';
import type { SourceContext } from '../../engine/plan/source.ts';
import { listed } from '../common/field-choice.ts';
import { type Chosen, choose } from '../common/names.ts';
import { type Partition, partitionColumns } from '../common/partitions.ts';
import { type ColumnType, leafTypes } from './column-types.ts';
import { applyNote } from './convert.ts';
import { hubNotes } from './hub-features.ts';
import { classesIn, type Notes } from './notes.ts';

/** What is wanted of one file. */
export interface Selection {
  columns?: Chosen;
  partition: Partition;
}

/** How the columns of one file become fields. It goes to the pool with every chunk. */
export interface Table {
  file: string;
  chosen: Chosen;
  /** The chosen columns that lie in the file. The others are in `partition`. */
  stored: Set<string>;
  partition: Partition;
  notes: Notes;
  /** The `FieldTypes` of all files together, as `declaredTypes` takes them. */
  types?: string;
}

export interface TableFile {
  table: Table;
  metadata: Record<string, Json>;
  /** Of the stored columns that are chosen. */
  columnTypes: Map<string, ColumnType>;
}

/** `features` are Hugging Face's, and go before the file's other `notes`. */
export function describeTable(
  file: string,
  names: string[],
  { columns, partition }: Selection,
  features: Record<string, Json | undefined>,
  others: Notes,
): Pick<TableFile, 'table' | 'metadata'> {
  const all = [...names, ...Object.keys(partition).filter((key) => !names.includes(key))];
  const chosen = choose(file, 'column', all, columns);
  const known = new Set(names);
  const stored = new Set(chosen.map(([, name]) => name).filter((name) => known.has(name)));
  const twice = names.find((name) => !known.delete(name) && stored.has(name));
  if (twice !== undefined) {
    const message = `${file} has several columns named "${twice}". Rename them, or choose the others with \`columns\`.`;
    throw new ShardfeedError('option', message, { file, field: twice });
  }
  const notes = new Map([...others, ...hubNotes(features)].filter(([name]) => stored.has(name)));
  const classes = Object.fromEntries(chosen.flatMap(([field, name]) => classesIn(field, notes.get(name) ?? {})));
  const metadata: Record<string, Json> = { columns: all };
  if (Object.keys(features).length > 0) Object.assign(metadata, { features, classes });
  else if (Object.keys(classes).length > 0) metadata.classes = classes;
  return { table: { file, chosen, stored, partition, notes }, metadata };
}

function leavesOf({ table, columnTypes }: TableFile) {
  const leaves = table.chosen.flatMap(([field, name]) => {
    const stored = columnTypes.get(name);
    if (stored) return leafTypes(field, stored, table.notes.get(name) ?? {});
    const { dtype, value } = table.partition[name];
    return leafTypes(field, dtype ? { kind: 'number', dtype, nullable: value === null } : { kind: 'string' }, {});
  });
  return new Map(leaves);
}

/** Gives every file's table the types that hold all of them, and warns where files disagree. */
export function uniteTables(files: TableFile[], warn: SourceContext['warn']): void {
  const leaves = files.map(leavesOf);
  const types = joinTypes(leaves.map((own) => Object.fromEntries([...own].filter(([, type]) => type)) as FieldTypes));
  const paths = [...new Set(leaves.flatMap((own) => [...own.keys()]))];
  for (const path of paths) {
    const numbers = Object.hasOwn(types, path) && numberField(types[path]);
    if (numbers && leaves.some((own) => !own.get(path))) setField(types, path, { ...numbers, nullable: true });
  }
  // A column of nothing but nulls stands for a record as well as for a leaf.
  const above = (path: string) => Array.from(path.matchAll(/\./g), ({ index }) => path.slice(0, index));
  const lacks = (own: Map<string, unknown>, path: string) =>
    !own.has(path) && ![...own.keys()].some((key) => key.startsWith(`${path}.`) || path.startsWith(`${key}.`));
  const short = leaves.findIndex((own) => paths.some((path) => lacks(own, path)));
  if (short >= 0) {
    const absent = paths.filter((path) => leaves.some((own) => lacks(own, path)));
    for (const path of ['', ...absent.flatMap(above)]) setField(types, path, 'record');
    warn(
      `Some files, such as ${files[short].table.file}, lack columns that others have: ${listed(absent)}. ` +
        'Their rows have missing values there. Choose the shared columns with `columns`.',
    );
  }
  const classes = files.filter(({ metadata }) => Object.keys(metadata.classes ?? {}).length > 0);
  const namesOf = ({ metadata }: TableFile) => JSON.stringify(metadata.classes);
  const other = classes.find((file) => namesOf(file) !== namesOf(classes[0]));
  if (other) {
    warn(
      `${other.table.file} names other classes than ${classes[0].table.file}, so that a label does not mean the same ` +
        'in both. Read them apart, and map their labels to one list.',
    );
  }
  const text = JSON.stringify(types);
  for (const { table } of files) table.types = text;
}

/** The block of `count` rows. `read` decodes a stored column and hands it to `convert`. */
export async function tableBlock(
  { chosen, stored, partition, notes, types }: Table,
  count: number,
  read: (name: string, convert: (column: Column) => Column) => Column | Promise<Column>,
): Promise<Block> {
  const columns: ColumnBlock['columns'] = {};
  for (const [field, name] of chosen) {
    const column = stored.has(name)
      ? await read(name, (plain) => applyNote(plain, notes.get(name) ?? {}))
      : partitionColumns({ value: partition[name] }, count).value;
    setField(columns, field, column);
  }
  return { kind: 'columns', count, columns, meta: types };
}
