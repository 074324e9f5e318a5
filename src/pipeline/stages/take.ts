// take: the first items.

import { EMPTY } from '../../engine/plan/run.ts';
import type { Stage } from '../../engine/plan/stage.ts';
import type { Counted } from '../../engine/reader/applied.ts';
import { sliceView } from '../../engine/reader/views.ts';

export function takeStage(input: Stage, count: number): Stage {
  return {
    name: 'take',
    settings: count,
    inputs: [input],
    lockstep: true,
    async index(scope, force) {
      const view = await scope.input().index(force);
      return view && sliceView(view, 0, Math.min(count, view.length));
    },
    async open(scope, state?: Counted) {
      const { share } = scope.pass;
      const cursor = await scope.input(0, { share: share && { ...share, uneven: undefined } }).open(state?.input);
      // The limit is for all partitions together, and each must take as many as the others.
      const parts = share?.count ?? 1;
      const round = share?.last === 'drop' ? Math.floor : Math.ceil;
      let n = state?.n ?? 0;
      const left = (): number => Math.max(0, round((count - n) / parts));
      return {
        ...cursor,
        async read(most) {
          const run = left() > 0 ? await cursor.read(Math.min(most, left())) : EMPTY;
          n += run.count * parts;
          return run;
        },
        state: () => ({ n, input: cursor.state() }),
        remaining() {
          const there = cursor.remaining?.();
          return there === undefined ? undefined : Math.min(there, left());
        },
      };
    },
  };
}
