// skip: all but the first items.
import type { Json } from '../../base/values.ts';
import type { Stage } from '../../engine/plan/stage.ts';
import { discard } from '../../engine/reader/cursors.ts';
import { sliceView } from '../../engine/reader/views.ts';

export function skipStage(input: Stage, count: number): Stage {
  return {
    name: 'skip',
    kind: 'skip',
    settings: count,
    inputs: [input],
    async index(scope, force) {
      const view = await scope.input().index(force);
      return view && sliceView(view, Math.min(count, view.length), view.length);
    },
    async open(scope, state?: { input: Json }) {
      const cursor = await scope.input().open(state?.input);
      try {
        if (!state) await discard(cursor, count);
      } catch (error) {
        cursor.close();
        throw error;
      }
      return { ...cursor, state: () => ({ input: cursor.state() }) };
    },
  };
}
