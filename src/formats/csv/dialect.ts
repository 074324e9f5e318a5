// Recognises the delimiter: the one that gives the most rows the same number of cells.
import type { PieceText } from '../text/piece-text.ts';
import { isMissing, isValue } from './cells.ts';
import type { CsvOptions } from './options.ts';
import { type Dialect, HASH, Rows } from './rows.ts';

/** In order of precedence: where tabs or semicolons are as regular as commas, the commas belong to the values. */
const DELIMITERS = '\t;,|';
const SNIFF_ROWS = 200;
const BACKSLASH = 92;

/** The most frequent number; the largest of those that tie. */
export function usualOf(numbers: readonly number[]): { value: number; times: number } {
  const counts = new Map<number, number>();
  let usual = { value: 0, times: 0 };
  for (const value of numbers) {
    const times = (counts.get(value) ?? 0) + 1;
    counts.set(value, times);
    if (times > usual.times || (times === usual.times && value > usual.value)) usual = { value, times };
  }
  return usual;
}

/** The line with which a file tells Excel its delimiter. */
export const SEPARATOR_LINE = /^"?sep=([\t -~])"?(?=[\r\n])/i;

/** Whether spaces part numbers or quoted texts, as NumPy's `savetxt` and R's `write.table` have them. */
function hasSpacedCells(text: PieceText, dialect: Dialect): boolean {
  const rows = new Rows(text, { ...dialect, comment: dialect.comment < 0 ? HASH : dialect.comment });
  let names: number | undefined;
  const widths: number[] = [];
  while (widths.length < SNIFF_ROWS && rows.next()) {
    if (rows.filled === 0) continue;
    const cells = rows.cells();
    // Spaces at the end of the line make no cell.
    if (cells.length > rows.filled && !rows.isQuoted(cells.length - 1)) cells.pop();
    const isData = !rows.problem && cells.every((cell, i) => rows.isQuoted(i) || isValue(cell) || isMissing(cell));
    if (isData) widths.push(cells.length);
    else if (names === undefined && widths.length === 0) names = cells.length;
    else return false;
  }
  const { value: width, times } = usualOf(widths);
  // A few rows may differ: bad ones, and R's header, which has no cell above the row names.
  return width > 1 && times >= widths.length - Math.ceil(widths.length / 10) && (names ?? width) === width;
}

function problemsIn(text: PieceText, dialect: Dialect): number {
  const rows = new Rows(text, dialect);
  const widths: number[] = [];
  while (rows.next()) if (rows.filled > 0) widths.push(rows.problem ? 0 : rows.count);
  return widths.length - usualOf(widths.filter(Boolean)).times;
}

function sniffDelimiter(text: PieceText, dialectOf: (delimiter: string) => Dialect): Dialect {
  let best = { delimiter: ',', share: 0 };
  for (const delimiter of DELIMITERS) {
    const rows = new Rows(text, dialectOf(delimiter));
    const widths: number[] = [];
    while (widths.length < SNIFF_ROWS && rows.next()) if (rows.filled > 0) widths.push(rows.problem ? 0 : rows.count);
    const share = usualOf(widths.filter((width) => width > 1)).times / widths.length;
    // Where the first row is not split, a few split rows are more likely one column of prose.
    if (share > best.share && (widths[0] > 1 || share >= 0.4)) best = { delimiter, share };
  }
  // A comma in a remark above the table is no delimiter.
  return dialectOf(best.share <= 0.5 && hasSpacedCells(text, dialectOf(' ')) ? ' ' : best.delimiter);
}

export function sniffDialect(text: PieceText, options: CsvOptions): Dialect {
  const { quote = '"', escape: mark = quote, comment, trim = true } = options;
  const codeOf = (character?: string | false) => (character ? character.charCodeAt(0) : -1);
  const sniff = (escapeCode: number) => {
    const dialectOf = (delimiter: string): Dialect => ({
      delimiter: codeOf(delimiter),
      quote: codeOf(quote),
      escape: escapeCode,
      comment: codeOf(comment),
      trim,
    });
    const named = options.delimiter ?? SEPARATOR_LINE.exec(text.slice(0, 16))?.[1];
    return named ? dialectOf(named) : sniffDelimiter(text, dialectOf);
  };
  const usual = sniff(codeOf(mark));
  if (options.escape !== undefined || !quote || !text.whole?.includes(`\\${quote}`)) return usual;
  // Spark puts a backslash before a quote.
  const escaped = sniff(BACKSLASH);
  return problemsIn(text, escaped) < problemsIn(text, usual) ? escaped : usual;
}
