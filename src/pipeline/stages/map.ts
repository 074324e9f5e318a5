// map and mapField: one value from each value.
import { ShardfeedError } from '../../base/errors.ts';
import { type Op, type OpContext, traitsOf } from '../../base/op.ts';
import { isNarrowed, widen } from '../../base/widen.ts';
import type { Stage } from '../../engine/plan/stage.ts';
import { isBatched } from '../../engine/plan/tree.ts';
import { applied, appliedView, type Counted } from '../../engine/reader/applied.ts';
import { selectorOf } from './selector.ts';

type AnyOp = Op<never, unknown>;

/** Whether a function cannot tell where in its input a value stands, as it takes no context. */
export function ignoresPosition(fn: AnyOp): boolean {
  return fn.length === 1;
}

function eachStage(input: Stage, name: string, functions: AnyOp[], anyOrder: boolean): Stage {
  return {
    name,
    kind: 'map',
    inputs: [input],
    functions,
    lockstep: true,
    index: appliedView,
    open: (scope, state?: Counted) => applied(scope, state, anyOrder),
  };
}

export function mapStage(input: Stage, fn: AnyOp): Stage {
  const traits = traitsOf(fn);
  if (traits?.samplesOnly && isBatched(input)) {
    throw new ShardfeedError('option', `${traits.name} works on samples, not on batches. Put it before batch.`);
  }
  return {
    ...eachStage(input, traits?.name ?? 'map', [fn], ignoresPosition(fn)),
    positional: traits?.positional,
    each: fn,
    hints: traits?.renames && renamedHints(traits.renames),
    demand: (own) => ({ transient: own.transient && !!traits, narrow: () => false }),
    allow: (own) => ({ transient: own.transient && !!traits, narrow: false }),
  };
}

function renamedHints(renames: ReadonlyMap<string, string>): Stage['hints'] {
  return (hints) => Object.fromEntries(Object.entries(hints).map(([name, type]) => [renames.get(name) ?? name, type]));
}

export function mapFieldStage(input: Stage, field: string, ops: AnyOp[]): Stage {
  const read = selectorOf('mapField: the field', field);
  const steps = fuse(ops);
  const builtins = ops.every(traitsOf);
  const applyFrom = (start: number, given: unknown, ctx: OpContext): unknown => {
    let value = given;
    for (let at = start; at < steps.length; at++) {
      value = steps[at]((at > 0 && isNarrowed(value) ? widen(value) : value) as never, ctx);
      if (value instanceof Promise) return value.then((settled) => applyFrom(at + 1, settled, ctx));
    }
    return value;
  };
  return {
    ...eachStage(
      input,
      `mapField(${field})`,
      ops,
      ops.every((op) => traitsOf(op) || ignoresPosition(op)),
    ),
    field,
    each(sample: Record<string, unknown>, ctx) {
      const value = applyFrom(0, read(sample as never), ctx);
      if (value instanceof Promise) return value.then((settled) => ({ ...sample, [field]: settled }));
      const result = { ...sample };
      result[field] = value;
      return result;
    },
    demand: (own) => ({
      transient: own.transient && builtins,
      narrow: (other) => other !== field && own.narrow(other),
    }),
    allow: (own) => ({ transient: own.transient && builtins, narrow: own.narrow(field) }),
  };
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
