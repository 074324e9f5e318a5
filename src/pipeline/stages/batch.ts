// batch: groups of samples, collated in the pool.

import { checkChoice, checkFunction, checkInteger, checkOptions, optionError } from '../../base/check.ts';
import { checkNamedFields, collate, collateField, fieldAt } from '../../base/collate/collate.ts';
import { elementType } from '../../base/collate/field.ts';
import { COLLATE_OPTIONS, type CollateOptions, checkCollateOptions } from '../../base/collate/options.ts';
import { type Columns, cellsOf } from '../../base/columns.ts';
import { ShardfeedError } from '../../base/errors.ts';
import type { Op } from '../../base/op.ts';
import { type Json, setField } from '../../base/values.ts';
import { EMPTY } from '../../engine/plan/run.ts';
import type { Cursor, Group, Stage } from '../../engine/plan/stage.ts';
import type { Counted } from '../../engine/reader/applied.ts';
import { readFully } from '../../engine/reader/cursors.ts';
import { evaluated } from '../../engine/reader/evaluated.ts';
import { offerFirstSamples } from '../../engine/reader/first-samples.ts';

/** One size; a list of sizes, whose last holds from then on; or the size of each step of an epoch. */
export type BatchSize = number | readonly number[] | ((step: number, epoch: number) => number);

/** How samples become a batch. */
export interface BatchOptions extends CollateOptions {
  /** What becomes of a last batch that is too small. Default `'keep'`. */
  last?: 'keep' | 'drop' | 'error';
}

const MOST_SAMPLES = 2 ** 24;

export function batchStage(
  input: Stage,
  size: BatchSize,
  options: BatchOptions & { collate?: Op<never, unknown> },
): Stage {
  checkOptions('batch', options, ['last', 'collate', ...COLLATE_OPTIONS]);
  const { last = 'keep', collate: custom, ...collation } = options;
  checkChoice('batch: last', last, ['keep', 'drop', 'error']);
  checkCollateOptions('batch', collation);
  if (custom !== undefined) checkFunction('batch: collate', custom);
  if (custom && Object.keys(collation).length > 0) {
    throw new ShardfeedError('option', 'batch: collate replaces pad, ragged and types. Give one or the others.');
  }
  const sizeAt = scheduleOf(size);
  const fixed = typeof size === 'number' ? size : undefined;
  const uneven = (items: number): boolean =>
    !fixed || last === 'error' || (items + (last === 'drop' ? 1 : 0)) % fixed === 0;

  return {
    name: 'batch',
    kind: 'batch',
    settings: [typeof size === 'function' ? null : size, last, collation] as Json,
    inputs: [input],
    functions: custom && [custom],
    batched: true,
    demand: (own) => ({ transient: !custom, narrow: (field) => !custom && own.narrow(field) }),
    group(group, ctx) {
      if (custom) return custom(group.items() as never, ctx);
      return group.columns ? fromColumns(group.columns, group, collation) : collate(group.items(), collation, group);
    },
    async open(scope, state?: Counted) {
      const { share, epoch } = scope.pass;
      const samples = await scope.input(0, { share: share && { ...share, uneven } }).open(state?.input);
      // Bad samples are found first, so that batches stay full. Partitions must keep in step, and get short ones.
      const cursor =
        scope.runtime.tolerant && !share
          ? evaluated(scope, samples, { wanted: sizeAt(state?.n ?? 0, epoch) })
          : samples;
      let n = state?.n ?? 0;
      const batches: Cursor = {
        ...cursor,
        async read() {
          const wanted = sizeAt(n, epoch);
          const run = await readFully(cursor, wanted);
          if (run.count === 0 || (run.count < wanted && last === 'drop')) return EMPTY;
          if (run.count < wanted && last === 'error') {
            const cure = "Choose a size that divides the data, or last: 'keep' or 'drop'.";
            throw new ShardfeedError('sample', `The last batch has ${run.count} samples of ${wanted}. ${cure}`);
          }
          return scope.call(run, Float64Array.of(n++), { ends: Uint32Array.of(run.count) });
        },
        state: () => ({ n, input: cursor.state() }),
        remaining() {
          const left = cursor.remaining?.();
          if (left === undefined || !fixed) return left === Infinity ? left : undefined;
          return (last === 'keep' ? Math.ceil : Math.floor)(left / fixed);
        },
      };
      return custom ? batches : offerFirstSamples(scope, batches, fixed ?? 1);
    },
  };
}

export function scheduleOf(size: BatchSize, name = 'The size of a batch'): (step: number, epoch: number) => number {
  const check = (value: unknown): number => checkInteger(name, value, 1, MOST_SAMPLES);
  if (typeof size === 'function') return (step, epoch) => check(size(step, epoch));
  const sizes = (Array.isArray(size) ? size : [size]).map(check);
  if (sizes.length === 0) throw optionError(name, 'one number or more', size);
  return (step) => sizes[Math.min(step, sizes.length - 1)];
}

/** Columns that need nothing done to them are the batch's fields already. */
function fromColumns(columns: Columns, group: Group, options: CollateOptions): unknown {
  const batch: Record<string, unknown> = {};
  for (const [name, column] of Object.entries(columns)) {
    const isDone =
      !Array.isArray(column) &&
      !column.missing &&
      !options.pad?.[name] &&
      !options.ragged?.includes(name) &&
      elementType(fieldAt(name, options, group), { own: column.dtype }) === column.dtype;
    if (isDone) setField(batch, name, column);
    else collateField(batch, name, name, cellsOf(column), options, group);
  }
  if (!group.partial) checkNamedFields(batch, options);
  return batch;
}
