// Views made of other views.

import { derive } from '../../base/random/hash.ts';
import { stretchAt } from '../../base/search.ts';
import { partAt, partsOf } from '../plan/inspect.ts';
import { type Part, range } from '../plan/run.ts';
import type { View } from '../plan/stage.ts';

/** 0, then the running sums of `amounts`. */
export function runningSums(amounts: ArrayLike<number>): Float64Array {
  const sums = new Float64Array(amounts.length + 1);
  for (let i = 0; i < amounts.length; i++) sums[i + 1] = sums[i] + amounts[i];
  return sums;
}

/** `length` items, of which item `i` is item `source(i)` of `view`. */
export function remap(view: View, length: number, source: (index: number) => number): View {
  return {
    length,
    bytes: length < view.length && view.length < Infinity ? view.bytes * (length / view.length) : view.bytes,
    window: view.window,
    signature: view.signature,
    pick: (indices, salts) => view.pick(indices.map(source), salts),
  };
}

/** Items `[start, end)`. */
export function sliceView(view: View, start: number, end: number): View {
  const inside = view.starts?.filter((at) => at > start && at < end).map((at) => at - start);
  const starts = inside && Float64Array.from([0, ...inside, end - start]);
  return { ...remap(view, end - start, (index) => start + index), starts };
}

/** The items at `indices`. Ascending ones still lie together, which a shuffle and read-ahead make use of. */
export function subsetView(view: View, indices: ArrayLike<number>): View {
  const subset = remap(view, indices.length, (index) => indices[index]);
  if (!view.starts) return subset;
  const starts: number[] = [];
  for (let i = 0, stretchEnd = 0; i < indices.length; i++) {
    if (i > 0 && indices[i] < indices[i - 1]) return subset;
    if (indices[i] < stretchEnd) continue;
    starts.push(i);
    stretchEnd = view.starts[stretchAt(view.starts, indices[i]) + 1];
  }
  // Whole chunks are held, however few of their rows are chosen.
  const bytes = view.bytes * (starts.length / (view.starts.length - 1));
  return { ...subset, bytes, starts: Float64Array.from([...starts, indices.length]) };
}

/** Chunks up to this size stay in memory in whatever order they are used. */
const KEPT_BYTES = 32 * 2 ** 20;
const MOST_SORTED = 2 ** 22;

/** For a shuffle: the items of a view that jumps between many chunks, with those of each chunk together. */
export function inStoredOrder(view: View): View {
  if (view.starts || view.window || view.bytes === 0 || view.length > MOST_SORTED) return view;
  const run = view.pick(range(0, view.length));
  let bytes = 0;
  for (const part of partsOf(run)) bytes += part.bytes;
  if (bytes <= KEPT_BYTES) return view;
  const groups = new Map<Part | undefined, number[]>();
  for (let i = 0; i < view.length; i++) {
    const part = partAt(run, i);
    if (!groups.get(part)?.push(i)) groups.set(part, [i]);
  }
  const order = [...groups.values()].flat();
  const starts = runningSums(Array.from(groups.values(), (group) => group.length));
  return { ...remap(view, view.length, (index) => order[index]), bytes, starts };
}

/** For a view that may hold one sample several times: the stages before it draw anew for each. */
export function salted(view: View): View {
  const pick: View['pick'] = (indices, salts) =>
    view.pick(
      indices,
      indices.map((index, i) => derive(salts?.[i] ?? 0, index)),
    );
  return { ...view, pick };
}
