// For stages that choose samples by number, or must know something about all of them before the first is given.
import { ShardfeedError } from '../../base/errors.ts';
import { range } from '../plan/run.ts';
import type { Scope, View } from '../plan/stage.ts';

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
export function fixedView(scope: Scope, input = 0): Promise<View> {
  return needView(scope, scope.input(input, { key: 0, epoch: 0 }));
}

/** What `scope`'s `each` gives for every item of `view`, its input: one pass over the data, kept for later epochs. */
export async function survey(scope: Scope, view: View, input = 0): Promise<unknown[]> {
  const { runtime, stage } = scope;
  // What is kept must not depend on the epoch in which it was first needed, or a resumed run would differ.
  const fixed = await fixedView(scope, input);
  const source = fixed.signature === view.signature ? fixed : view;
  return runtime.memo(stage, `${input} ${view.signature}`, async () => {
    const values = new Array<unknown>(view.length);
    let next = 0;
    const work = async (): Promise<void> => {
      while (next < view.length) {
        const positions = range(next, Math.min(view.length, next + VALUES_PER_TASK));
        next += VALUES_PER_TASK;
        const run = scope.call(source.pick(positions), positions);
        const result = await runtime.evaluate(run, { signal: runtime.signal });
        for (const { error } of result.failures) runtime.reject(error);
        for (let i = 0; i < positions.length; i++) values[positions[i]] = result.values[i];
        runtime.measure('progress', 1);
      }
    };
    await Promise.all(Array.from({ length: runtime.depth }, work));
    return values;
  });
}
