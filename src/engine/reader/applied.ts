// Applies a stage's `each` to its input, as a stream or as a view.
import type { Json } from '../../base/values.ts';
import { range } from '../plan/run.ts';
import type { Cursor, Scope, View } from '../plan/stage.ts';

/** `n` items have been read from `input`. */
export type Counted = { n: number; input: Json };

/**
 * With `anyOrder`, the stage does not look at positions, so a later shuffle may have the shards before it read in
 * another order.
 */
export async function applied(scope: Scope, state: Counted | undefined, anyOrder = false): Promise<Cursor> {
  const input = await scope.input(0, anyOrder ? { spread: scope.pass.spread } : {}).open(state?.input);
  let n = state?.n ?? 0;
  return {
    ...input,
    async read(most) {
      const run = await input.read(most);
      n += run.count;
      return run.count > 0 ? scope.call(run, range(n - run.count, n)) : run;
    },
    state: () => ({ n, input: input.state() }),
  };
}

export async function appliedView(scope: Scope, force: boolean): Promise<View | undefined> {
  const view = await scope.input(0, { segments: scope.pass.segments }).index(force);
  return view && { ...view, pick: (indices, salts) => scope.call(view.pick(indices, salts), indices, { salts }) };
}
