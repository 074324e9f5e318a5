// Finds the rows and cells of delimited text. It gives positions and numbers, not strings: Papa Parse, with a string
// for each cell and an array for each row, took 2.4 times as long in Chromium to fill the same typed columns.
import { CR, LF } from '../text/pieces.ts';

export const SPACE = 32;
const MINUS = 45;
const ZERO = 48;
const NINE = 57;
const POWERS = [1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];

/** Character codes; -1 for none. */
export interface Dialect {
  delimiter: number;
  quote: number;
  comment: number;
  trim: boolean;
}

export const BARE = 0;
const QUOTED = 1;
const ESCAPED = 2;

/** A cursor over rows. Cell `i` of the current row is `text[starts[i] .. ends[i])`. */
export class Rows {
  readonly text: string;
  readonly starts: number[] = [];
  readonly ends: number[] = [];
  readonly kinds: number[] = [];
  /** The value of a cell that is a short plain number; NaN for any other. */
  readonly numbers: number[] = [];
  /** The number of cells, and that number without the empty cells at the end. */
  count = 0;
  filled = 0;
  /** Where the row begins. */
  start = 0;
  /** What is wrong with the row's quotes. */
  problem: string | undefined;
  readonly #dialect: Dialect;
  readonly #point: number;
  #at = 0;

  constructor(text: string, dialect: Dialect, decimal = '.') {
    // With a line end at the very end, no loop needs to watch the length.
    this.text = text.endsWith('\n') ? text : `${text}\n`;
    this.#point = !decimal || decimal.charCodeAt(0) === dialect.delimiter ? -1 : decimal.charCodeAt(0);
    this.#dialect = dialect;
  }

  /** Moves to the next row, and tells whether there is one. A comment is a row without cells. */
  next(): boolean {
    const { text } = this;
    let at = this.#at;
    if (at >= text.length) return false;
    this.start = at;
    this.problem = undefined;
    this.count = this.filled = 0;
    if (text.charCodeAt(at) === this.#dialect.comment) at = this.#findEnd(at, LF);
    else at = this.#readCells(at);
    this.#at = at + (text.charCodeAt(at) === CR && text.charCodeAt(at + 1) === LF ? 2 : 1);
    return true;
  }

  /** Gives the position of the line end. */
  #readCells(from: number): number {
    const { text, starts, ends, kinds, numbers } = this;
    const { delimiter } = this.#dialect;
    const point = this.#point;
    for (let at = from, index = 0; ; at++, index++) {
      // Most cells are short plain numbers, so each is first read as one, and only otherwise by the full rules.
      const start = at;
      let code = text.charCodeAt(at);
      const negative = code === MINUS;
      if (negative) code = text.charCodeAt(++at);
      const first = at;
      let value = 0;
      for (; code >= ZERO && code <= NINE; code = text.charCodeAt(++at)) value = value * 10 + (code - ZERO);
      let digits = at - first;
      const isCode = digits > 1 && text.charCodeAt(first) === ZERO;
      if (code === point) {
        const fraction = at + 1;
        for (code = text.charCodeAt(++at); code >= ZERO && code <= NINE; code = text.charCodeAt(++at)) {
          value = value * 10 + (code - ZERO);
        }
        digits += at - fraction;
        // Up to 15 digits and their power of ten are both exact, so this one division rounds as `Number` does.
        if (digits <= 15) value /= POWERS[at - fraction];
      }
      if (digits > 0 && (code === delimiter || code === LF || code === CR)) {
        starts[index] = start;
        ends[index] = at;
        kinds[index] = BARE;
        numbers[index] = isCode || digits > 15 ? Number.NaN : negative ? -value : value;
        this.filled = index + 1;
      } else {
        at = this.#readCell(start, index);
        code = text.charCodeAt(at);
      }
      if (code === delimiter) continue;
      this.count = index + 1;
      return at;
    }
  }

  /** Gives the position of the delimiter or line end after the cell. */
  #readCell(from: number, index: number): number {
    const { text } = this;
    const { delimiter, quote, trim } = this.#dialect;
    let start = from;
    while (text.charCodeAt(start) === SPACE) start++;
    let kind = BARE;
    let end: number;
    let next: number;
    if (text.charCodeAt(start) === quote) {
      const mark = text[start++];
      kind = QUOTED;
      for (end = text.indexOf(mark, start); end >= 0 && text.charCodeAt(end + 1) === quote; kind = ESCAPED) {
        end = text.indexOf(mark, end + 2);
      }
      if (end < 0) this.problem = 'a quote opens and never closes';
      if (end < 0) end = text.length - 2;
      next = this.#findEnd(end + 1, delimiter);
      if (next > end + 1 && text.slice(end + 1, next).trim()) this.problem ??= 'text follows a closing quote';
    } else {
      if (!trim && delimiter !== SPACE) start = from;
      end = next = this.#findEnd(start, delimiter);
      while (trim && end > start && text.charCodeAt(end - 1) === SPACE) end--;
    }
    this.starts[index] = start;
    this.ends[index] = end;
    this.kinds[index] = kind;
    this.numbers[index] = Number.NaN;
    if (end > start) this.filled = index + 1;
    return next;
  }

  #findEnd(from: number, delimiter: number): number {
    for (let at = from; ; at++) {
      const code = this.text.charCodeAt(at);
      if (code === delimiter || code === LF || code === CR) return at;
    }
  }

  cell(index: number): string {
    const text = this.text.slice(this.starts[index], this.ends[index]);
    const kind = this.kinds[index];
    if (kind === BARE) return text;
    const quote = String.fromCharCode(this.#dialect.quote);
    return kind === ESCAPED ? text.replaceAll(quote + quote, quote) : text;
  }

  cells(): string[] {
    return Array.from({ length: this.count }, (_, index) => this.cell(index));
  }
}
