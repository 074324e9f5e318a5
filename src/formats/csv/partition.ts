// The fields of a Hive partition among the columns that `columns` and `types` name.
import { optionError } from '../../base/check.ts';
import { fits } from '../../base/collate/numbers.ts';
import { isBig, isFloat } from '../../base/ndarray.ts';
import type { Partition } from '../common/partitions.ts';
import type { CsvColumn, CsvOptions, CsvType } from './options.ts';

function converted(name: string, field: Partition[string], type: CsvType | undefined): Partition[string] {
  const { value } = field;
  if (type === undefined) return field;
  if (type === 'string') return { value: value === null ? null : String(value) };
  if (value === null) return { dtype: type, value };
  if (typeof value === 'string' || !(isFloat(type) || fits(value, type))) {
    throw optionError(`csv: types.${name}`, `a type that holds its folder's value ${value}`, type);
  }
  return { dtype: type, value: isBig(type) ? BigInt(value) : Number(value) };
}

/**
 * Parts the options: those for the file's own columns, which are called `names`, and a function that chooses and types
 * the fields of a partition. A column of the file outranks a folder of the same name.
 */
export function partOptions(
  options: CsvOptions,
  names: readonly string[],
  model: Partition,
): [own: CsvOptions, fieldsOf: (partition: Partition) => Partition] {
  const keys = Object.keys(model).filter((key) => !names.includes(key));
  const { columns, types = {} } = options;
  const isKey = (column: CsvColumn): column is string => keys.includes(column as string);
  const isList = Array.isArray(columns);
  const entries: [string, CsvColumn][] = !columns
    ? keys.map((key) => [key, key])
    : isList
      ? columns.map((column) => [String(column), column])
      : Object.entries(columns);
  const chosen = entries.filter((entry): entry is [string, string] => isKey(entry[1]));
  const rest = entries.filter(([, column]) => !isKey(column));
  const isOwn = ([field]: [string, CsvType]) => !chosen.some(([name]) => name === field);
  const own = {
    ...options,
    columns: columns && (isList ? columns.filter((column) => !isKey(column)) : Object.fromEntries(rest)),
    types: typeof types === 'string' ? types : Object.fromEntries(Object.entries(types).filter(isOwn)),
  };
  // A type for all columns is not meant for a folder's text.
  const typeOf = (name: string, key: string) =>
    typeof types === 'string' ? model[key].dtype && types : Object.hasOwn(types, name) ? types[name] : undefined;
  return [
    own,
    (partition) =>
      Object.fromEntries(chosen.map(([name, key]) => [name, converted(name, partition[key], typeOf(name, key))])),
  ];
}
