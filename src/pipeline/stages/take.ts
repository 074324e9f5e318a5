// take: the first items.

import { planOf } from '../../engine/plan/plan.ts';
import { EMPTY } from '../../engine/plan/run.ts';
import type { Stage } from '../../engine/plan/stage.ts';
import type { Counted } from '../../engine/reader/applied.ts';
import { sliceView } from '../../engine/reader/views.ts';

export function takeStage(input: Stage, count: number): Stage {
  return {
    name: 'take',
    kind: 'take',
    settings: count,
    inputs: [input],
    async index(scope, force) {
      const view = await scope.input().index(force);
      return view && sliceView(view, 0, Math.min(count, view.length));
    },
    async open(scope, state?: Counted) {
      const { share, orderVersion } = scope.pass;
      let n = state?.n ?? 0;
      // The count is for all partitions together. Where they deal out one stream, that stream ends there.
      const limit = Math.max(0, Math.min(count - n, share?.limit ?? Infinity));
      const uneven = orderVersion > 1 ? share?.uneven : undefined;
      const cursor = await scope.input(0, { share: share && { ...share, limit, uneven } }).open(state?.input);
      const parts = share?.count ?? 1;
      const round = share?.last === 'drop' && !planOf(input).dealt ? Math.floor : Math.ceil;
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
