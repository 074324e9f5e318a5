// concat: each input to its end, then the next.

import { ShardfeedError } from '../../base/errors.ts';
import { digest } from '../../base/random/hash.ts';
import { stretchAt } from '../../base/search.ts';
import { selectFrom } from '../../engine/plan/rearrange.ts';
import type { Scope, Stage, View } from '../../engine/plan/stage.ts';
import { type ChainState, chain } from '../../engine/reader/chain.ts';
import { runningSums } from '../../engine/reader/views.ts';

/** More inputs than this are opened one at a time, as a stream, unless a later stage must have random access. */
const MOST_INDEXED = 256;
/** A list without a known end is given up after this many empty datasets in a row. */
const MOST_EMPTY = 10_000;

export function concatStage(inputs: Stage['inputs']): Stage {
  return {
    name: 'concat',
    kind: 'concat',
    inputs,
    async index(scope, force) {
      const { length } = inputs;
      if (length === undefined || (length > MOST_INDEXED && !force)) return undefined;
      const views = await Promise.all(Array.from({ length }, (_, i) => scope.branch(i).index(force)));
      return views.every((view) => view && view.length < Infinity) ? concatViews(views as View[]) : undefined;
    },
    async open(scope, state?: ChainState) {
      const inputAt = (turn: number, empty: number): Scope | undefined => {
        if (inputs.length === undefined && empty >= MOST_EMPTY) {
          throw new ShardfeedError('option', `concat: ${empty} datasets in a row are empty. Check the list.`);
        }
        return inputs.at(turn) && scope.branch(turn);
      };
      return { ...(await chain(inputAt, state)), remaining: undefined };
    },
  };
}

function concatViews(all: View[]): View {
  const views = all.filter((view) => view.length > 0);
  const offsets = runningSums(views.map((view) => view.length));
  const length = offsets[views.length];
  const starts = views.every((view) => view.starts)
    ? Float64Array.from([
        ...views.flatMap((view, i) => Array.from(view.starts?.subarray(0, -1) ?? [], (at) => at + offsets[i])),
        length,
      ])
    : undefined;
  return {
    length,
    starts,
    bytes: views.reduce((sum, view) => sum + view.bytes, 0),
    window: views.reduce((most, view) => Math.max(most, view.window ?? 0), 0) || undefined,
    signature: digest(all.map((view) => view.signature).join()),
    pick: (indices, salts) =>
      selectFrom(
        indices.map((index) => stretchAt(offsets, index)),
        (input, at) =>
          views[input].pick(
            Float64Array.from(at, (i) => indices[i] - offsets[input]),
            salts && Float64Array.from(at, (i) => salts[i]),
          ),
      ),
  };
}

/** Remembers the first and the latest few of the stages that `list` makes. It is run again for any other. */
export function lazyInputs(list: () => Iterator<Stage>): Stage['inputs'] {
  const KEPT = 1024;
  const made = new Map<number, Stage>();
  let iterator: Iterator<Stage> | undefined;
  let count = 0;
  return {
    at(index) {
      if (made.has(index)) return made.get(index);
      if (!iterator || index < count) [iterator, count] = [list(), 0];
      for (; count <= index; count++) {
        const { done, value } = iterator.next();
        if (done) return undefined;
        made.set(count, value);
        if (count > KEPT) made.delete(count - KEPT);
      }
      return made.get(index);
    },
  };
}
