// Columns into one feature vector, which a batch stacks into a matrix.

import { checkFunction, optionError } from '../../base/check.ts';
import { fits } from '../../base/collate/numbers.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { isFloat, type NDArray } from '../../base/ndarray.ts';
import { builtin, type Context, type Op, traitsOf } from '../../base/op.ts';
import { isRecord, setField } from '../../base/values.ts';
import { toArray } from '../fields/elements.ts';
import {
  checkName,
  checkNames,
  fieldOf,
  type Holding,
  inField,
  type Needs,
  recordOf,
  type With,
} from '../fields/record.ts';

// biome-ignore lint/suspicious/noExplicitAny: each operation takes what the one before it gives
type Encode = Op<any, unknown>;

/** Column names, or for each column the operations that make numbers of it. */
export type Columns<K extends string = string> = readonly K[] | Record<K, Encode | readonly Encode[]>;

function append(features: number[], value: unknown): void {
  const plain = typeof value === 'number';
  const { dtype, data } = plain ? { dtype: 'int32' as const, data: [value] } : toArray('assemble', value);
  for (const x of data) {
    if (Number.isNaN(x)) throw new ShardfeedError('sample', 'A value is missing. Give the column a fillMissing().');
    if (isFloat(dtype) ? Math.abs(x as number) > 3.4e38 && Number.isFinite(x) : !fits(x, 'float32')) {
      const message = `${x} does not fit float32. Standardize the column, or give it cast('float32', { lossy: true }).`;
      throw new ShardfeedError('sample', message);
    }
    features.push(Number(x));
  }
}

/**
 * For `map`, before `batch`: replaces `columns` by one float32 vector, the field `name`. The columns lie in the order
 * given, each flattened. Their operations must not be asynchronous.
 */
export function assemble<const Name extends string, const K extends string>(
  name: Name,
  columns: Columns<K>,
): <T extends Holding<K>>(
  sample: T & Needs<T, K>,
  ctx: Context,
) => With<{ [N in keyof T as N extends K ? never : N]: T[N] }, Record<Name, NDArray<'float32'>>> {
  checkName('The field of assemble', name);
  if (!Array.isArray(columns) && !isRecord(columns))
    throw optionError('The columns of assemble', 'a list or a record', columns);
  const names = checkNames('The columns of assemble', Array.isArray(columns) ? columns : Object.keys(columns));
  const chains = names.map((column) => (isRecord(columns) ? [columns[column as K]].flat() : []) as Encode[]);
  for (const op of chains.flat()) checkFunction('Each operation of assemble', op);
  const used = new Set(names);

  const run = (sample: object, ctx: Context): never => {
    const record = recordOf('assemble', sample);
    const features: number[] = [];
    for (const [at, column] of names.entries()) {
      const cell = fieldOf('assemble', record, column);
      inField(column, () =>
        append(
          features,
          chains[at].reduce((value, op) => op(value, ctx), cell),
        ),
      );
    }
    const result = {};
    for (const field of Object.keys(record)) if (!used.has(field)) setField(result, field, record[field]);
    setField(result, name, { dtype: 'float32', shape: [features.length], data: new Float32Array(features) });
    return result as never;
  };
  const traits = chains.map((chain) => chain.map(traitsOf));
  // With a user's function inside, this is no more than a user's function itself.
  if (traits.flat().includes(undefined)) return run;
  const settings = [name, names, traits.map((chain) => chain.map((op) => [op?.name ?? '', op?.settings ?? null]))];
  return builtin(
    { name: 'assemble', settings, samplesOnly: true, random: traits.flat().some((op) => op?.random) },
    run,
  );
}
