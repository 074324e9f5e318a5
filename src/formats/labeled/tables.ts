// Which tables of a folder name its files, by which column, and the split of each row.
import { show } from '../../base/check.ts';
import { mapLimited } from '../../base/concurrency.ts';
import { formatError } from '../../base/errors.ts';
import { isRecord, type Sample } from '../../base/values.ts';
import type { SourceContext } from '../../engine/plan/source.ts';
import { listed } from '../common/field-choice.ts';
import type { CsvOptions } from '../csv/options.ts';
import type { Entry } from '../folders/entries.ts';
import { groupBy, isMedia, nameOf, withoutExtension } from '../folders/paths.ts';
import { ChoiceError, isPlainSplit, splitFolders, splitName } from '../folders/splits.ts';
import type { FileFinder } from './finder.ts';
import { isCsv, readRows } from './rows.ts';

export interface Row {
  table: Entry;
  /** What the row says, without the names of its files. */
  cells: Sample;
  /** For messages. */
  name: string;
  /** By column. Undefined for a file that is not there. */
  files: [column: string, file: Entry | undefined][];
  split: string | undefined;
}

const SURVEYED_ROWS = 500;
const HUB_COLUMN = /(^|_)file_name$/;
const FILE_COLUMN = /file|image|img|audio|path|name|(^|[^a-z])id$/i;
const SPLIT_COLUMN = /^(split|set|subset|partition|data ?set)$/i;
/** Tables whose name says that they hold labels. Any other that cannot be read is just a file. */
const LABEL_TABLE = /metadata|label|train/i;

export const isHubTable = ({ path }: Entry): boolean => nameOf(path).startsWith('metadata.');

/** The columns that name files: Hugging Face's, or else the one that names the most, with their extensions if any does. */
function fileColumns(table: Entry, rows: Sample[], finder: FileFinder, wanted?: string): string[] {
  const columns = [...new Set(rows.flatMap(Object.keys))];
  if (wanted !== undefined) return columns.filter((column) => column === wanted);
  const hub = columns.filter((column) => HUB_COLUMN.test(column));
  if (hub.length > 0) return hub;
  const ranked = columns.flatMap((column) => {
    const names = [...new Set(rows.map((row) => String(row[column] ?? '')))].filter(Boolean);
    const found = names.filter((name) => finder.has(name));
    const isFull = found.some((name) => isMedia(name.trim()));
    // Row numbers and numbered classes fit files such as 1.jpg by chance.
    const isLikely =
      found.length > 0 && 2 * found.length >= (FILE_COLUMN.test(column) ? names.length : 2 * rows.length - 1);
    if (!isFull && !isLikely) return [];
    const isNamed = /^(?!unnamed|\d+$)./i.test(column);
    return [{ column, rank: 4 * +isFull + 2 * +FILE_COLUMN.test(column) + +isNamed, count: found.length }];
  });
  ranked.sort((a, b) => b.rank - a.rank || b.count - a.count);
  const best = ranked.filter(({ rank, count }) => rank === ranked[0].rank && count === ranked[0].count);
  const names = best.map(({ column }) => column);
  if (names.length <= 1) return names;
  // The same files, once by name and once by path, are no choice.
  const stems = (column: string) =>
    rows.map((row) => withoutExtension(String(row[column]).replace(/.*[/\\]/, ''))).join();
  if (new Set(names.map(stems)).size === 1 && new Set(names.map((name) => /[/\\]/.test(rows[0][name]))).size > 1) {
    return names.filter((name) => /[/\\]/.test(rows[0][name])).slice(0, 1);
  }
  throw new ChoiceError(`labelTable: in ${table.path}, the columns ${listed(names)} all name files.`, 'file', names);
}

/** Where all is text, only the files can tell a header from a first row. Empty where the CSV reader has it right. */
async function headerOptions(
  ctx: SourceContext,
  table: Entry,
  row: Sample,
  column: string,
  finder: FileFinder,
): Promise<CsvOptions> {
  const [first = {}] = await readRows(ctx, table, { header: false, types: 'string' }, 1).catch(() => []);
  const columns = Object.keys(row);
  const cell = String(Object.values(first)[columns.indexOf(column)] ?? '');
  if (finder.has(cell)) {
    return {
      header: false,
      ...(columns.length === 2 && { names: columns.map((name) => (name === column ? 'file' : 'label')) }),
    };
  }
  return cell === row[column] && cell !== column && FILE_COLUMN.test(cell) && !isMedia(cell) ? { header: true } : {};
}

