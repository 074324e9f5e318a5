// Turns a piece of a table into a block of columns, with no object for a row.
import { show } from '../../base/check.ts';
import { setField } from '../../base/values.ts';
import type { Block, ColumnBlock } from '../../engine/plan/block.ts';
import { partitionColumns } from '../common/partitions.ts';
import { Omissions } from '../text/omissions.ts';
import { PieceText } from '../text/piece-text.ts';
import { lineError, type TextPiece } from '../text/pieces.ts';
import { builderOf, cellProblem } from './builder.ts';
import { isMissing, isValue } from './cells.ts';
import { type Layout, SEMICOLON } from './layout.ts';
import type { CsvOptions } from './options.ts';
import { QUOTE_CURE, swallowedRows } from './quotes.ts';
import { type Blank, Rows, TAB } from './rows.ts';

/** Where no number column bears witness, a cell of prose may look like this many rows by chance. */
const CHANCE_ROWS = 3;

function widthProblem(rows: Rows, width: number): string {
  const first = rows.cell(0);
  const cure = first.startsWith('#')
    ? "Pass { comment: '#' } if it is a comment"
    : rows.count < width
      ? 'Complete or delete it'
      : 'Put quotes around cells that hold the delimiter';
  return `the row that begins ${show(first)} has ${rows.count} cells, but the table has ${width} columns. ${cure}.`;
}

/** The good rows of a piece, and the places of the others. */
export function parseRows(piece: TextPiece, layout: Layout, options: CsvOptions): Block {
  const { width, fields, dialect } = layout;
  const text = new PieceText(piece);
  // Where the mark is in doubt, no fraction is read on the way.
  const rows = new Rows(text, dialect, layout.decimal ?? (dialect.delimiter === SEMICOLON ? '' : '.'));
  const leading = piece.offset === layout.start ? layout.leadingBlanks : [];
  const keepsBlanks = options.blankRows === 'keep';
  // A row has a delimiter or line end for each cell, so many blank lines cannot ask for wide columns.
  const most = Math.min(piece.lines + 1, Math.floor((piece.bytes.length + 1) / width));
  const builders = fields.map((field) => builderOf(field, layout, most + leading.length));
  const floats = builders.map((builder) => builder.floats);
  const firstColumns = fields.map(({ columns }) => columns[0]);
  const numeric = fields.flatMap(({ type, list, columns }) => (type === 'string' || list ? [] : columns));
  const omissions = new Omissions(piece);
  omissions.allowsSpacing = width > 1 || Boolean(text.whole?.includes('\r\r\n'));

  const swallowed = () =>
    rows.hasQuotes ? swallowedRows(text.slice(rows.start, rows.end), dialect, width, numeric) : 0;
  const fail = (problem: string, field?: string) => {
    if (swallowed() > 0) {
      rows.endWithLine();
      [problem, field] = [`${rows.problem}. ${QUOTE_CURE}`, undefined];
    }
    omissions.reject(text.errorIn(rows.start, rows.end) ?? lineError(text.place(rows.start), problem, field));
  };
  const store = () => {
    const stray = text.errorIn(rows.start, rows.end);
    if (stray) return omissions.reject(stray);
    const { numbers } = rows;
    const row = omissions.count;
    for (let i = 0; i < builders.length; i++) {
      const target = floats[i];
      const value = numbers[firstColumns[i]];
      if (target !== undefined && !Number.isNaN(value)) {
        target[row] = value;
        continue;
      }
      const cell = builders[i].add(rows, row);
      if (cell === undefined) continue;
      for (const builder of builders) builder.forget?.(row);
      return fail(cellProblem(cell, fields[i], layout), fields[i].name);
    }
    omissions.count++;
    if (rows.hasQuotes) checkQuotes();
  };
  const blank = (kind: Blank) => {
    const isKept = width === 1 ? keepsBlanks || kind === 'quotes' : keepsBlanks && kind === 'cells';
    if (!isKept) return omissions.blank(kind === 'line' ? 'line' : 'cells');
    for (const builder of builders) builder.addMissing(omissions.count);
    omissions.count++;
  };
  const checkQuotes = () => {
    const count = options.quote === undefined && width > 1 ? swallowed() : 0;
    if (count <= (numeric.length > 0 || dialect.delimiter === TAB ? 0 : CHANCE_ROWS)) return;
    const cure = `Pass { quote: false } if quotes are plain text, or { quote: '"' } if these cells have several lines.`;
    omissions.warn(`quotes join lines that look like rows into single cells, {count} lines in all. ${cure}`, count);
  };

  leading.forEach(blank);
  // How many gaps came before the last blank line, as long as only lone cells have followed it.
  let beforeNotes = -1;
  while (rows.next()) {
    if (rows.count === 0) continue;
    if (rows.filled === 0 && !rows.problem) {
      if (beforeNotes < 0) beforeNotes = omissions.gaps.length;
      blank(rows.blank);
      continue;
    }
    if (rows.filled > 1 || rows.count >= width) beforeNotes = -1;
    if (rows.problem) fail(`${rows.problem}. ${QUOTE_CURE}`);
    else if (rows.count < width || rows.filled > width) fail(widthProblem(rows, width));
    else store();
  }
  // Lone cells under the table, after a blank line, are its footnotes.
  if (piece.last && beforeNotes >= 0) {
    const under = omissions.gaps.splice(beforeNotes);
    omissions.gaps = omissions.gaps.concat(under.filter(({ error }) => !error));
    const cure = 'If they are rows, complete them.';
    omissions.warn(
      `lines of one cell under the table are left out as footnotes, {count} in all. ${cure}`,
      under.filter(({ error }) => error).length,
    );
  }
  const { count } = omissions;
  const columns: ColumnBlock['columns'] = {};
  for (const builder of builders) {
    const { name, unseen } = builder.field;
    const column = builder.finish(count);
    setField(columns, name, column);
    const first = unseen && (column as (string | null)[]).find((cell) => cell !== null && !isMissing(cell));
    if (first && isValue(first)) {
      omissions.warn(
        `column ${show(name)} is read as text, because its first rows are empty. Declare its type in \`types\`.`,
      );
    }
  }
  const block = {
    kind: 'columns',
    count,
    columns: { ...columns, ...partitionColumns(layout.partition, count) },
    meta: layout.types,
  } as const;
  return omissions.finish(block, options.blankRows, ", or 'keep' for rows of missing values");
}
