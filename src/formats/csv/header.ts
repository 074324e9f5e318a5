// Finds where a table begins under a title, and whether its first row holds names.
import { show } from '../../base/check.ts';
import type { ShardfeedError } from '../../base/errors.ts';
import { lineError, type Place } from '../text/pieces.ts';
import { isMissing, isValue } from './cells.ts';
import { usualOf } from './dialect.ts';
import type { CsvOptions } from './options.ts';
import { type Blank, COMMA, type Dialect } from './rows.ts';

/** A row that is not blank. */
export interface Row {
  cells: string[];
  /** The number of cells, without the empty ones at the end. */
  filled: number;
  /** Whether the first cell is in quotes, and whether it begins with a bare `#`. */
  quoted: boolean;
  remark: boolean;
  /** Whether a blank row or a comment is right above it, and the blank rows since the row before. */
  afterBlank: boolean;
  blanks: Blank[];
  /** What is wrong with its quotes, and with its bytes. */
  problem?: string;
  error?: ShardfeedError;
  place(): Place;
  after(): Place;
}

/** How many rows a title may have, and how many are looked at to learn what the data is like. */
const TITLE_ROWS = 30;
const HEAD_ROWS = 200;

const isWord = (cell = '') => !isMissing(cell) && !isValue(cell);

/** The columns that hold numbers or booleans, going by the later half of the rows, where no title reaches. */
function valueColumns(rows: readonly Row[]): number[] {
  const width = usualOf(rows.map((row) => row.cells.length)).value;
  const body = rows.filter((row) => row.cells.length === width);
  const later = body.slice(body.length >> 1);
  return Array.from({ length: width }, (_, column) => column).filter((column) => {
    const values = later.filter(({ cells }) => isValue(cells[column])).length;
    return values > 0 && values >= later.filter(({ cells }) => isWord(cells[column])).length;
  });
}

/** The index of the table's first row. */
function findTop(rows: readonly Row[], numeric: readonly number[]): number {
  const usual = usualOf(rows.map((row) => row.cells.length)).value;
  const width = rows.reduce((most, row) => (row.cells.length === usual ? Math.max(most, row.filled) : most), 0);
  const head = rows.slice(0, TITLE_ROWS);
  // A table's own index column often has no name.
  const isFull = ({ cells, remark }: Row) =>
    (remark ? cells.length === usual : cells.length >= width) && cells.slice(width > 2 ? 1 : 0, width).every(Boolean);
  const isNames = (row: Row) => isFull(row) && numeric.every((column) => isWord(row.cells[column]));
  const isData = ({ cells }: Row) => numeric.length > 0 && numeric.every((column) => isValue(cells[column] ?? ''));

  const names = head.findIndex(isNames);
  if (numeric.length > 0 && names >= 0) {
    // A title can be as wide as a narrow table, and then only the blank line under it gives it away.
    const second = head.findIndex((row, i) => i > names && row.afterBlank && isNames(row));
    if (second > 0 && !head.slice(names, second).some(isData)) return second;
    const above = head.slice(0, names);
    if (!above.some(isFull) || (head[names].afterBlank && names < rows.length / 2)) return names;
  }
  const isTitle = (row: Row) =>
    row.cells.length < width ||
    (row.remark && row.cells.length > usual) ||
    (width > 2 && row.filled === 1 && isWord(row.cells[0]));
  return Math.max(
    0,
    head.findIndex((row) => !isTitle(row)),
  );
}

function hasNames(first: Row, numeric: readonly number[], { names }: CsvOptions, isAlone: boolean): boolean {
  const { cells } = first;
  if (names?.every((name, i) => looseName(name) === looseName(cells[i] ?? ''))) return true;
  if (isAlone) return !names && !cells.some(isValue);
  if (numeric.some((column) => isWord(cells[column]))) return true;
  const numbers = numeric.map((column) => cells[column] ?? '').filter(isValue);
  if (names || numbers.length === 0) return !names;
  const isYear = (cell: string) => /^(19|20)\d\d$/.test(cell);
  const counts = numbers.length > 1 && numbers.every((cell, i) => cell === String(Number(numbers[0]) + i));
  if (counts && isYear(numbers[0])) return true;
  if (!numbers.every(isYear) && !(counts && numbers[0] === '0' && numbers.length > 2)) return false;
  throw lineError(first.place(), `${show(cells)} may be names or data. Say which with { header: true } or false.`);
}

/** Whether the first row is a header with no cell above the rows' own names, as R's `write.table` has it. */
export function hasRowNames([first, ...rest]: readonly Row[], { delimiter }: Dialect): boolean {
  const body = rest.slice(0, HEAD_ROWS).filter(({ cells }) => cells.length === first.filled + 1);
  const isRegular = body.length > 0 && body[0] === rest[0] && body.length >= 0.9 * Math.min(rest.length, HEAD_ROWS);
  if (!isRegular || first.remark || first.cells.length > first.filled || !first.cells.every(isWord)) return false;
  if (!body.some(({ cells, filled }) => filled === cells.length)) return false;
  if (new Set(body.map(({ cells }) => cells[0])).size < body.length) return false;
  const numeric = valueColumns(body);
  // Under a title stands the real header.
  if (numeric.some((column) => isWord(body[0].cells[column]))) return false;
  if (first.quoted && body.every(({ quoted }) => quoted)) return numeric.length > 0 || first.filled > 1;
  // Between commas, the cell too many may be the half of a number with a decimal comma.
  return delimiter !== COMMA && first.filled > 1 && numeric.length > 0;
}

/** The index of the table's first row, and whether that row is a header. */
export function findHeader(rows: readonly Row[], options: CsvOptions): { top: number; header: boolean } {
  const head = rows.slice(0, HEAD_ROWS);
  const numeric = valueColumns(head);
  const top = options.skip === undefined ? findTop(head, numeric) : 0;
  const header = options.header ?? hasNames(head[top], numeric, options, top === head.length - 1);
  const above = head[top - 1];
  if (above && !header && !head[top].afterBlank && !above.remark) {
    const problem = `this row has ${above.filled} cells, but the rows under it have ${head[top].cells.length}.`;
    const cure = `If it is a title, pass { skip: ${head[top].place().line - 1} }; if a header, \`names\` as well. If not, correct it or set \`delimiter\`.`;
    throw lineError(above.place(), `${problem} ${cure}`);
  }
  return { top, header };
}

/** A name without the differences that people do not mean: case, spaces, underscores, a leading `#`. */
export function looseName(name: string): string {
  return name
    .normalize('NFKC')
    .toLowerCase()
    .replace(/^#|[\s_-]+/g, '');
}

/** A name for every column. One without a name goes by its position, and a repeated name gets `_2`, `_3`, … */
export function uniqueNames(cells: readonly string[]): string[] {
  const taken = new Set(cells.map((cell) => cell.trim()));
  const uses = new Map<string, number>();
  return cells.map((cell, position) => {
    const base = cell.trim() || String(position);
    let n = (uses.get(base) ?? (cell.trim() || !taken.has(base) ? 0 : 1)) + 1;
    while (n > 1 && taken.has(`${base}_${n}`)) n++;
    uses.set(base, n);
    return n === 1 ? base : `${base}_${n}`;
  });
}