/** In a table of nothing but text, the CSV reader cannot tell a title from the header below it. */
function checkHeader(table: Entry, rows: Sample[], column: string, finder: FileFinder): void {
  const at = rows.findIndex((row) => finder.has(String(row[column]))) - 1;
  const cell = String(rows[at]?.[column]);
  const isFirstRow = at === 0 && /^\d+$/.test(column);
  if (at < 0 || isFirstRow || FILE_COLUMN.test(column) || !FILE_COLUMN.test(cell) || /[\d.]/.test(cell)) return;
  throw formatError(table.path, `its header, with ${show(cell)}, is not its first row. Delete the lines above it.`);
}

interface Table {
  table: Entry;
  /** Those that name files. */
  columns: string[];
  rows: Sample[];
}

async function readTable(
  ctx: SourceContext,
  table: Entry,
  finder: FileFinder,
  wanted?: string,
): Promise<Table | undefined> {
  const survey = async (options: CsvOptions) =>
    (await readRows(ctx, table, { ...options, types: 'string' }, SURVEYED_ROWS)).filter(isRecord);
  const head = await survey({}).catch((error) => {
    if (error?.code === 'format' && !LABEL_TABLE.test(nameOf(table.path))) return [];
    throw error;
  });
  let columns = fileColumns(table, head, finder, wanted);
  if (columns.length === 0) return undefined;
  checkHeader(table, head, columns[0], finder);
  const options = isCsv(table) ? await headerOptions(ctx, table, head[0], columns[0], finder) : {};
  if (options.header !== undefined) columns = fileColumns(table, await survey(options), finder, wanted);
  if (columns.length === 0) return undefined;
  const types = Object.fromEntries(columns.map((column) => [column, 'string' as const]));
  return { table, columns, rows: await readRows(ctx, table, { ...options, types }) };
}

/** `own` is the split that the table's name or folder gives. A column such as `split` counts before it. */
function rowsOf({ table, columns, rows }: Table, own: string | undefined, finder: FileFinder): Row[] {
  const bad = rows.findIndex((row) => !isRecord(row) || columns.some((name) => Array.isArray(row[name])));
  if (bad >= 0)
    throw formatError(table.path, `row ${bad} must be an object with one name in ${listed(columns)}. Correct it.`);
  const isSplitColumn = (name: string) =>
    SPLIT_COLUMN.test(name) && [...new Set(rows.map((row) => String(row[name])))].some(isPlainSplit);
  const splitColumn = Object.keys(rows[0] ?? {}).find(isSplitColumn);
  const found = new Array<Row>(rows.length);
  for (const [stated, numbers] of groupBy(rows.keys(), (r) => splitColumn && rows[r][splitColumn])) {
    const split = splitColumn ? (splitName(String(stated)) ?? (stated ? String(stated) : undefined)) : own;
    const names = columns.map((column) => numbers.map((r) => String(rows[r][column] ?? '')));
    const files = names.map((list) => finder.findAll(list, { path: table.path, split }));
    numbers.forEach((r, i) => {
      const missing = files.findIndex((list) => !list[i]);
      found[r] = {
        table,
        cells: Object.fromEntries(Object.entries(rows[r]).filter(([name]) => !columns.includes(name))),
        name: names[Math.max(0, missing)][i] || `row ${r}`,
        files: columns.map((column, c) => [column, files[c][i]]),
        split: split ?? finder.splits.get(files[0][i] as Entry),
      };
    });
  }
  return found;
}

/** The rows of all tables that name files of `finder`. */
export async function labelRows(
  ctx: SourceContext,
  tables: Entry[],
  finder: FileFinder,
  column?: string,
): Promise<Row[]> {
  const read = (await mapLimited(tables, (table) => readTable(ctx, table, finder, column))).filter((table) => !!table);
  const paths = [...finder.splits.keys(), ...read.map(({ table }) => table)].map(({ path }) => path);
  const folders = splitFolders(paths).slice(finder.splits.size);
  return read.flatMap((table, i) => {
    const stem = withoutExtension(nameOf(table.table.path).replace(/\.gz$/, ''));
    return rowsOf(table, splitName(stem) ?? folders[i]?.name, finder);
  });
}
