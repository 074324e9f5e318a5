// The cursor over a view. Its state is little more than a number.

import { digest } from '../../base/random/hash.ts';
import { EMPTY } from '../plan/run.ts';
import type { Cursor, Scope, View } from '../plan/stage.ts';
import { otherData } from './cursors.ts';
import { remainderOf, shareOf } from './partition.ts';
import { ReadAhead } from './readahead.ts';
import { pauseIfDue } from './turns.ts';

/** This many items of an endless view count as one round of it. */
const ROUND = 16384;

export type ScanState = {
  /** The items that each partition has read. */
  at: number;
  data: string;
  /** The number of partitions, if there are several. */
  of?: number;
  /** `[of, at]` for each earlier number of partitions in this pass. */
  before?: [number, number][];
};

/** The number of partitions with which the pass began. It fixed the order, for whatever number goes on. */
export function partitionsOf(state: ScanState | undefined, scope: Scope): number {
  return state?.at === undefined ? (scope.pass.share?.count ?? 1) : (state.before?.[0][0] ?? state.of ?? 1);
}

export function scan({ pass: { share, signal }, runtime }: Scope, whole: View, state?: ScanState): Cursor {
  const data = digest(`${whole.length} ${whole.signature}`).slice(0, 8);
  if (state && state.data !== data) throw otherData('the number or the sizes of the records have changed');
  const count = share?.count ?? 1;
  const regrouped = state !== undefined && (state.of ?? 1) !== count;
  const before: ScanState['before'] = regrouped ? [...(state.before ?? []), [state.of ?? 1, state.at]] : state?.before;
  const left = (before ?? []).reduce((view, [of, read]) => remainderOf(view, of, read), whole);
  const view = share ? shareOf(left, share) : left;
  const fixed = { data, ...(share && { of: count }), ...(before && { before }) };
  let at = regrouped ? 0 : (state?.at ?? 0);
  const ahead = new ReadAhead(view, at, runtime);
  return {
    async read(most) {
      const pause = pauseIfDue();
      if (pause) await pause;
      signal.throwIfAborted();
      if (at >= view.length) return EMPTY;
      const run = ahead.read(at, most);
      if (view.length === Infinity && (at % ROUND) + run.count >= ROUND) runtime.activity.round();
      at += run.count;
      return run;
    },
    state: () => ({ at, ...fixed }),
    remaining: () => Math.max(0, view.length - at),
    close: () => ahead.close(),
  };
}
