// Weights: checking them, drawing by them, and weights that balance classes.

import { optionError } from '../../base/check.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { isNDArray } from '../../base/ndarray.ts';
import { stretchAt } from '../../base/search.ts';
import { runningSums } from '../../engine/reader/views.ts';

/** `count` weights, none negative and not all zero. Equal ones if none are given. */
export function checkWeights(name: string, given: ArrayLike<number> | undefined, count: number): Float64Array {
  if (given === undefined) return new Float64Array(count).fill(1);
  if (given?.length !== count) {
    const message = `${name}: weights must be a list of ${count} numbers, one for each, but has ${given?.length}.`;
    throw new ShardfeedError('option', message);
  }
  const weights = Float64Array.from(given, (weight, index) => {
    if (typeof weight === 'number' && weight >= 0 && weight < Infinity) return weight;
    throw optionError(`${name}: weights[${index}]`, 'a finite number that is not negative', weight);
  });
  if (weights.some((weight) => weight > 0)) return weights;
  throw new ShardfeedError('option', `${name}: the weights are all zero. At least one must be positive.`);
}

/** Maps a number in [0, 1) to an index, each with a chance in proportion to its weight. */
export function chooser(weights: ArrayLike<number>): (random: number) => number {
  const sums = runningSums(weights);
  const total = sums[weights.length];
  // A product that rounds up to the total must not land on a weight of zero at the end.
  const starts = sums.subarray(0, sums.indexOf(total));
  return (random) => stretchAt(starts, random * total);
}

/** `count` different indices, each drawn by weight from those that are left. */
export function drawDistinct(weights: Float64Array, count: number, random: () => number): Float64Array {
  const size = weights.length;
  // Node `i` is the sum of nodes `2i` and `2i + 1`. Sums are made anew, not reduced, so that no error builds up.
  const tree = new Float64Array(2 * size);
  tree.set(weights, size);
  for (let node = size - 1; node > 0; node--) tree[node] = tree[2 * node] + tree[2 * node + 1];
  return new Float64Array(count).map(() => {
    let node = 1;
    for (let rest = random() * tree[1]; node < size; ) {
      node *= 2;
      if (rest >= tree[node] && tree[node + 1] > 0) rest -= tree[node++];
    }
    tree[node] = 0;
    for (let up = node >> 1; up > 0; up >>= 1) tree[up] = tree[2 * up] + tree[2 * up + 1];
    return node - size;
  });
}

/** The indices of each label, in the order of first appearance. */
export function groupByLabel(labels: ArrayLike<unknown>): number[][] {
  const groups = new Map<unknown, number[]>();
  for (let i = 0; i < labels.length; i++) {
    const label = labels[i];
    const name = isNDArray(label) ? label.data.join() : typeof label === 'object' ? String(label) : label;
    const group = groups.get(name) ?? [];
    groups.set(name, group);
    group.push(i);
  }
  return [...groups.values()];
}

/** A weight for each sample that makes every class equally likely. They add up to 1, and are yours to edit. */
export function classWeights(labels: ArrayLike<unknown>): Float64Array {
  const groups = groupByLabel(labels);
  const weights = new Float64Array(labels.length);
  for (const group of groups) for (const index of group) weights[index] = 1 / (group.length * groups.length);
  return weights;
}
