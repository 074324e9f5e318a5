// interleave: one item from each input in turn, or under `ordered: false` from whichever has one.

import { shuffledRange } from '../../base/random/permutation.ts';
import type { Json } from '../../base/values.ts';
import { EMPTY } from '../../engine/plan/run.ts';
import type { Stage } from '../../engine/plan/stage.ts';
import { LazyInput } from '../../engine/reader/lazy-input.ts';

/** The inputs that have not ended, each with its state, the next in turn first. */
type InterleaveState = { inputs: [number, Json][] };

/** This many inputs ahead of the turn are started, so that they work at the same time. */
const MOST_STARTED = 64;

export function interleaveStage(inputs: Stage[], names: string[], shuffle: boolean): Stage {
  return {
    name: 'interleave',
    settings: shuffle,
    inputs,
    kind: 'blend',
    random: shuffle,
    races: true,
    async open(scope, state?: InterleaveState) {
      const order = shuffle ? [...shuffledRange(scope.key, inputs.length)] : [...inputs.keys()];
      const queue = (state?.inputs ?? order.map((index) => [index, null] as const)).map(([index, own]) => ({
        index,
        lazy: new LazyInput((from) => scope.branch(index).open(from), own),
      }));
      for (const { lazy } of queue.slice(0, MOST_STARTED)) lazy.ready();
      const first = (): Promise<number> =>
        Promise.race(queue.slice(0, MOST_STARTED).map(({ lazy }, at) => lazy.ready().then(() => at)));
      return {
        async read() {
          while (queue.length > 0) {
            const at = scope.pass.racing ? await first() : 0;
            queue[MOST_STARTED]?.lazy.ready();
            const run = await queue[at].lazy.read(1);
            const [turn] = queue.splice(at, 1);
            if (run.count === 0) {
              turn.lazy.close();
              continue;
            }
            queue.push(turn);
            scope.count(`draws.${names[turn.index]}`);
            return run;
          }
          return EMPTY;
        },
        state: () => ({ inputs: queue.map(({ index, lazy }) => [index, lazy.state]) }),
        close() {
          for (const { lazy } of queue) lazy.close();
        },
      };
    },
  };
}
