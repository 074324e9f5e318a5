// Finds the rows and cells of delimited text. It gives positions and numbers, not strings: Papa Parse, with a string
// for each cell and an array for each row, took 2.4 times as long in Chromium to fill the same typed columns.
import { join } from '../../base/bytes.ts';
import type { PieceText } from '../text/piece-text.ts';
import { CR, LF } from '../text/pieces.ts';
import { EXACT_DIGITS, EXACT_POWERS, nearestFloat } from './decimal.ts';

export const SPACE = 32;
export const TAB = 9;
export const HASH = 35;
export const COMMA = 44;
const PLUS = 43;
const MINUS = 45;
const ZERO = 48;
const NINE = 57;
const LOWER_E = 101;
/** Under this, one more digit still makes a small integer in every engine. */
const SHORT = 1e8;

/** Character codes; -1 for none. */
export interface Dialect {
  delimiter: number;
  quote: number;
  /** What stands before a quote inside a quoted cell. Usually the quote itself. */
  escape: number;
  comment: number;
  trim: boolean;
}

export type Blank = 'line' | 'cells' | 'quotes';

const BARE = 0;
const QUOTED = 1;
const ESCAPED = 2;

/** The quote that closes a cell whose text begins at `from`, or the length of `bytes`. */
export function closingQuote(bytes: Uint8Array, from: number, { quote, escape: mark }: Dialect): number {
  for (let at = from; at < bytes.length; at++) {
    const byte = bytes[at];
    if (byte === mark && (bytes[at + 1] === quote || bytes[at + 1] === mark)) at++;
    else if (byte === quote) return at;
  }
  return bytes.length;
}

/** A cursor over rows. Positions count bytes. */
export class Rows {
  /** The value of each cell that is a plain number; NaN for any other. */
  numbers = new Float64Array(64);
  /** The number of cells, and that number without the empty cells at the end. */
  count = 0;
  filled = 0;
  /** Where the row begins, and where its line end does. */
  start = 0;
  end = 0;
  /** Where the next row begins. */
  following = 0;
  /** What is wrong with the row's quotes. */
  problem: string | undefined;
  /** Whether a cell of the row is quoted, so that the row may have several lines. */
  hasQuotes = false;
  readonly #text: PieceText;
  readonly #bytes: Uint8Array;
  readonly #dialect: Dialect;
  readonly #point: number;
  /** The start, the end and the kind of each cell. */
  #cells = new Int32Array(3 * 64);

  constructor(text: PieceText, dialect: Dialect, decimal = '.') {
    const { bytes } = text.piece;
    this.#text = text;
    // With a line end at the very end, no loop needs to watch the length.
    this.#bytes = bytes.at(-1) === LF || bytes.at(-1) === CR ? bytes : join([bytes, Uint8Array.of(LF)]);
    this.#point = !decimal || decimal.charCodeAt(0) === dialect.delimiter ? -1 : decimal.charCodeAt(0);
    this.#dialect = dialect;
  }

  /** Moves to the next row, and tells whether there is one. A comment is a row without cells. */
  next(): boolean {
    const at = this.following;
    if (at >= this.#bytes.length) return false;
    this.start = at;
    this.problem = undefined;
    this.hasQuotes = false;
    this.count = this.filled = 0;
    this.#endAt(this.#bytes[at] === this.#dialect.comment ? this.#findEnd(at, LF) : this.#readCells(at));
    return true;
  }

  /** Ends the row with its first line, so that the lines which its quote took are read as rows. */
  endWithLine(): void {
    this.#endAt(this.#findEnd(this.start, LF));
    this.problem = 'a quote opens and is not closed in its row';
  }

  #endAt(end: number): void {
    const bytes = this.#bytes;
    this.end = end;
    this.following = end + (bytes[end] === CR && bytes[end + 1] === LF ? 2 : 1);
  }

