// Which column of a table holds the classes, and their numbers.
import { optionError, show } from '../../base/check.ts';
import { listed } from '../common/field-choice.ts';
import { cleanName, sharedClasses } from '../folders/classes.ts';
import { groupBy, wordsOf } from '../folders/paths.ts';
import { ChoiceError } from '../folders/splits.ts';
import { isHubTable, type Row } from './tables.ts';

const LABEL = [/^labels?$/, /^(class|category|target)(es|s|name|id|label)?$/];
const PROSE = /^(text|caption|prompt|sentence|transcript|description|comment)/;
const NO_LABEL = /^(unnamed.*|index|id|split|set|subset|partition|dataset|)$/;
/** Whole numbers up to here count as classes, even where most never occur. */
const FEW_CLASSES = 1000;

const plain = (column: string) => wordsOf(column).join('');
export const isMissing = (value: unknown): boolean => value === null || value === undefined || value === '';

/** The column that `wanted` names, or one that is called label or the like, or the only one that there is. */
export function labelColumn(
  rows: Row[],
  wanted: string | undefined,
  warn: (message: string) => void,
): string | undefined {
  const all = new Set<string>();
  for (const { cells } of rows) for (const name in cells) all.add(name);
  if (wanted !== undefined) {
    const named = all.has(wanted) ? [wanted] : [...all].filter((column) => plain(column) === plain(wanted));
    if (named.length === 1) return named[0];
    throw optionError('labelTable: label', `one of the columns ${listed([...all])}`, wanted);
  }
  const valuesOf = (column: string) => rows.map(({ cells }) => cells[column]).filter((value) => !isMissing(value));
  const scalars = [...all].filter((column) => valuesOf(column).every((value) => typeof value !== 'object'));
  for (const pattern of LABEL) {
    const named = scalars.filter((column) => pattern.test(plain(column)));
    if (named.length === 1) return named[0];
    if (named.length > 1)
      throw new ChoiceError(`labelTable: ${listed(named)} may each hold the classes.`, 'label', named);
  }
  // Hugging Face's tables hold captions, boxes and anything else, and call their classes label.
  if (rows.every(({ table }) => isHubTable(table))) return undefined;
  // A column without a name, as pandas' row numbers, is called by its position.
  const isNumbered = (column: string) => /^\d+$/.test(column) && [...all].some((other) => /\D/.test(other));
  const others = scalars.filter(
    (column) => !NO_LABEL.test(plain(column)) && !PROSE.test(plain(column)) && !isNumbered(column),
  );
  if (others.length === 1) {
    const values = valuesOf(others[0]);
    const isFree = values.length >= 20 && typeof values[0] === 'string' && new Set(values).size > 0.9 * values.length;
    if (!isFree) return others[0];
  }
  if (others.length > 0) {
    warn(
      `labelTable keeps ${listed(others)} as they are, and gives no label. Name the column of classes, as with { label: ${show(others[0])} }, or set it to false.`,
    );
  }
  return undefined;
}

/** Warns of classes that differ only in case, width or a full stop, as typed labels do. */
export function checkSpelling(classes: readonly string[], warn: (message: string) => void): void {
  const forms = groupBy(classes, (name) =>
    name
      .normalize('NFKC')
      .toLowerCase()
      .replace(/\.$|[\s_]/g, ''),
  );
  const alike = [...forms.values()].find((names) => names.length > 1);
  // Single letters in both cases are the classes of handwriting.
  if (!alike || alike[0].length === 1) return;
  warn(
    `labelTable takes ${alike.map(show).join(' and ')} for different classes. Correct the table, or give the classes option.`,
  );
}

export interface Labels {
  column: string;
  /** Absent for numbers that are no classes. */
  classes?: string[];
  /** Undefined for a name that the classes lack. */
  of(value: unknown): number | undefined;
}

/** Names get numbers by their order. Numbers stay what they are. */
export function labelsOf(rows: Row[], column: string, given?: readonly string[]): Labels {
  const valuesOf = (some: Row[]) => [...new Set(some.map(({ cells }) => cells[column]))].filter((v) => !isMissing(v));
  const values = valuesOf(rows);
  const areNames = given && values.every((value) => given.includes(cleanName(value)));
  if (!areNames && values.every((value) => typeof value === 'number' || typeof value === 'boolean')) {
    const numbers = values.map(Number);
    const count = numbers.reduce((most, number) => Math.max(most, number + 1), 0);
    const areClasses = numbers.every((number) => Number.isInteger(number) && number >= -1);
    if (given)
      return { column, classes: [...given], of: (value) => (Number(value) in given ? Number(value) : undefined) };
    if (values.some((value) => typeof value === 'boolean')) return { column, classes: ['false', 'true'], of: Number };
    const isFew = areClasses && count <= Math.max(FEW_CLASSES, 2 * numbers.length);
    return { column, classes: isFew ? Array.from({ length: count }, (_, i) => String(i)) : undefined, of: Number };
  }
  const bySplit = [...groupBy(rows, ({ split }) => split)].map(
    ([split, some]) => [split, valuesOf(some).map(cleanName).sort()] as const,
  );
  const classes = given ? [...given] : sharedClasses(new Map(bySplit));
  const labels = new Map(classes.map((name, label) => [name.normalize(), label]));
  return { column, classes, of: (value) => labels.get(cleanName(value)) };
}
