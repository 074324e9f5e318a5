// Operations for `map` that choose, name and arrange fields. They work alike on samples and on batches.
import { checkChoice, checkOptions, optionError } from '../../base/check.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { builtin, type Context } from '../../base/op.ts';
import { isRecord, setField } from '../../base/values.ts';
import {
  checkName,
  checkNames,
  fieldOf,
  type Holding,
  missingField,
  type Needs,
  type Plain,
  recordOf,
  type With,
} from './record.ts';

/** Keeps only these fields, in this order. */
export function select<const K extends string>(
  ...names: K[]
): <T extends Holding<K>>(sample: T & Needs<T, K>) => Plain<Pick<T, K>> {
  checkNames('The fields of select', names);
  return builtin({ name: 'select', settings: names }, (sample) => {
    const chosen = {};
    for (const name of names) setField(chosen, name, fieldOf('select', sample, name));
    return chosen as never;
  });
}

export interface RenameOptions {
  /** What to do about a field that is not there. `'warn'` writes to the console once. Default: `'error'`. */
  missing?: 'error' | 'warn' | 'ignore';
}

type Renamed<T, Names> = Plain<{ [K in keyof T as K extends keyof Names ? Names[K] & string : K]: T[K] }>;

/** Gives fields new names, as `{ old: 'new' }`. Their order stays, and two fields may swap names. */
export function rename<const Names extends Record<string, string>>(
  names: Names,
  options: RenameOptions = {},
): <T extends object>(sample: T) => Renamed<T, Names> {
  if (!isRecord(names)) throw optionError('The names of rename', "a record such as { old: 'new' }", names);
  checkNames('The new names of rename', Object.values(names), 0);
  checkOptions('rename', options, ['missing']);
  const missing = checkChoice('rename: missing', options.missing ?? 'error', ['error', 'warn', 'ignore']);
  const renames = new Map<string, string>(Object.entries(names));
  const warned = new Set<string>();
  return builtin({ name: 'rename', settings: names, renames }, (sample) => {
    const record = recordOf('rename', sample);
    for (const name of renames.keys()) {
      if (missing === 'ignore' || Object.hasOwn(record, name) || warned.has(name)) continue;
      if (missing === 'error') throw missingField(record, name);
      warned.add(name);
      console.warn(`shardfeed: rename: ${missingField(record, name).message}`);
    }
    const renamed = {};
    for (const name of Object.keys(record)) {
      const field = renames.get(name) ?? name;
      if (Object.hasOwn(renamed, field)) {
        const message = `rename would make two fields named "${field}". Rename the other one too, or select it away.`;
        throw new ShardfeedError('sample', message, { field });
      }
      setField(renamed, field, record[name]);
    }
    return renamed as never;
  });
}

type Layout = string | readonly Layout[];
type Tuple<T, L> = L extends keyof T ? T[L] : L extends string ? never : { -readonly [I in keyof L]: Tuple<T, L[I]> };
type Inner<L> = L extends readonly (infer Part)[] ? Part : L;
type NamesIn<L> = Inner<Inner<Inner<L>>> & string;

/** Makes a tuple of fields. Lists nest: `toTuple(['a', 'b'], 'y')` gives `[[a, b], y]`. Put it after `batch`. */
export function toTuple<const L extends readonly Layout[]>(
  ...layout: L
): <T extends Holding<NamesIn<L>>>(batch: T & Needs<T, NamesIn<L>>) => Tuple<T, L> {
  const names = (layout as readonly unknown[]).flat(32 as 1);
  checkNames('The fields of toTuple', [...new Set(names)]);
  return builtin({ name: 'toTuple', settings: layout as never }, (batch) => {
    const fill = (part: Layout): unknown =>
      typeof part === 'string' ? fieldOf('toTuple', batch, part) : part.map(fill);
    return fill(layout) as never;
  });
}

/** Adds each sample's position as a field. Straight after a source, that is its number in the data. */
export function addIndex<const Name extends string = 'index'>(
  name: Name = 'index' as Name,
): <T extends object>(sample: T, ctx: Context) => With<T, Record<NoInfer<Name>, number>> {
  checkName('The field of addIndex', name);
  return builtin({ name: 'addIndex', settings: name, positional: true }, (sample, ctx) => {
    return { ...recordOf('addIndex', sample), [name]: ctx.index } as never;
  });
}
