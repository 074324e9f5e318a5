// Which columns make which fields. Names are matched exactly if they can be, and otherwise loosely.
import { show } from '../../base/check.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { looseName } from './header.ts';
import type { CsvColumn, CsvOptions, CsvType } from './options.ts';

export interface Selection {
  name: string;
  /** Positions in the file. */
  columns: number[];
  vector: boolean;
}

export interface Field extends Selection {
  type: CsvType;
  declared: boolean;
  /** Where each cell holds a list: its shape, with -1 for a length that varies. */
  list?: number[];
  /** Whether the first rows have a missing value. */
  nullable: boolean;
  /** Whether they have nothing else, so that it is text only for want of a better guess. */
  unseen: boolean;
}

/** Looks up names among `names`. `what` says in an error what they are the names of. */
function finder(names: readonly string[], what: string, file: string): (wanted: string | number) => number {
  const exact = new Map(names.map((name, i) => [name, i]));
  return (wanted) => {
    const position = typeof wanted === 'number' ? wanted : exact.get(wanted);
    if (position !== undefined && position < names.length) return position;
    const like = names.filter((name) => typeof wanted === 'string' && looseName(name) === looseName(wanted));
    if (like.length === 1) return names.indexOf(like[0]);
    const all = `${names.slice(0, 40).join(', ')}${names.length > 40 ? ', …' : ''}`;
    const problem =
      like.length > 1
        ? `${show(wanted)} could be any of ${show(like)}. Spell it as the file does.`
        : `there is no ${what} ${show(wanted)}. The ${names.length} ${what}s are: ${all}.`;
    throw new ShardfeedError('format', `${file}: ${problem}`, { file, offset: 0, field: String(wanted) });
  };
}

/** `first` is the first file's names. Its columns are found again by name, so later files may order theirs freely. */
export function selectFields(
  { names, firstColumn, file }: { names: string[]; firstColumn: number; file: { name: string } },
  first: readonly string[],
  options: CsvOptions,
): Selection[] {
  const findName = finder(names, 'column', file.name);
  const find = (column: string | number) => firstColumn + findName(column);
  const { columns = first } = options;
  const nameOf = (column: string | number) => (typeof column === 'string' ? column : (first[column] ?? column));
  const entries: [string, CsvColumn][] = Array.isArray(columns)
    ? columns.map((column) => [String(nameOf(column)), column])
    : Object.entries(columns);
  return entries.map(([name, column]) => {
    if (typeof column !== 'object') return { name, columns: [find(column)], vector: false };
    const list =
      'start' in column ? Array.from({ length: column.end - column.start }, (_, i) => column.start + i) : column;
    return { name, columns: list.map(find), vector: true };
  });
}

/** The declared type of each field, where it has one. */
export function declaredTypes(fields: readonly Selection[], { types = {} }: CsvOptions, file: string) {
  const declared = new Array<CsvType | undefined>(fields.length);
  if (typeof types === 'string') return declared.fill(types);
  const find = finder(
    fields.map(({ name }) => name),
    'field',
    file,
  );
  for (const [name, type] of Object.entries(types)) declared[find(name)] = type;
  return declared;
}
