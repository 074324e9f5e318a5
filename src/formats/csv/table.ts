// What the head of one file shows: its dialect, its column names, where its data begins, and some rows of it.
import { show } from '../../base/check.ts';
import { preview, type TextFile } from '../text/file.ts';
import { PieceText } from '../text/piece-text.ts';
import { cutPieces, eachLine, firstPieces, lineError, type Mark, type TextPiece } from '../text/pieces.ts';
import { rowCutter } from './cut.ts';
import { SEPARATOR_LINE, sniffDialect } from './dialect.ts';
import { findHeader, hasRowNames, type Row, uniqueNames } from './header.ts';
import type { CsvOptions } from './options.ts';
import { QUOTE_CURE, swallowedRows } from './quotes.ts';
import { type Dialect, HASH, Rows, SPACE } from './rows.ts';

export interface Table {
  file: TextFile;
  dialect: Dialect;
  names: string[];
  /** The cell of the first name: 1 where the rows begin with names of their own, and otherwise 0. */
  firstColumn: number;
  header: boolean;
  /** The first row of data that is not blank, and the blank ones above it. */
  start: Mark;
  leadingBlanks: Row['blanks'];
  /** The first rows of data that have the right number of cells. */
  rows: Row[];
}

/** How NumPy's `savetxt` begins a header. "# of rooms" is a name. */
const REMARK = /^# (?!of )/;

/** The rest of the piece in which the line after `lines` lines begins. */
async function skipLines(file: TextFile, lines: number): Promise<TextPiece | undefined> {
  for await (const { data, next } of cutPieces(preview(file), undefined)) {
    if ((next as Mark)[1] <= lines + 1 && !data.last) continue;
    const starts: number[] = [];
    eachLine(data.bytes, (start) => starts.push(start));
    const at = starts[lines + 1 - data.line];
    if (at === undefined) break;
    return { ...data, bytes: data.bytes.subarray(at), offset: data.offset + at, line: lines + 1 };
  }
  return undefined;
}

function rowsOf(piece: TextPiece, dialect: Dialect, isFirst: boolean): Row[] {
  const text = new PieceText(piece);
  const cursor = new Rows(text, dialect);
  const rows: Row[] = [];
  let blanks: Row['blanks'] = [];
  let width: number | undefined;
  if (isFirst && SEPARATOR_LINE.test(text.slice(0, 16))) cursor.next();
  for (let afterBlank = false; cursor.next(); afterBlank = cursor.filled === 0) {
    const { start, count } = cursor;
    if (cursor.filled === 0) {
      if (count > 0) blanks.push(cursor.blank);
      continue;
    }
    const cells = cursor.cells();
    const isOdd = cursor.hasQuotes && (cursor.problem || count !== width);
    if (isOdd && width && swallowedRows(text.slice(start, cursor.end), dialect, width) > 0) cursor.endWithLine();
    if (!cursor.problem) width = count;
    const { following } = cursor;
    const remark = !cursor.isQuoted(0) && cells[0][0] === '#';
    const lone = Number(dialect.delimiter === SPACE && remark && cells[0] === '#' && cursor.filled > 1);
    rows.push({
      cells: lone ? cells.slice(1) : cells,
      filled: cursor.filled - lone,
      quoted: cursor.isQuoted(0),
      remark,
      afterBlank,
      blanks,
      problem: cursor.problem && `${cursor.problem}. ${QUOTE_CURE}`,
      error: text.errorIn(start, cursor.end),
      place: () => text.place(start),
      after: () => text.place(Math.min(following, piece.bytes.length)),
    });
    blanks = [];
  }
  return rows;
}

/** Undefined for a file with no rows at all. */
export async function readTable(file: TextFile, options: CsvOptions, pieces: number): Promise<Table | undefined> {
  const head = await skipLines(file, options.skip ?? 0);
  if (!head) return undefined;
  const dialect = sniffDialect(new PieceText(head), options);
  const first = await firstPieces(cutPieces(preview(file), [head.offset, head.line], rowCutter(dialect)), pieces);
  const all = first.flatMap((piece, i) => rowsOf(piece, dialect, i === 0));
  if (all.length === 0) return undefined;

  const rowNames = options.header !== false && hasRowNames(all, dialect);
  const { top, header } = rowNames ? { top: 0, header: true } : findHeader(all, options);
  if (top > 0) {
    const title = `${show(all[0].cells[0])} and all else above line ${all[top].place().line}`;
    file.warn(`${title} is taken for a title and left out. If it is none, set \`skip\`.`);
  }
  const { problem, error, remark } = all[top];
  if (header && (problem || error)) throw error ?? lineError(all[top].place(), problem as string);
  let { cells, filled } = all[top];
  const isRemark = header && remark && (dialect.delimiter === SPACE || REMARK.test(cells[0]));
  const body = all.slice(header ? top + 1 : top).filter((row) => !(isRemark && row.remark));
  if (isRemark) cells = [cells[0].replace(REMARK, ''), ...cells.slice(1)];
  const namesRows = rowNames && options.names?.length === filled + 1;
  if (namesRows) [cells, filled] = [['', ...cells], filled + 1];
  const firstColumn = Number(rowNames && !namesRows);
  if (firstColumn && !all[0].quoted) {
    file.warn('the header lacks one cell, so the first column is left out as row names. To keep it, set `names`.');
  }

  // A delimiter at the end of each line makes a column with neither a name nor values.
  const width = body.reduce((most, row) => (row.filled <= cells.length ? Math.max(most, row.filled) : most), filled);
  const { names = uniqueNames(header ? cells.slice(0, width) : new Array(width).fill('')) } = options;
  if (names.length < width || names.length > cells.length) {
    throw lineError(
      all[top].place(),
      `the table has ${width} columns, but \`names\` has ${names.length}. Name each one.`,
    );
  }
  const { offset, line } = body[0]?.place() ?? all[top].after();
  const total = firstColumn + names.length;
  const blanks = body[0]?.blanks ?? [];
  return {
    file,
    // NumPy's footer is a remark too.
    dialect: isRemark && dialect.comment < 0 ? { ...dialect, comment: HASH } : dialect,
    names: [...names],
    firstColumn,
    header,
    start: [offset, line],
    leadingBlanks: header ? blanks : top === 0 ? blanks.filter((kind) => kind !== 'line') : [],
    rows: body.filter((row) => !row.problem && !row.error && row.cells.length >= total && row.filled <= total),
  };
}
