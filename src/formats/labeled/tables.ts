// Which tables of a folder name its files, by which column, and the split of each row.
import { mapLimited } from '../../base/concurrency.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { isRecord, type Sample } from '../../base/values.ts';
import type { SourceContext } from '../../engine/plan/source.ts';
import { listed } from '../common/field-choice.ts';
import type { CsvOptions } from '../csv/options.ts';
import type { Entry } from '../folders/entries.ts';
import { isMedia, nameOf, withoutExtension } from '../folders/paths.ts';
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
    return [
      {
        column,
        rank: 4 * +isFull + 2 * +FILE_COLUMN.test(column) + +/^(?!unnamed|\d+$)./i.test(column),
        count: found.length,
      },
    ];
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

async function readTable(ctx: SourceContext, table: Entry, finder: FileFinder, wanted?: string) {
  let options: CsvOptions = {};
  const survey = async () =>
    (await readRows(ctx, table, { ...options, types: 'string' }, SURVEYED_ROWS)).filter(isRecord);
  let head = await survey().catch((error) => {
    if (error?.code === 'format' && !LABEL_TABLE.test(nameOf(table.path))) return [];
    throw error;
  });
  let columns = fileColumns(table, head, finder, wanted);
  if (columns.length === 0) return undefined;
  if (isCsv(table)) {
    // Where all is text, only the files can tell a header from a first row.
    const [first] = await readRows(ctx, table, { header: false, types: 'string' }, 1).catch(() => []);
    const cells = Object.values(first ?? {});
    const cell = String(cells[Object.keys(head[0]).indexOf(columns[0])] ?? '');
    const header = !finder.has(cell) && (cell === columns[0] || FILE_COLUMN.test(cell)) && !isMedia(cell);
    if (finder.has(cell)) options = { header: false, ...(cells.length === 2 && { names: namesOfPair(head, columns) }) };
    else if (header && cell !== columns[0] && cell === head[0][columns[0]]) options = { header: true };
    if (options.header !== undefined) {
      head = await survey();
      columns = fileColumns(table, head, finder, wanted);
    }
  }
  const types = Object.fromEntries(columns.map((column) => [column, 'string' as const]));
  return { table, columns, rows: await readRows(ctx, table, { ...options, types }) };
}

const namesOfPair = (head: Sample[], [column]: string[]) =>
  Object.keys(head[0]).map((name) => (name === column ? 'file' : 'label'));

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
  return read.flatMap(({ table, columns, rows }, i) => {
    const own = splitName(withoutExtension(nameOf(table.path).replace(/\.gz$/, ''))) ?? folders[i]?.name;
    const bad = rows.findIndex((row) => !isRecord(row) || columns.some((name) => Array.isArray(row[name])));
    if (bad >= 0) {
      const message = `${table.path}: row ${bad} must be an object with one name in ${listed(columns)}. Correct it.`;
      throw new ShardfeedError('format', message, { file: table.path, record: bad });
    }
    const splitColumn = Object.keys(rows[0] ?? {}).find(
      (name) => SPLIT_COLUMN.test(name) && [...new Set(rows.map((row) => String(row[name])))].every(isPlainSplit),
    );
    const names = columns.map((name) => rows.map((row) => String(row[name] ?? '')));
    const files = names.map((list) => finder.findAll(list, { path: table.path, split: own }));
    const stated = new Map(splitColumn ? rows.map((row) => [row[splitColumn], undefined as string | undefined]) : []);
    for (const value of stated.keys()) stated.set(value, splitName(value));
    return rows.map((row, r): Row => {
      const first = files[0][r];
      return {
        table,
        cells: Object.fromEntries(Object.entries(row).filter(([name]) => !columns.includes(name))),
        name:
          names[
            Math.max(
              0,
              files.findIndex((list) => !list[r]),
            )
          ][r] || `row ${r}`,
        files: columns.map((name, c) => [name, files[c][r]]),
        split: (splitColumn && stated.get(row[splitColumn])) || (own ?? (first && finder.splits.get(first))),
      };
    });
  });
}
