// Makes one table of files that may differ in their columns, types and nulls.
import { type FieldTypes, joinTypes, numberField } from '../../base/field-types.ts';
import { setField } from '../../base/values.ts';
import type { SourceContext } from '../../engine/plan/source.ts';
import { listed } from '../common/field-choice.ts';
import { needsWidening } from '../common/widen.ts';
import { leafTypes } from './column-types.ts';
import type { TableFile } from './table.ts';

function leavesOf({ table, columnTypes }: TableFile) {
  const leaves = table.chosen.flatMap(([field, name]) => {
    const stored = columnTypes.get(name);
    if (stored) return leafTypes(field, stored, table.notes.get(name) ?? {});
    const { dtype, value } = table.partition[name];
    return leafTypes(field, dtype ? { kind: 'number', dtype, nullable: value === null } : { kind: 'string' }, {});
  });
  return new Map(leaves);
}

function checkClasses(files: TableFile[], warn: SourceContext['warn']): void {
  const classes = files.filter(({ metadata }) => Object.keys(metadata.classes ?? {}).length > 0);
  const namesOf = ({ metadata }: TableFile) => JSON.stringify(metadata.classes);
  const other = classes.find((file) => namesOf(file) !== namesOf(classes[0]));
  if (other) {
    warn(
      `${other.table.file} names other classes than ${classes[0].table.file}, so that a label does not mean the same ` +
        'in both. Read them apart, and map their labels to one list.',
    );
  }
}

/** Gives every file's table the types that hold all of them, and warns where files disagree. */
export function uniteTables(files: TableFile[], warn: SourceContext['warn']): void {
  const leaves = files.map(leavesOf);
  const known = leaves.map((own) => Object.fromEntries([...own].filter(([, type]) => type)) as FieldTypes);
  const types = { ...joinTypes(known) };
  const paths = [...new Set(leaves.flatMap((own) => [...own.keys()]))];
  for (const path of paths) {
    const numbers = Object.hasOwn(types, path) && numberField(types[path]);
    if (numbers && leaves.some((own) => !own.get(path))) setField(types, path, { ...numbers, nullable: true });
  }
  // A column of nothing but nulls stands for a record as well as for a leaf.
  const above = (path: string) => Array.from(path.matchAll(/\./g), ({ index }) => path.slice(0, index));
  const lacks = (own: Map<string, unknown>, path: string) =>
    !own.has(path) && ![...own.keys()].some((key) => key.startsWith(`${path}.`) || path.startsWith(`${key}.`));
  const short = leaves.findIndex((own) => paths.some((path) => lacks(own, path)));
  if (short >= 0) {
    const absent = paths.filter((path) => leaves.some((own) => lacks(own, path)));
    for (const path of ['', ...absent.flatMap(above)]) setField(types, path, 'record');
    warn(
      `Some files, such as ${files[short].table.file}, lack columns that others have: ${listed(absent)}. ` +
        'Their rows have missing values there. Choose the shared columns with `columns`.',
    );
  }
  checkClasses(files, warn);
  const meta = JSON.stringify(types);
  const fields = [...new Set(files.flatMap(({ table }) => table.chosen.map(([field]) => field)))];
  for (const [i, { table }] of files.entries()) {
    const own = new Set(table.chosen.map(([field]) => field));
    Object.assign(table, {
      meta,
      widens: needsWidening(known[i], types),
      absent: fields.filter((field) => !own.has(field)),
    });
  }
}
