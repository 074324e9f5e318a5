// Infers the decimal mark and the column types from the first rows. They then hold for every later row.

import { optionError, show } from '../../base/check.ts';
import { fits } from '../../base/collate/numbers.ts';
import { isFloat } from '../../base/ndarray.ts';
import { lineError } from '../text/pieces.ts';
import { booleanOf, type Decimal, integerOf, isCode, isMissing, numeralOf } from './cells.ts';
import { warnOfDateSerials } from './date-serials.ts';
import { declaredTypes, type Field, type Selection, selectFields } from './fields.ts';
import type { Row } from './header.ts';
import { isList, listOf } from './lists.ts';
import type { CsvOptions, CsvType } from './options.ts';
import type { Table } from './table.ts';

/** Text in up to this share of a number column's cells is taken for mistakes, and each such row is an error. */
const MISTAKES = 0.1;
/** Rows enough to show the decimal mark, which costs more to look for than types do. */
const DECIMAL_ROWS = 100;
const LIST_ROWS = 50;

/** An amount that a spreadsheet formatted, such as `$5`, `12 %` or `3.5 kg`. */
const WITH_UNIT = /^-?(\p{Sc} ?-?\d[\d.,]*|\d[\d.,]*(\s?[%\p{Sc}]|\s[a-zµ°]{1,3}))$/iu;

interface Example {
  row: Row;
  cell: string;
  field: string;
}

/** Undefined if no number shows it. `known` is the mark of an earlier file, for when this one does not show its own. */
export function inferDecimal(
  table: Table,
  fields: readonly Selection[],
  options: CsvOptions,
  known?: Decimal,
): Decimal | undefined {
  if (options.decimal) return options.decimal;
  const votes = { '.': 0, ',': 0 };
  const examples: Partial<Record<Decimal | 'either', Example>> = {};
  for (const { name, columns } of fields) {
    const own = { '.': 0, ',': 0, either: 0, text: 0, plain: 0 };
    const seen: typeof examples = {};
    for (const [i, row] of table.rows.entries()) {
      // Further rows are searched only while no number has shown a mark, and only in number columns.
      const isShown = votes['.'] + votes[','] + own['.'] + own[','] > 0;
      if (i >= DECIMAL_ROWS && (isShown || own.text > own.plain + own.either)) break;
      for (const column of columns) {
        const cell = row.cells[column];
        if ((i >= DECIMAL_ROWS && !/[.,]/.test(cell)) || isMissing(cell, options.missing)) continue;
        const [point, comma] = [numeralOf(cell, '.'), numeralOf(cell, ',')];
        const kind = point === comma ? (point ? 'plain' : 'text') : point && comma ? 'either' : point ? '.' : ',';
        // Groups of digits with plain spaces are no sign of a decimal comma: they may be a list or a phone number.
        if (kind === ',' && !/[.,]/.test(cell)) own.text++;
        else own[kind]++;
        if (kind !== 'plain' && kind !== 'text') seen[kind] ??= { row, cell, field: name };
      }
    }
    if (own.text > own['.'] + own[','] + own.either + own.plain) continue;
    for (const mark of ['.', ','] as const) votes[mark] += own[mark];
    Object.assign(examples, { ...seen, ...examples });
  }
  const delimiter = String.fromCharCode(table.dialect.delimiter);
  const refuse = ({ row, cell, field }: Example, doubt: string) => {
    const cure = `Pass { decimal: ',' } or { decimal: '.' }, or keep it as text with { types: { ${show(field)}: 'string' } }.`;
    return lineError(row.place(), `${show(cell)} in column ${show(field)} ${doubt}. ${cure}`, field);
  };
  if (votes[','] > votes['.']) {
    const example = examples[','] as Example;
    if (delimiter === ',' && known !== ',') throw refuse(example, 'may be a number with a decimal comma, or a list');
    if (delimiter !== ';') table.file.warn(`${show(example.cell)} is read as a number with a decimal comma.`);
    return ',';
  }
  const { either } = examples;
  if (votes['.'] > 0 || !either) return votes['.'] > 0 ? '.' : known;
  if (known) return known;
  if (delimiter !== ';' && !either.cell.includes(',')) return '.';
  throw refuse(either, 'may have a decimal mark or a thousands separator');
}

