// map and mapField: one value from each value.

import { isPlainNumbers, mapColumn } from '../../base/columns.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { typeOf } from '../../base/field-types.ts';
import { findField, getField, overlaps, withField } from '../../base/fields.ts';
import { type Op, type OpContext, traitsOf } from '../../base/op.ts';
import { isNarrowed, widen } from '../../base/widen.ts';
import type { Stage } from '../../engine/plan/stage.ts';
import { isBatched } from '../../engine/plan/tree.ts';
import { applied, appliedView, type Counted } from '../../engine/reader/applied.ts';

type AnyOp = Op<never, unknown>;

function eachStage(input: Stage, name: string, functions: AnyOp[]): Stage {
  return {
    name,
    kind: 'map',
    inputs: [input],
    functions,
    index: appliedView,
    open: (scope, state?: Counted) => applied(scope, state),
  };
}

export function mapStage(input: Stage, fn: AnyOp): Stage {
  const traits = traitsOf(fn);
  if (traits?.samplesOnly && isBatched(input)) {
    throw new ShardfeedError('option', `${traits.name} works on samples, not on batches. Put it before batch.`);
  }
  return {
    ...eachStage(input, traits?.name ?? 'map', [fn]),
    positional: traits?.positional,
    each: fn,
    hints: traits?.types,
    columns(block) {
      const columns = traits?.columns?.(block.columns, block.count);
      return columns && { ...block, columns };
    },
    demand: (own) => ({ transient: own.transient && !!traits, narrow: () => false }),
    allow: (own) => ({ transient: own.transient && !!traits, narrow: false }),
  };
}

export function mapFieldStage(input: Stage, field: string, ops: AnyOp[]): Stage {
  const steps = fuse(ops);
  const builtins = ops.every(traitsOf);
  const applyFrom = (start: number, given: unknown, ctx: OpContext): unknown => {
    let value = given;
    for (let at = start; at < steps.length; at++) {
      // A user's function could hand the context to a built-in operation, and read its result.
      const own = ctx.narrow && !traitsOf(steps[at]) ? withoutNarrowing(ctx) : ctx;
      value = steps[at]((at > 0 && isNarrowed(value) ? widen(value) : value) as never, own);
      if (value instanceof Promise) return value.then((settled) => applyFrom(at + 1, settled, ctx));
    }
    return value;
  };
  return {
    ...eachStage(input, `mapField(${field})`, ops),
    field,
    each(sample: unknown, ctx) {
      if (ctx.partial && findField(sample, field) === undefined) return sample;
      const value = applyFrom(0, getField(sample, field), ctx);
      if (value instanceof Promise) return value.then((settled) => withField(sample, field, settled));
      return withField(sample, field, value);
    },
    columns(block) {
      const column = Object.hasOwn(block.columns, field) ? mapColumn(block.columns[field], ops) : undefined;
      const cells = isPlainNumbers(column) ? undefined : column;
      return cells && { ...block, columns: withField(block.columns, field, cells) };
    },
    hints(hints) {
      const type = ops.reduce((known, op) => known && traitsOf(op)?.fieldType?.(known), typeOf(hints, field));
      const others = Object.entries(hints).filter(([name]) => name !== field);
      return Object.fromEntries(type ? [...others, [field, type]] : others);
    },
    demand: (own) => ({
      transient: own.transient && builtins,
      narrow: (other) => !overlaps(other, field) && own.narrow(other),
    }),
    allow: (own) => ({ transient: own.transient && builtins, narrow: own.narrow(field) }),
  };
}

function withoutNarrowing(ctx: OpContext): OpContext {
  return new Proxy(ctx, { get: (target, name: keyof OpContext) => name !== 'narrow' && target[name] });
}

/** The same work in as few operations as the built-in ones can make of it. */
function fuse(ops: AnyOp[]): AnyOp[] {
  const steps: AnyOp[] = [];
  for (const op of ops) {
    const fused = steps.length > 0 && traitsOf(steps.at(-1))?.fuse?.(op);
    if (fused) steps[steps.length - 1] = fused;
    else steps.push(op);
  }
  return steps;
}
