// What the head of one file shows: its dialect, its column names, where its data begins, and some rows of it.
import { show } from '../../base/check.ts';
import { preview, type TextFile } from '../text/file.ts';
import {
  cutPieces,
  eachLine,
  firstPieces,
  lineError,
  type Mark,
  placeIn,
  type TextPiece,
  textOf,
} from '../text/pieces.ts';
import { rowCutter } from './cut.ts';
import { SEPARATOR_LINE, sniffDialect } from './dialect.ts';
import { findHeader, type Row, uniqueNames } from './header.ts';
import type { CsvOptions } from './options.ts';
import { locator, QUOTE_CURE } from './parse.ts';
import { type Dialect, Rows } from './rows.ts';

export interface Table {
  file: TextFile;
  dialect: Dialect;
  names: string[];
  header: boolean;
  /** The first row of data. */
  start: Mark;
  /** The first rows of data that have the right number of cells. */
  rows: Row[];
}

/** The place after `lines` lines, and the text that follows it in that piece. */
async function skipLines(file: TextFile, lines: number): Promise<{ from: Mark; text: string } | undefined> {
  for await (const { data, next } of cutPieces(preview(file), undefined)) {
    if ((next as Mark)[1] <= lines + 1 && !data.last) continue;
    const starts: number[] = [];
    eachLine(data.bytes, (start) => starts.push(start));
    const at = starts[lines + 1 - data.line];
    if (at === undefined) break;
    const rest = { ...data, bytes: data.bytes.subarray(at), offset: data.offset + at, line: lines + 1 };
    return { from: [rest.offset, rest.line], text: textOf(rest) };
  }
  return undefined;
}

function rowsOf(piece: TextPiece, dialect: Dialect, isFirst: boolean): Row[] {
  const cursor = new Rows(textOf(piece), dialect);
  const rows: Row[] = [];
  if (isFirst && SEPARATOR_LINE.test(cursor.text)) cursor.next();
  for (let afterBlank = false; cursor.next(); afterBlank = cursor.filled === 0) {
    const { filled, start, problem } = cursor;
    if (filled === 0) continue;
    rows.push({ cells: cursor.cells(), filled, afterBlank, problem, place: () => locator(piece, cursor.text)(start) });
  }
  return rows;
}

/** Undefined for a file with no rows at all. */
export async function readTable(file: TextFile, options: CsvOptions, pieces: number): Promise<Table | undefined> {
  const head = await skipLines(file, options.skip ?? 0);
  if (!head) return undefined;
  const dialect = sniffDialect(head.text, options);
  const first = await firstPieces(cutPieces(preview(file), head.from, rowCutter(dialect)), pieces);
  const all = first.flatMap((piece, i) => rowsOf(piece, dialect, i === 0));
  if (all.length === 0) return undefined;

  const { top, header } = findHeader(all, options);
  if (top > 0) {
    const title = `${show(all[0].cells[0])} and all else above line ${all[top].place().line}`;
    file.warn(`${title} is taken for a title and left out. If it is none, set \`skip\`.`);
  }
  if (header && all[top].problem) throw lineError(all[top].place(), `${all[top].problem}. ${QUOTE_CURE}`);
  const body = all.slice(header ? top + 1 : top);
  const { cells, filled } = all[top];
  // A delimiter at the end of each line makes a column with neither a name nor values.
  const width = body.reduce((most, row) => (row.filled <= cells.length ? Math.max(most, row.filled) : most), filled);
  const { names = uniqueNames(header ? cells.slice(0, width) : new Array(width).fill('')) } = options;
  if (names.length < width || names.length > cells.length) {
    throw lineError(
      all[top].place(),
      `the table has ${width} columns, but \`names\` has ${names.length}. Name each one.`,
    );
  }
  const last = first[first.length - 1];
  const { offset, line } = body[0]?.place() ?? placeIn(last, last.bytes.length);
  const fits = (row: Row) => !row.problem && row.cells.length >= names.length && row.filled <= names.length;
  return { file, dialect, names: [...names], header, start: [offset, line], rows: body.filter(fits) };
}
