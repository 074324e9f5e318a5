// For stages that choose samples by number, or must know something about all of them before the first is given.
import { forEachLimited } from '../../base/concurrency.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { range } from '../plan/run.ts';
import type { Pass, Scope, View } from '../plan/stage.ts';

const VALUES_PER_TASK = 256;

/** The view of an input that must have one. */
export async function needView(scope: Scope, input = scope.input()): Promise<View> {
  const view = await input.index(true);
  if (view && view.length < Infinity) return view;
  const message =
    `${scope.stage.name} must reach samples by number, which is not possible after ${input.stage.name}. ` +
    'Put it before any filter, flatMap, batch, repeat or mix, and not on a generator.';
  throw new ShardfeedError('option', message);
}

/** The view of an input that is the same in every epoch and under every seed. */
export function fixedView(scope: Scope, input = 0, changes?: Partial<Pass>): Promise<View> {
  return needView(scope, scope.input(input, { ...changes, key: 0, epoch: 0 }));
}

/** What `scope`'s `each` gives for every item of `view`, its input: one pass over the data, kept for later epochs. */
export async function survey(scope: Scope, view: View, input = 0, changes?: Partial<Pass>): Promise<unknown[]> {
  const { runtime, stage } = scope;
  // What is kept must not depend on the epoch in which it was first needed, or a resumed run would differ.
  const fixed = await fixedView(scope, input, changes);
  const source = fixed.signature === view.signature ? fixed : view;
  return runtime.memo(stage, `${input} ${view.length} ${view.signature}`, async () => {
    const values = new Array<unknown>(view.length);
    await forEachLimited(Math.ceil(view.length / VALUES_PER_TASK), runtime.depth, async (task) => {
      const positions = range(task * VALUES_PER_TASK, Math.min(view.length, (task + 1) * VALUES_PER_TASK));
      const result = await runtime.evaluate(scope.call(source.pick(positions), positions), { signal: runtime.signal });
      for (const { error } of result.failures) runtime.reject(error);
      for (let i = 0; i < positions.length; i++) values[positions[i]] = result.values[i];
    });
    return values;
  });
}
