// The options of `csv`, and their checks.
import { checkChoice, checkInteger, checkOptions, optionError } from '../../base/check.ts';
import { DTYPES, type DType } from '../../base/ndarray.ts';
import { isRecord } from '../../base/values.ts';
import { checkTextOptions, type TextFileOptions } from '../text/file.ts';
import { checkBlankRows } from '../text/omissions.ts';
import type { SplitOptions } from '../text/parts.ts';
import type { Decimal } from './cells.ts';

/** The type of a column: an element type, or text. */
export type CsvType = DType | 'string';

/** A column by name or by position from 0; or, for a vector, a list of them or the positions `[start, end)`. */
export type CsvColumn = string | number | readonly (string | number)[] | { start: number; end: number };

/** The options of `csv`. */
export interface CsvOptions extends TextFileOptions, SplitOptions {
  /** The columns to read, or a record from field names to columns. Case and spaces in names need not match. */
  columns?: readonly (string | number)[] | Record<string, CsvColumn>;
  /**
   * The type of each named field, or of all. A number type makes arrays of cells such as `[0, 0.5]`.
   * The others are inferred from the first MiB of the first file.
   */
  types?: CsvType | Record<string, CsvType>;
  /** Whether the first row names the columns. By default the rows decide. */
  header?: boolean;
  /** Names for the columns, by position. They replace those of a header. */
  names?: readonly string[];
  /** The number of lines above the table. By default a title is recognised. */
  skip?: number;
  /** One character; a space stands for any run of spaces. By default a comma, tab, semicolon or bar is recognised. */
  delimiter?: string;
  /** The character around cells that hold delimiters, or false if there is none. Default `"`. */
  quote?: string | false;
  /** The character before a quote inside a quoted cell. By default a second quote or a backslash is recognised. */
  escape?: string;
  /** Lines that begin with this character are left out. */
  comment?: string;
  /** The decimal mark. The other of the two may then separate thousands. By default the numbers decide. */
  decimal?: Decimal;
  /** The cells that stand for `null`, in any column. By default: empty ones, and outside text `NA`, `?` and the like. */
  missing?: readonly string[];
  /** Whether spaces around unquoted cells are dropped. Default true. */
  trim?: boolean;
  /**
   * What becomes of a row without values. `'drop'` leaves it out, but `zip` and `join` count its place; `'ignore'` reads
   * the file as if it were not there; `'keep'` gives a row of `null`s. By default it is dropped with a warning.
   */
  blankRows?: 'drop' | 'ignore' | 'keep';
}

const TYPES: readonly CsvType[] = /* @__PURE__ */ (() => [...DTYPES, 'string'])();
const OWN = 'columns types header names skip delimiter quote escape comment decimal missing trim blankRows split';

function checkStrings(name: string, value: unknown): void {
  if (value === undefined || (Array.isArray(value) && value.every((item) => typeof item === 'string'))) return;
  throw optionError(`csv: ${name}`, 'a list of strings', value);
}

function checkList(name: string, list: readonly unknown[]): void {
  if (list.length === 0) throw optionError(name, 'one column or more', list);
  for (const column of list) if (typeof column !== 'string') checkInteger(`${name}: a position`, column);
}

function checkColumns(columns: CsvOptions['columns']): void {
  if (Array.isArray(columns)) {
    checkList('csv: columns', columns);
    return;
  }
  if (!isRecord(columns) || Object.keys(columns).length === 0) {
    throw optionError('csv: columns', 'a list of columns, or a record from fields to columns', columns);
  }
  for (const [field, column] of Object.entries(columns)) {
    const name = `csv: columns.${field}`;
    if (isRecord(column)) {
      checkOptions(name, column, ['start', 'end']);
      checkInteger(`${name}.end`, column.end, checkInteger(`${name}.start`, column.start) + 1, 2 ** 24);
    } else checkList(name, Array.isArray(column) ? column : [column]);
  }
}

export function checkCsvOptions(options: CsvOptions): void {
  checkTextOptions('csv', options, OWN.split(' '));
  const { columns, types = {}, names, delimiter, quote = '"', comment } = options;
  if (columns !== undefined) checkColumns(columns);
  if (!isRecord(types)) checkChoice('csv: types', types, TYPES);
  else for (const [field, type] of Object.entries(types)) checkChoice(`csv: types.${field}`, type, TYPES);
  checkChoice('csv: header', options.header ?? true, [true, false]);
  checkChoice('csv: trim', options.trim ?? true, [true, false]);
  checkChoice('csv: decimal', options.decimal ?? '.', ['.', ',']);
  checkBlankRows('csv', options, ['keep']);
  checkInteger('csv: skip', options.skip ?? 0);
  checkStrings('missing', options.missing);
  checkStrings('names', names);
  if (names && new Set(names).size < names.length) throw optionError('csv: names', 'all different', names);
  const marks = Object.entries({
    quote: quote === false ? undefined : quote,
    delimiter,
    comment,
    escape: options.escape === quote ? undefined : options.escape,
  });
  marks.forEach(([name, mark], i) => {
    if (mark === undefined) return;
    const isOne = typeof mark === 'string' && mark.length === 1 && mark < '\x80' && !'\r\n'.includes(mark);
    if (!isOne || marks.slice(0, i).some(([, other]) => other === mark)) {
      throw optionError(`csv: ${name}`, 'one ASCII character that has no other role', mark);
    }
  });
}
