// Operations for `map` that choose, name and arrange fields. They work alike on samples and on batches. A context with
// a default does not count among a function's parameters, which tell a shuffle whether it looks at positions.
import { checkChoice, checkOptions, optionError } from '../../base/check.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { type FieldValue, findField, overlaps, withoutField } from '../../base/fields.ts';
import { builtin, type Context, NO_CONTEXT, type OpContext, type Traits } from '../../base/op.ts';
import { isRecord, setField } from '../../base/values.ts';
import {
  checkName,
  checkNames,
  fieldOf,
  type Holding,
  missingField,
  moveTypes,
  type Needs,
  type Plain,
  recordOf,
  type With,
} from './record.ts';

type Selected<T, K extends string> = Plain<Pick<T, K & keyof T> & { [N in Exclude<K, keyof T>]: FieldValue<T, N> }>;

/** Keeps only these fields, in this order. A nested field keeps its dotted name, as one key. */
export function select<const K extends string>(
  ...names: K[]
): <T extends Holding<K>>(sample: T & Needs<T, K>) => Selected<T, K> {
  checkNames('The fields of select', names);
  const choose = (record: unknown, partial?: boolean): never => {
    const chosen = {};
    for (const name of names) {
      if (!partial || findField(record, name) !== undefined) setField(chosen, name, fieldOf('select', record, name));
    }
    return chosen as never;
  };
  const traits: Traits = {
    name: 'select',
    settings: names,
    types: (types) => moveTypes(types, (name) => (names.some((kept) => overlaps(kept, name)) ? name : undefined)),
    columns: (columns) => (names.every((name) => Object.hasOwn(columns, name)) ? choose(columns) : undefined),
  };
  return builtin(traits, (sample: unknown, ctx: OpContext = NO_CONTEXT) =>
    choose(recordOf('select', sample), ctx.partial),
  );
}

/** How `rename` treats absent fields. */
export interface RenameOptions {
  /** What to do about a field that is not there. `'warn'` gives one warning. Default: `'error'`. */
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
  const apply = (given: Record<string, unknown>): never => {
    // A nested field moves to the top, after the others.
    const nested = [...renames.keys()].filter(
      (name) => !Object.hasOwn(given, name) && findField(given, name) !== undefined,
    );
    const entries = [
      ...Object.entries(nested.reduce(withoutField, given)),
      ...nested.map((name) => [name, findField(given, name)] as const),
    ];
    const renamed = {};
    for (const [name, value] of entries) {
      const field = renames.get(name) ?? name;
      if (Object.hasOwn(renamed, field)) {
        const message = `rename would make two fields named "${field}". Rename the other one too, or select it away.`;
        throw new ShardfeedError('sample', message, { field });
      }
      setField(renamed, field, value);
    }
    return renamed as never;
  };
  const newName = (name: string): string => {
    const old = [...renames.keys()].find((key) => name === key || name.startsWith(`${key}.`));
    return old === undefined ? name : renames.get(old) + name.slice(old.length);
  };
  const traits: Traits = {
    name: 'rename',
    settings: names,
    types: (types) => moveTypes(types, newName),
    columns: (columns) =>
      [...renames.keys()].every((name) => Object.hasOwn(columns, name)) ? apply(columns) : undefined,
  };
  return builtin(traits, (sample: unknown, ctx: OpContext = NO_CONTEXT) => {
    const record = recordOf('rename', sample);
    for (const name of missing === 'ignore' || ctx.partial ? [] : renames.keys()) {
      if (warned.has(name) || Object.hasOwn(record, name) || findField(record, name) !== undefined) continue;
      if (missing === 'error') throw missingField(record, name);
      const message = `rename: ${missingField(record, name).message}`;
      if (ctx.warn) ctx.warn(message);
      else {
        warned.add(name);
        console.warn(`shardfeed: ${message}`);
      }
    }
    return apply(record);
  });
}

type Layout = string | readonly Layout[];
type Tuple<T, L> = L extends keyof T
  ? T[L]
  : L extends string
    ? FieldValue<T, L>
    : { -readonly [I in keyof L]: Tuple<T, L[I]> };
type Inner<L> = L extends readonly (infer Part)[] ? Part : L;
type NamesIn<L> = Inner<Inner<Inner<L>>> & string;

/** Makes a tuple of fields. Lists nest: `toTuple(['a', 'b'], 'y')` gives `[[a, b], y]`. Put it after `batch`. */
export function toTuple<const L extends readonly Layout[]>(
  ...layout: L
): <T extends Holding<NamesIn<L>>>(batch: T & Needs<T, NamesIn<L>>) => Tuple<T, L> {
  const names = (layout as readonly unknown[]).flat(32 as 1);
  checkNames('The fields of toTuple', [...new Set(names)]);
  return builtin({ name: 'toTuple', settings: layout as never }, (batch: unknown, ctx: OpContext = NO_CONTEXT) => {
    const read = (name: string): unknown => (ctx.partial ? findField(batch, name) : fieldOf('toTuple', batch, name));
    const fill = (part: Layout): unknown => (typeof part === 'string' ? read(part) : part.map(fill));
    return fill(layout) as never;
  });
}

/** Adds each sample's position as a field. Straight after a source, that is its number in the data. */
export function addIndex<const Name extends string = 'index'>(
  name: Name = 'index' as Name,
): <T extends object>(sample: T, ctx?: Context) => With<T, Record<NoInfer<Name>, number>> {
  checkName('The field of addIndex', name);
  const types: Traits['types'] = (given) => ({ ...given, [name]: 'int32' });
  return builtin({ name: 'addIndex', settings: name, positional: true, types }, (sample: object, ctx: Context) => {
    return { ...recordOf('addIndex', sample), [name]: ctx.index };
  }) as never;
}
