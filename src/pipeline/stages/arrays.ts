// Data in memory as a source: one chunk that is always at hand.

import { optionError } from '../../base/check.ts';
import { typesOfSamples } from '../../base/collate/infer.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { joinTypes } from '../../base/field-types.ts';
import { dtypeOf, isNDArray, isTypedArray, type NDArray, sizeOf, type TypedArray } from '../../base/ndarray.ts';
import { hashValue } from '../../base/random/hash-value.ts';
import { isRecord, setField } from '../../base/values.ts';
import { type Block, type Column, recordOf } from '../../engine/plan/block.ts';
import type { Hints } from '../../engine/plan/run.ts';
import type { Source } from '../../engine/plan/source.ts';
import type { Stage } from '../../engine/plan/stage.ts';
import { sourceStage } from './source.ts';

/** Rows that are made when they are needed, in the pool. */
export interface LazyArray<T = unknown> {
  readonly length: number;
  get(index: number): T | Promise<T>;
}

/** One field of `fromArrays`, with a row for each sample. */
export type ArrayField = TypedArray | NDArray | readonly unknown[] | LazyArray;

/** This many rows, evenly spaced, tell one dataset from another in a checkpoint. */
const SIGNED_ROWS = 16;

export function arraysStage(data: Record<string, ArrayField> | readonly unknown[]): Stage {
  if (Array.isArray(data))
    return sourceStage(memorySource({ kind: 'samples', samples: data }, data.length, () => typesOfSamples(data)));
  const fields = isRecord(data) ? Object.entries(data as Record<string, ArrayField>) : [];
  if (fields.length === 0)
    throw optionError('fromArrays: data', 'a record of arrays, such as { x, y }, or a list', data);
  const columns: Record<string, Column> = {};
  const lazy: [string, LazyArray][] = [];
  const count = lengthOf(...fields[0]);
  for (const [name, field] of fields) {
    if (lengthOf(name, field) !== count) {
      const message = `fromArrays: "${name}" has ${lengthOf(name, field)} rows, but "${fields[0][0]}" has ${count}.`;
      throw new ShardfeedError('option', `${message} Give flat data its shape as { dtype, shape, data }.`, {
        field: name,
      });
    }
    if (isTypedArray(field)) setField(columns, name, { dtype: dtypeOf(field), shape: [count], data: field });
    else if (isNDArray(field) || Array.isArray(field)) setField(columns, name, field);
    else lazy.push([name, field as LazyArray]);
  }
  const source = memorySource({ kind: 'columns', count, columns }, count, () => typesOfLists(columns));
  const decode: Source['decode'] = (row, { record }) => {
    const values = fields.map(([name, field]) =>
      Object.hasOwn(row, name) ? row[name] : (field as LazyArray).get(record),
    );
    const sampleOf = (own: unknown[]): unknown => Object.fromEntries(own.map((value, i) => [fields[i][0], value]));
    return values.some((value) => value instanceof Promise) ? Promise.all(values).then(sampleOf) : sampleOf(values);
  };
  const identity = fields.map(([name]) => name);
  const stage = sourceStage({ ...source, identity, decode: lazy.length > 0 ? decode : undefined });
  return { ...stage, functions: lazy.map(([, field]) => field.get) };
}

function lengthOf(name: string, field: ArrayField): number {
  if (isNDArray(field)) {
    if (field.shape.length > 0 && sizeOf(field.shape) === field.data.length) return field.shape[0];
    throw optionError(`fromArrays: the shape of "${name}"`, `that of ${field.data.length} elements`, field.shape);
  }
  const rows = isTypedArray(field) || Array.isArray(field) || typeof (field as LazyArray)?.get === 'function';
  if (rows && Number.isSafeInteger(field.length) && field.length >= 0) return field.length;
  throw optionError(`fromArrays: "${name}"`, 'an array, a typed array, an NDArray or { length, get }', field);
}

function memorySource(block: Block, count: number, types: () => Hints): Source {
  let hints: Hints | undefined;
  return {
    name: 'fromArrays',
    open() {
      const rows = Math.min(count, SIGNED_ROWS);
      const signed = Array.from({ length: rows }, (_, i) => recordOf(block, Math.floor((i * count) / rows)));
      return {
        chunks: [{ file: 'arrays', first: 0, count, bytes: 0 }],
        read: () => block,
        signature: hashValue(signed),
      };
    },
    types: () => (hints ??= types()),
  };
}

/** Types that hold each whole list, so that a batch of whole numbers does not differ from the next. */
function typesOfLists(columns: Record<string, Column>): Hints {
  const lists = Object.entries(columns).filter(([, column]) => Array.isArray(column)) as [string, unknown[]][];
  return joinTypes(lists.map(([name, list]) => typesOfSamples(list, false, name)));
}
