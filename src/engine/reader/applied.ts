// Applies a stage's `each` to its input, as a stream or as a view.
import type { Json } from '../../base/values.ts';
import { planOf } from '../plan/plan.ts';
import { range } from '../plan/run.ts';
import type { Cursor, Scope, View } from '../plan/stage.ts';

/** `n` items have been read from `input`. All partitions together have read `all`, where that is another number. */
export type Counted = { n: number; all?: number; input: Json };

export async function applied(scope: Scope, state: Counted | undefined): Promise<Cursor> {
  const input = await scope.input().open(state?.input);
  const { batched, live } = planOf(scope.stage);
  const { share, orderVersion } = scope.pass;
  // A partition's batches count its own steps, and a live source is its own.
  const numbered = !batched && !live && (orderVersion > 1 || scope.stage.positional);
  const { index = 0, count = 1 } = (numbered && share) || {};
  let n = state?.n ?? 0;
  let all = state?.all ?? n * (orderVersion > 1 ? 1 : count);
  return {
    ...input,
    async read(most) {
      const run = await input.read(most);
      if (run.count === 0) return run;
      const own = count === 1 && all === n;
      const indices = own ? undefined : range(0, run.count).map((i) => all + i * count + index);
      if (indices) indices[run.count - 1] += (input.lastOf?.() ?? index) - index;
      n += run.count;
      all += run.count * count;
      return scope.call(run, range(n - run.count, n), indices && { indices });
    },
    state: () => ({ n, ...((all !== n || count > 1) && { all }), input: input.state() }),
  };
}

export async function appliedView(scope: Scope, force: boolean): Promise<View | undefined> {
  const view = await scope.input().index(force);
  return view && { ...view, pick: (indices, salts) => scope.call(view.pick(indices, salts), indices, { salts }) };
}
