// Fuel's conventions: a table of splits in an attribute of the root, and ragged data flattened beside its shapes.
import { ShardfeedError } from '../../base/errors.ts';
import { isNDArray, type NDArray, sizeOf } from '../../base/ndarray.ts';
import { isRecord } from '../../base/values.ts';
import { type Column, cellOf } from '../../engine/plan/block.ts';
import { ensure } from '../common/guard.ts';
import { unknownName } from '../common/names.ts';
import type { Session } from './library.ts';
import { type Stored, storedAt } from './rows.ts';
import { attributeOf, pathOfReference } from './values.ts';

/** The rows that a source has in a split: `[start, stop)`, or those that the dataset `indices` lists. */
export interface Share {
  split: string;
  source: string;
  start: number;
  stop: number;
  indices?: Stored;
}

/** The available rows of the split table; undefined for a file that has none. */
export function splitTable(session: Session): Share[] | undefined {
  const table = attributeOf(session, '/', 'split');
  if (!Array.isArray(table) || !table.every((row) => isRecord(row) && 'source' in row)) return undefined;
  return table
    .filter(({ available }) => available)
    .map(({ split, source, start, stop, indices }) => {
      const path = indices && pathOfReference(session, indices);
      const share = { split: String(split), source: String(source), start: Number(start), stop: Number(stop) };
      return path ? { ...share, indices: storedAt(session, path) } : share;
    });
}

export function splitNames(table: Share[]): string[] {
  return [...new Set(table.map(({ split }) => split))];
}

/** The sources that all of `splits` have, sorted by name. */
export function sharedSources(file: string, table: Share[] | undefined, splits: readonly string[]): string[] {
  if (!table) throw new ShardfeedError('option', `${file} has no Fuel split table. Leave out \`split\`.`, { file });
  const absent = splits.find((split) => !splitNames(table).includes(split));
  if (absent !== undefined) throw unknownName(file, 'split', absent, splitNames(table));
  const has = (source: string) =>
    splits.every((split) => table.some((row) => row.split === split && row.source === source));
  return [...new Set(table.map(({ source }) => source))].filter(has).sort();
}

/** The union of a source's shares, as ascending runs `[start, stop)`. */
export async function runsOf(
  shares: Share[],
  length: number,
  readAll: (stored: Stored) => Promise<Column>,
): Promise<number[][]> {
  const all: number[][] = [];
  for (const { start, stop, indices } of shares) {
    if (!indices) all.push([start, stop]);
    else for (const row of ((await readAll(indices)) as NDArray).data) all.push([Number(row), Number(row) + 1]);
  }
  const runs: number[][] = [];
  for (const [start, stop] of all.sort(([a], [b]) => a - b)) {
    ensure(Number.isInteger(start) && start >= 0 && start <= stop && stop <= length, 'a split lies outside its source');
    const last = runs.at(-1);
    if (last && start <= last[1]) last[1] = Math.max(last[1], stop);
    else if (stop > start) runs.push([start, stop]);
  }
  return runs;
}

/** The dimension scales of axis 0, by name. A ragged source has `shapes` and `shape_labels`. */
export function scalesOf(session: Session, path: string): Map<unknown, Stored> {
  const lists = attributeOf(session, path, 'DIMENSION_LIST');
  const references: unknown[] = Array.isArray(lists) && Array.isArray(lists[0]) ? lists[0] : [];
  const paths = references.flatMap((reference) => pathOfReference(session, reference) ?? []);
  return new Map(paths.map((scale) => [attributeOf(session, scale, 'NAME'), storedAt(session, scale)]));
}

/** Gives each flattened example its shape. */
export function unflatten(examples: Column, shapes: Column): Column {
  ensure(Array.isArray(examples), 'it has shapes, but is not of variable length');
  return examples.map((example, row) => {
    const stated = cellOf(shapes, row);
    const shape = isNDArray(stated) ? Array.from(stated.data as Int32Array, Number) : [Number(stated)];
    ensure(isNDArray(example) && example.data.length === sizeOf(shape), 'an example does not fill its shape');
    return { ...example, shape };
  });
}