  /** Gives the position of the line end. */
  #readCells(from: number): number {
    const bytes = this.#bytes;
    const { delimiter } = this.#dialect;
    const point = this.#point;
    for (let at = from, index = 0; ; at++, index++) {
      if (index === this.numbers.length) this.#grow();
      // Most cells are short numbers, so each is first read as one, in integer arithmetic.
      const start = at;
      let code = bytes[at];
      const negative = code === MINUS;
      if (negative) code = bytes[++at];
      const first = at;
      let value = 0;
      for (; code >= ZERO && code <= NINE && value < SHORT; code = bytes[++at]) value = (value * 10 + code - ZERO) | 0;
      const whole = at - first;
      let places = 0;
      if (code === point) {
        for (code = bytes[++at]; code >= ZERO && code <= NINE && value < SHORT; code = bytes[++at], places++) {
          value = (value * 10 + code - ZERO) | 0;
        }
      }
      const isShort = (whole === 1 || (whole > 1 && bytes[first] !== ZERO)) && places < EXACT_POWERS.length;
      if (isShort && (code === delimiter || code === LF || code === CR)) {
        const number = value / EXACT_POWERS[places];
        this.numbers[index] = negative ? -number : number;
        this.#mark(index, start, at, BARE);
      } else {
        at = isShort ? this.#readLong(start, index, at, value, whole + places, -places | 0) : -1;
        if (at < 0) at = this.#readCell(start, index);
        code = bytes[at];
      }
      if (code === delimiter) continue;
      this.count = index + 1;
      return at;
    }
  }

  /**
   * Goes on at `from` with a number whose first `known` digits are `value` times 10^`power`. Gives the position after
   * it, or -1 if the cell is anything else.
   */
  #readLong(start: number, index: number, from: number, value: number, known: number, power: number): number {
    const bytes = this.#bytes;
    const { delimiter } = this.#dialect;
    let at = from;
    let code = bytes[at];
    let head = value;
    let tail = 0;
    let digits = known;
    let exponent = power;
    let inFraction = power < 0 || bytes[at - 1] === this.#point;
    for (; (code >= ZERO && code <= NINE) || (code === this.#point && !inFraction); code = bytes[++at]) {
      if (code < ZERO) inFraction = true;
      else {
        if (digits++ < EXACT_DIGITS) head = head * 10 + (code - ZERO);
        else tail = tail * 10 + (code - ZERO);
        if (inFraction) exponent--;
      }
    }
    // A whole number that a float may not hold is left to the full rules.
    if (!inFraction && digits > EXACT_DIGITS) return -1;
    if ((code | 32) === LOWER_E && code !== delimiter) {
      const sign = bytes[++at];
      if ((sign === MINUS || sign === PLUS) && sign !== delimiter) at++;
      const firstDigit = at;
      let shift = 0;
      for (code = bytes[at]; code >= ZERO && code <= NINE && shift < 1000; code = bytes[++at]) {
        shift = shift * 10 + (code - ZERO);
      }
      if (at === firstDigit) return -1;
      exponent = sign === MINUS ? exponent - shift : exponent + shift;
    }
    const tailDigits = digits - Math.max(known, Math.min(digits, EXACT_DIGITS));
    if ((code !== delimiter && code !== LF && code !== CR) || tailDigits > EXACT_DIGITS) return -1;
    const number = nearestFloat(head, tail, tailDigits, exponent);
    this.numbers[index] = bytes[start] === MINUS ? -number : number;
    this.#mark(index, start, at, BARE);
    return at;
  }

  #mark(index: number, start: number, end: number, kind: number): void {
    const cells = this.#cells;
    cells[3 * index] = start;
    cells[3 * index + 1] = end;
    cells[3 * index + 2] = kind;
    if (end > start) this.filled = index + 1;
  }

  #grow(): void {
    const [numbers, cells] = [this.numbers, this.#cells];
    this.numbers = new Float64Array(2 * numbers.length);
    this.#cells = new Int32Array(2 * cells.length);
    this.numbers.set(numbers);
    this.#cells.set(cells);
  }

  /** Gives the position of the delimiter or line end after the cell. */
  #readCell(from: number, index: number): number {
    const bytes = this.#bytes;
    const { delimiter, quote, escape: mark, trim } = this.#dialect;
    let start = from;
    while (bytes[start] === SPACE) start++;
    let kind = BARE;
    let end: number;
    let next: number;
    if (bytes[start] === quote) {
      this.hasQuotes = true;
      end = closingQuote(bytes, ++start, this.#dialect);
      if (end === bytes.length) {
        this.problem = 'a quote opens and never closes';
        end = next = bytes.length - 1;
      } else next = this.#findEnd(end + 1, delimiter);
      if (next > end + 1 && this.#text.slice(end + 1, next).trim()) this.problem ??= 'text follows a closing quote';
      kind = QUOTED;
      for (let at = start; at < end && kind === QUOTED; at++) if (bytes[at] === mark) kind = ESCAPED;
    } else {
      if (!trim && delimiter !== SPACE) start = from;
      end = next = this.#findEnd(start, delimiter);
      while (trim && end > start && bytes[end - 1] === SPACE) end--;
    }
    this.numbers[index] = Number.NaN;
    this.#mark(index, start, end, kind);
    return next;
  }

  #findEnd(from: number, delimiter: number): number {
    const bytes = this.#bytes;
    for (let at = from; ; at++) {
      const code = bytes[at];
      if (code === delimiter || code === LF || code === CR) return at;
    }
  }

  /** How a row without values is written. `""` is how a table of one column tells a missing value from a blank line. */
  get blank(): Blank {
    return this.count > 1 ? 'cells' : this.isQuoted(0) ? 'quotes' : 'line';
  }

  isQuoted(index: number): boolean {
    return this.#cells[3 * index + 2] !== BARE;
  }

  cell(index: number): string {
    const text = this.#text.slice(this.#cells[3 * index], this.#cells[3 * index + 1]);
    if (this.#cells[3 * index + 2] !== ESCAPED) return text;
    const quote = String.fromCharCode(this.#dialect.quote);
    const mark = String.fromCharCode(this.#dialect.escape);
    if (mark === quote) return text.replaceAll(quote + quote, quote);
    return text
      .split(mark + mark)
      .map((part) => part.replaceAll(mark + quote, quote))
      .join(mark);
  }

  cells(): string[] {
    const cells: string[] = [];
    for (let index = 0; index < this.count; index++) cells.push(this.cell(index));
    return cells;
  }
}
