// Turns a piece of a table into a block of columns, with no object for a row.
import { show } from '../../base/check.ts';
import type { ShardfeedError } from '../../base/errors.ts';
import { setField } from '../../base/values.ts';
import type { ColumnBlock } from '../../engine/plan/block.ts';
import { asUtf8 } from '../text/encoding.ts';
import { countLines, lineError, type Place, type TextPiece, textOf } from '../text/pieces.ts';
import { Builder, cellProblem, type Layout, SEMICOLON } from './builder.ts';
import { BARE, Rows } from './rows.ts';

export const QUOTE_CURE = 'Double the quotes inside a quoted cell, or pass { quote: false } if quotes are plain text.';

/** Gives the places of ascending positions in `text`, which is the decoded piece. */
export function locator(piece: TextPiece, text: string): (at: number) => Place {
  const isUtf8 = asUtf8(piece.bytes) !== undefined;
  let [position, offset, line] = [0, 0, piece.line];
  return (at) => {
    const next = isUtf8 ? offset + new TextEncoder().encode(text.slice(position, at)).length : at;
    line += countLines(piece.bytes, offset, next);
    [position, offset] = [at, next];
    return { file: piece.file, offset: piece.offset + offset, line };
  };
}

/** The good rows of a piece, and an error for each bad one. */
export function parseRows(piece: TextPiece, layout: Layout): { block: ColumnBlock; errors: ShardfeedError[] } {
  const { width, fields } = layout;
  // Where the mark is in doubt, no fraction is read on the way.
  const decimal = layout.decimal ?? (layout.dialect.delimiter === SEMICOLON ? '' : '.');
  const rows = new Rows(textOf(piece), layout.dialect, decimal);
  // A row has a delimiter or line end for each cell, so many blank lines cannot ask for wide columns.
  const capacity = Math.min(piece.lines + Number(piece.last), Math.floor(rows.text.length / width));
  const builders = fields.map((field) => new Builder(field, layout, capacity));
  const errors: ShardfeedError[] = [];
  let locate: ReturnType<typeof locator> | undefined;
  const fail = (problem: string, field?: string) => {
    locate ??= locator(piece, rows.text);
    errors.push(lineError(locate(rows.start), problem, field));
  };
  let count = 0;
  // How many errors came before the last blank line, as long as only lone cells have followed it.
  let beforeNotes = -1;
  row: while (rows.next()) {
    // In a table of one column, `""` is how a missing value is told from a blank line.
    if (rows.filled === 0 && !(width === 1 && rows.count === 1 && rows.kinds[0] !== BARE)) {
      if (beforeNotes < 0) beforeNotes = errors.length;
      continue;
    }
    if (rows.filled > 1 || rows.count >= width) beforeNotes = -1;
    if (rows.problem) fail(`${rows.problem}. ${QUOTE_CURE}`);
    else if (rows.count < width || rows.filled > width) {
      const cure = rows.count < width ? 'Complete or delete it' : 'Put quotes around cells that hold the delimiter';
      fail(
        `the row that begins ${show(rows.cell(0))} has ${rows.count} cells, but the table has ${width} columns. ${cure}.`,
      );
    } else {
      for (const builder of builders) {
        const cell = builder.add(rows, count);
        if (cell === undefined) continue;
        fail(cellProblem(cell, builder.field, layout), builder.field.name);
        continue row;
      }
      count++;
    }
  }
  // Lone cells under the table, after a blank line, are its footnotes.
  if (piece.last && beforeNotes >= 0) errors.length = beforeNotes;
  const columns: ColumnBlock['columns'] = {};
  for (const builder of builders) setField(columns, builder.field.name, builder.finish(count));
  return { block: { kind: 'columns', count, columns }, errors };
}
