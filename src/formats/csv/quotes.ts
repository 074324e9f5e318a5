// Tells a cell of several lines from a stray quote that has taken the rows under it into its cell.
import { splitLines } from '../text/pieces.ts';
import { isMissing, isValue } from './cells.ts';
import { type Dialect, SPACE } from './rows.ts';

export const QUOTE_CURE =
  "Double the quotes inside a quoted cell. Pass { quote: false } if quotes are plain text, or { escape: '\\\\' } if backslashes precede them.";

/** Lines enough to judge by. */
const MOST_LINES = 1000;

/**
 * The number of lines after the first in the text of a row, if most of them would be rows themselves; otherwise 0.
 * Such a line has `width` cells, and values in the columns `numeric`.
 */
export function swallowedRows(row: string, dialect: Dialect, width: number, numeric: readonly number[] = []): number {
  if (!/[\r\n]/.test(row)) return 0;
  const lines = splitLines(row)
    .slice(1)
    .filter((line) => line.trim());
  const quote = String.fromCharCode(dialect.quote);
  const delimiter = dialect.delimiter === SPACE ? / +/ : String.fromCharCode(dialect.delimiter);
  const isRow = (line: string) => {
    const parts = (dialect.delimiter === SPACE ? line.trim() : line).split(quote);
    // Of an odd number of quotes, none can be trusted.
    const cells = (parts.length % 2 === 0 ? parts : parts.filter((_, i) => i % 2 === 0)).join('').split(delimiter);
    return cells.length === width && numeric.every((column) => isValue(cells[column]) || isMissing(cells[column]));
  };
  const judged = lines.slice(0, MOST_LINES);
  return 2 * judged.filter(isRow).length > judged.length ? lines.length : 0;
}
