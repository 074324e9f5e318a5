// What Parquet and Arrow share: which fields a file gives, with what types, and its columns as a block.

import { ShardfeedError } from '../../base/errors.ts';
import { type Json, setField } from '../../base/values.ts';
import type { Block, Column, ColumnBlock } from '../../engine/plan/block.ts';
import { type Declared, declaredBlock } from '../common/declared.ts';
import { type Chosen, choose } from '../common/names.ts';
import { type Partition, partitionColumns } from '../common/partitions.ts';
import type { ColumnType } from './column-types.ts';
import { applyNote } from './convert.ts';
import { hubNotes } from './hub-features.ts';
import { classesIn, type Notes } from './notes.ts';

/** What is wanted of one file. */
export interface Selection {
  columns?: Chosen;
  partition: Partition;
}

/** How the columns of one file become fields. It goes to the pool with every chunk. */
export interface Table extends Declared {
  file: string;
  chosen: Chosen;
  /** The chosen columns that lie in the file. The others are in `partition`. */
  stored: Set<string>;
  partition: Partition;
  notes: Notes;
  /** The fields that only other files have. */
  absent?: string[];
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

/** The block of `count` rows. `read` decodes a stored column and hands it to `convert`. */
export async function tableBlock(
  table: Table,
  count: number,
  read: (name: string, convert: (column: Column) => Column) => Column | Promise<Column>,
): Promise<Block> {
  const { chosen, stored, partition, notes, absent = [] } = table;
  const columns: ColumnBlock['columns'] = {};
  for (const [field, name] of chosen) {
    const column = stored.has(name)
      ? await read(name, (plain) => applyNote(plain, notes.get(name) ?? {}))
      : partitionColumns({ value: partition[name] }, count).value;
    setField(columns, field, column);
  }
  for (const field of absent) setField(columns, field, new Array(count).fill(null));
  return declaredBlock(count, columns, table);
}
