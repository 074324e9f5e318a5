// A partition's share of a pass: a stretch of a view, or every nth item of a stream.
import { stretchAt } from '../../base/search.ts';
import { select } from '../plan/rearrange.ts';
import type { Cursor, Share, View } from '../plan/stage.ts';
import { readFully } from './cursors.ts';
import { remap, runningSums, sliceView } from './views.ts';

/** Where stretch `index` of `count` equal ones begins. */
export function boundary(length: number, index: number, count: number): number {
  return index * Math.floor(length / count) + Math.floor((index * (length % count)) / count);
}

/** How many of `total` items a partition gives, when `own` of them are its own. */
function evened(total: number, own: number, { count, last, uneven }: Share): number {
  const least = Math.floor(total / count);
  if (total % count === 0 || uneven?.(least) === false) return own;
  return last === 'pad' ? least + 1 : least;
}

/** What is left of `view` after each of `count` partitions has read `read` items. */
export function remainderOf(view: View, count: number, read: number): View {
  if (view.length === Infinity) return remap(view, Infinity, (index) => count * read + index);
  const ends = Array.from({ length: count }, (_, index) => boundary(view.length, index + 1, count));
  const starts = runningSums(ends.map((end, index) => Math.max(0, end - boundary(view.length, index, count) - read)));
  return remap(view, starts[count], (index) => {
    const stretch = stretchAt(starts, index);
    return ends[stretch] - (starts[stretch + 1] - index);
  });
}

export function shareOf(view: View, share: Share): View {
  if (view.length === Infinity) return remap(view, Infinity, (index) => index * share.count + share.index);
  const start = boundary(view.length, share.index, share.count);
  const own = boundary(view.length, share.index + 1, share.count) - start;
  const length = evened(view.length, own, share);
  if (length <= own) return sliceView(view, start, start + length);
  // The padding repeats a sample that this partition has at hand: its last, if it has any.
  const padded = remap(view, length, (index) =>
    Math.min(start + Math.min(index, Math.max(0, own - 1)), view.length - 1),
  );
  return { ...padded, starts: sliceView(view, start, start + own).starts };
}

/** Every partition reads the whole stream, and keeps one item of each round. All are in the same state between rounds. */
export function deal(input: Cursor, share: Share): Cursor {
  const { index, count } = share;
  let left = share.limit ?? Infinity;
  let dealt = 0;
  let lastOf = index;
  return {
    async read(most) {
      const run = await readFully(input, Math.min(left, most * count));
      left -= run.count;
      const rounds = Math.floor(run.count / count);
      const over = run.count % count;
      const own = Array.from({ length: rounds }, (_, round) => round * count + index);
      dealt += rounds;
      if (evened(dealt * count + over, dealt + (index < over ? 1 : 0), share) > dealt) {
        lastOf = index % over;
        own.push(rounds * count + lastOf);
      }
      return select(run, own);
    },
    lastOf: () => lastOf,
    state: () => input.state(),
    close: () => input.close(),
  };
}
