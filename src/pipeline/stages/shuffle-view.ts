// The two-level shuffle of a view: blocks drawn from everywhere make up windows, and each window is permuted.

import { derive } from '../../base/random/hash.ts';
import { permutation, shuffledRange } from '../../base/random/permutation.ts';
import { stretchAt } from '../../base/search.ts';
import type { View } from '../../engine/plan/stage.ts';
import { boundary } from '../../engine/reader/partition.ts';
import { remap, runningSums } from '../../engine/reader/views.ts';

/** How much a shuffle holds at a time. */
export type ShuffleWindow = { bytes: number } | { samples: number } | { chunks: number };

export const DEFAULT_WINDOW = { bytes: 64 * 2 ** 20 };

/** Beyond this many, neighbouring chunks form one block, so the table of an epoch stays small. */
const MOST_BLOCKS = 65536;
/** Where the storage sets no blocks, a window is made of this many. */
const BLOCKS_PER_WINDOW = 256;

/** The shuffled view. No window crosses the border between the stretches of two partitions. */
export function shuffledView(view: View, window: ShuffleWindow, key: number, partitions: number): View {
  const { length } = view;
  if (length === 0) return view;
  const stored = view.bytes > 0 ? view.starts : undefined;
  let windows = Math.min(length, windowsIn(view, window));
  // With windows of its own, a partition fetches only their chunks.
  if (stored && stored.length > partitions) windows = Math.ceil(windows / partitions) * partitions;
  const source =
    windows === 1 ? permutation(key, length) : twoLevels(length, blocksOf(length, stored, windows), windows, key);
  return {
    ...remap(view, length, source),
    window: Math.max(view.bytes / windows, view.window ?? 0),
    signature: `${view.signature} ${key}`,
  };
}

export function windowsIn({ length, bytes, starts }: View, window: ShuffleWindow): number {
  if ('samples' in window) return Math.ceil(length / window.samples);
  if ('chunks' in window) return Math.ceil((starts ? starts.length - 1 : 1) / window.chunks);
  return Math.max(1, Math.ceil(bytes / window.bytes));
}

/** Where each block begins, then `length`. */
function blocksOf(length: number, stored: Float64Array | undefined, windows: number): Float64Array {
  const count = Math.min(MOST_BLOCKS, stored ? stored.length - 1 : Math.min(length, windows * BLOCKS_PER_WINDOW));
  return Float64Array.from({ length: count + 1 }, (_, i) =>
    stored ? stored[boundary(stored.length - 1, i, count)] : boundary(length, i, count),
  );
}

function twoLevels(length: number, blocks: Float64Array, windows: number, key: number): (index: number) => number {
  const order = spreadBlocks(blocks.length - 1, Math.min(windows, blocks.length - 1), derive(key, -1));
  const starts = runningSums(order.map((block) => blocks[block + 1] - blocks[block]));
  let [start, end] = [0, 0];
  let within = (index: number): number => index;
  return (index) => {
    if (index < start || index >= end) {
      let number = Math.floor((index / length) * windows);
      while (boundary(length, number, windows) > index) number--;
      while (boundary(length, number + 1, windows) <= index) number++;
      [start, end] = [boundary(length, number, windows), boundary(length, number + 1, windows)];
      within = permutation(derive(key, number), end - start);
    }
    const position = start + within(index - start);
    const at = stretchAt(starts, position);
    return blocks[order[at]] + position - starts[at];
  };
}

/**
 * An order of blocks in which each of `hands` stretches has one block from every neighbourhood. A plain permutation
 * would leave some windows of sorted data without some classes.
 */
function spreadBlocks(count: number, hands: number, key: number): number[] {
  const dealt = Array.from({ length: hands }, (): number[] => []);
  const rounds = Math.ceil(count / hands);
  for (const round of shuffledRange(key, rounds)) {
    shuffledRange(derive(key, round), hands).forEach((hand, i) => {
      if (round * hands + i < count) dealt[hand].push(round * hands + i);
    });
  }
  return dealt.flat();
}