function inferType(
  table: Table,
  { name, columns, vector }: Selection,
  decimal: Decimal,
  options: CsvOptions,
): Field['type'] {
  let [numbers, booleans, words, missing] = [0, 0, 0, 0];
  let [least, most]: (number | bigint)[] = [0, 0];
  let fractions = false;
  const plain = new RegExp(`^-?(0|[1-9]\\d{0,14})([${decimal}]\\d+)?$`);
  let word: Example | undefined;
  for (const row of table.rows) {
    for (const column of columns) {
      const cell = row.cells[column];
      if (options.missing?.includes(cell)) {
        missing++;
        continue;
      }
      const isPlain = plain.test(cell);
      const numeral = isPlain ? cell : numeralOf(cell, decimal);
      if (numeral === undefined) {
        if (isMissing(cell, options.missing)) missing++;
        else if (booleanOf(cell) !== undefined) booleans++;
        else if (words++ === 0) word = { row, cell, field: name };
        continue;
      }
      if (!isPlain && isCode(numeral) && !vector) return 'string';
      fractions ||= /[.,ef]/i.test(numeral);
      const value = fractions ? 0 : isPlain ? Number(cell) : (integerOf(numeral) ?? Infinity);
      numbers++;
      if (value < least) least = value;
      if (value > most) most = value;
    }
    if (words > table.rows.length / 2 && !vector) break;
  }
  const values = Math.max(numbers, booleans);
  const others = numbers + booleans + words - values;
  if (!vector && (values === 0 || others > MISTAKES * (values + others))) {
    if (word && (values >= words || WITH_UNIT.test(word.cell))) {
      const where = `line ${word.row.place().line} has ${show(word.cell)}`;
      table.file.warn(
        `column ${show(name)} is read as text, because ${where}. Declare it \`string\`, or correct its cells.`,
      );
    }
    return 'string';
  }
  if (booleans > numbers) return 'bool';
  if (fractions) return 'float64';
  const holds = (type: Exclude<CsvType, 'string'>) => fits(least, type) && fits(most, type);
  // Only floats have a NaN for the gaps.
  if (missing > 0 && least >= Number.MIN_SAFE_INTEGER && most <= Number.MAX_SAFE_INTEGER) return 'float64';
  return (['int32', 'int64', 'uint64'] as const).find(holds) ?? (vector ? 'uint64' : 'string');
}

/** The shape of the lists in a column's cells, if most of its first cells hold one. */
function listShape(table: Table, column: number, options: CsvOptions): number[] | undefined {
  const cells = table.rows.map((row) => row.cells[column]);
  const first = cells.filter((cell, i) => i < LIST_ROWS || /^[[({]/.test(cell)).slice(0, 2 * LIST_ROWS);
  const filled = first.filter((cell) => !isMissing(cell, options.missing));
  const shapes = filled.flatMap((cell) => (isList(cell) ? [listOf(cell)?.shape ?? []] : []));
  if (2 * shapes.length <= filled.length) return undefined;
  const fullest = shapes.reduce((most, shape) => (shape.length > most.length ? shape : most), [-1]);
  return fullest.map((length, axis) =>
    axis > 0 && shapes.every((shape) => (shape[axis] ?? length) === length) ? length : -1,
  );
}

function isUnseen(table: Table, { columns: [column] }: Selection, options: CsvOptions): boolean {
  return table.rows.every(({ cells }) => isMissing(cells[column], options.missing));
}

/** A field that was empty in the files before, typed by a later `table` in which it is `selection`. */
export function inferLater(field: Field, table: Table, selection: Selection, options: CsvOptions): Field {
  if (!field.unseen || isUnseen(table, selection, options)) return field;
  const type = inferType(table, selection, inferDecimal(table, [selection], options) ?? '.', options);
  return { ...field, type: type === 'int32' ? 'float64' : type, nullable: true, unseen: false };
}

/** The fields of the first file, and its decimal mark. */
export function inferFields(table: Table, options: CsvOptions): { fields: Field[]; decimal: Decimal | undefined } {
  const selected = selectFields(table, table.names, options);
  const declared = declaredTypes(selected, options, table.file.name);
  const lists = selected.map(({ vector, columns }, i) =>
    !vector && declared[i] && declared[i] !== 'string' ? listShape(table, columns[0], options) : undefined,
  );
  const numbers = selected.filter((_, i) => declared[i] !== 'string' && !lists[i]);
  const decimal = inferDecimal(table, numbers, options);
  const keepsBlanks = options.blankRows === 'keep' && table.rows.some(({ blanks }) => blanks.length > 0);
  const hasBlanks =
    keepsBlanks || (table.names.length === 1 && table.rows.some(({ blanks }) => blanks.includes('quotes')));
  const fields = selected.map((selection, i): Field => {
    const { name, columns, vector } = selection;
    if (vector && declared[i] === 'string') throw optionError(`csv: types.${name}`, 'a number type', 'string');
    const type = declared[i] ?? inferType(table, selection, decimal ?? '.', options);
    const holdsGaps = type === 'string' || (isFloat(type) && !lists[i]);
    const nullable =
      !holdsGaps && (hasBlanks || table.rows.some(({ cells }) => isMissing(cells[columns[0]], options.missing)));
    const unseen = !declared[i] && type === 'string' && isUnseen(table, selection, options);
    const field = { ...selection, type, declared: i in declared, list: lists[i], nullable, unseen };
    if (!field.declared && !vector && (type === 'int32' || type === 'float64'))
      warnOfDateSerials(table, field, decimal ?? '.');
    return field;
  });
  return { fields, decimal };
}
