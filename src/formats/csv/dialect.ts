// Recognises the delimiter: the one that gives the most rows the same number of cells.
import type { CsvOptions } from './options.ts';
import { type Dialect, Rows } from './rows.ts';

/** In order of precedence: where tabs or semicolons are as regular as commas, the commas belong to the values. */
const DELIMITERS = '\t;,|';
const SNIFF_ROWS = 200;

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

export function sniffDialect(text: string, options: CsvOptions): Dialect {
  const { quote = '"', comment, trim = true } = options;
  const dialectOf = (delimiter: string): Dialect => ({
    delimiter: delimiter.charCodeAt(0),
    quote: quote === false ? -1 : quote.charCodeAt(0),
    comment: comment?.charCodeAt(0) ?? -1,
    trim,
  });
  const named = options.delimiter ?? SEPARATOR_LINE.exec(text)?.[1];
  if (named) return dialectOf(named);

  let best = { delimiter: ',', share: 0 };
  for (const delimiter of DELIMITERS) {
    const rows = new Rows(text, dialectOf(delimiter));
    const widths: number[] = [];
    while (widths.length < SNIFF_ROWS && rows.next()) if (rows.filled > 0) widths.push(rows.problem ? 0 : rows.count);
    const share = usualOf(widths.filter((width) => width > 1)).times / widths.length;
    // Where the first row is not split, a few split rows are more likely one column of prose.
    if (share > best.share && (widths[0] > 1 || share >= 0.4)) best = { delimiter, share };
  }
  return dialectOf(best.delimiter);
}
