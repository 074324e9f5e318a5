// Columns into one feature vector, which a batch stacks into a matrix.

import { checkFunction, optionError } from '../../base/check.ts';
import { fits } from '../../base/collate/numbers.ts';
import { isPlainNumbers, mapColumn } from '../../base/columns.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { findField, withoutField } from '../../base/fields.ts';
import { isFloat, type NDArray, zeros } from '../../base/ndarray.ts';
import { builtin, type Context, contextOf, type Op, type OpContext, type Traits, traitsOf } from '../../base/op.ts';
import { isRecord, setField } from '../../base/values.ts';
import { toArray } from '../fields/elements.ts';
import {
  checkName,
  checkNames,
  type Fields,
  fieldOf,
  type Holding,
  inField,
  moveTypes,
  type Needs,
  recordOf,
  type With,
} from '../fields/record.ts';

// biome-ignore lint/suspicious/noExplicitAny: each operation takes what the one before it gives
type Encode = Op<any, unknown>;

/** Column names, or for each column the operations that make numbers of it. */
export type Columns<K extends string = string> = readonly K[] | Record<K, Encode | readonly Encode[]>;

/** Up to here, float32 holds every whole number. */
const EXACT = 2 ** 24;

/** Refuses what cannot be a feature. A float array, unlike plain numbers, makes no claim that it is exact. */
function checkFeature(x: number | bigint, rounds: boolean): number {
  if (x <= EXACT && x >= -EXACT) return Number(x);
  if (Number.isNaN(x)) throw new ShardfeedError('sample', 'A value is missing. Give the column a fillMissing().');
  if (rounds ? Math.abs(x as number) <= 3.4e38 || !Number.isFinite(x) : fits(x, 'float32')) return Number(x);
  const message = `${x} does not fit float32. Standardize the column, or give it cast('float32', { lossy: true }).`;
  throw new ShardfeedError('sample', message);
}

function append(features: number[], value: unknown): void {
  if (typeof value === 'number') {
    features.push(checkFeature(value, false));
    return;
  }
  const { dtype, data } = toArray('assemble', value);
  for (const x of data) features.push(checkFeature(x, isFloat(dtype)));
}

/** The columns side by side. */
function matrixOf(columns: unknown[], rows: number): NDArray<'float32'> {
  const arrays = columns.map((column) => toArray('assemble', column));
  const width = arrays.reduce((sum, { data }) => sum + data.length / rows, 0);
  const matrix = zeros('float32', [rows, width]);
  let start = 0;
  for (const [at, { dtype, data }] of arrays.entries()) {
    const rounds = isFloat(dtype) && !isPlainNumbers(columns[at]) && !Array.isArray(columns[at]);
    const own = data.length / rows;
    for (let row = 0, from = 0; row < rows; row++) {
      for (let i = 0; i < own; i++) matrix.data[row * width + start + i] = checkFeature(data[from++], rounds);
    }
    start += own;
  }
  return matrix;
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
  ctx?: Context,
) => With<{ [N in keyof T as N extends K ? never : N]: T[N] }, Record<Name, NDArray<'float32'>>> {
  checkName('The field of assemble', name);
  if (!Array.isArray(columns) && !isRecord(columns))
    throw optionError('The columns of assemble', 'a list or a record', columns);
  const names = checkNames('The columns of assemble', Array.isArray(columns) ? columns : Object.keys(columns));
  const chains = names.map((column) => (isRecord(columns) ? [columns[column as K]].flat() : []) as Encode[]);
  for (const op of chains.flat()) checkFunction('Each operation of assemble', op);
  const used = new Set<string>(names);
  const dotted = names.filter((column) => column.includes('.'));

  const replace = (record: Fields, features: NDArray): never => {
    const result = {};
    for (const field of Object.keys(record)) if (!used.has(field)) setField(result, field, record[field]);
    const rest = dotted.reduce(withoutField, result);
    setField(rest, name, features);
    return rest as never;
  };
  const run = (sample: object, given?: Context): never => {
    const ctx: OpContext = contextOf(given);
    const record = recordOf('assemble', sample);
    if (ctx.partial && names.every((column) => findField(record, column) === undefined)) return record as never;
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
    return replace(record, { dtype: 'float32', shape: [features.length], data: new Float32Array(features) });
  };
  const inner = chains.map((chain) => chain.map(traitsOf));
  // With a user's function inside, this is no more than a user's function itself.
  if (inner.flat().includes(undefined)) return run;
  const traits: Traits = {
    name: 'assemble',
    settings: [name, names, inner.map((chain) => chain.map((op) => [op?.name ?? '', op?.settings ?? null]))],
    samplesOnly: true,
    random: inner.flat().some((op) => op?.random),
    types: (types) => moveTypes(types, (field) => (used.has(field) || field === name ? undefined : field)),
    columns(input, count) {
      const encoded = names.map((column, at) => Object.hasOwn(input, column) && mapColumn(input[column], chains[at]));
      return encoded.every(Boolean) ? replace(input, matrixOf(encoded, count)) : undefined;
    },
  };
  return builtin(traits, run);
}
