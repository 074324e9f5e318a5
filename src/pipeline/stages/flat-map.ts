// flatMap, filter and unbatch: any number of values from each value.

import { show } from '../../base/check.ts';
import { splitBatch } from '../../base/collate/split.ts';
import { copyValue } from '../../base/copy.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { type Op, traitsOf } from '../../base/op.ts';
import type { Kind } from '../../engine/plan/kinds.ts';
import type { Stage } from '../../engine/plan/stage.ts';
import { applied, type Counted } from '../../engine/reader/applied.ts';
import { type Evaluation, evaluated } from '../../engine/reader/evaluated.ts';

/** `each` gives a list for every value. */
function listStage(input: Stage, name: string, kind: Kind, expand: Evaluation['expand']): Stage {
  return {
    name,
    kind,
    inputs: [input],
    open: async (scope, state?: Counted) => evaluated(scope, await applied(scope, state), { expand }),
  };
}

const sameOrigins: Evaluation['expand'] = (list, origins) => (list as unknown[]).map((item) => [item, origins]);

export function flatMapStage(input: Stage, fn: Op<never, Iterable<unknown> | AsyncIterable<unknown>>): Stage {
  return {
    ...listStage(input, traitsOf(fn)?.name ?? 'flatMap', 'expand', sameOrigins),
    functions: [fn],
    async each(value, ctx) {
      const given = await fn(value, ctx);
      if (Array.isArray(given)) return given;
      if (typeof given !== 'object' || !given || !(Symbol.iterator in given || Symbol.asyncIterator in given)) {
        throw new ShardfeedError('sample', `its function must return a list or an iterable, but gave ${show(given)}.`);
      }
      const list: unknown[] = [];
      // A generator may fill the same array again for its next item.
      for await (const item of given) list.push(copyValue(item));
      return list;
    },
  };
}

export function filterStage(input: Stage, keep: Op<never, unknown>): Stage {
  return {
    ...listStage(input, 'filter', 'filter', sameOrigins),
    functions: [keep],
    each(value, ctx) {
      const kept = keep(value, ctx);
      return kept instanceof Promise ? kept.then((settled) => (settled ? [value] : [])) : kept ? [value] : [];
    },
  };
}

export function unbatchStage(input: Stage): Stage {
  const ownOrigins: Evaluation['expand'] = (list, origins) =>
    (list as unknown[]).map((item, i, { length }) => [item, origins.length === length ? [origins[i]] : origins]);
  return { ...listStage(input, 'unbatch', 'expand', ownOrigins), positional: true, batched: false, each: splitBatch };
}
