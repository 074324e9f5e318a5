// split and folds: parts of a dataset that never change and never overlap.
import { checkInteger, checkOptions } from '../../base/check.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { derive } from '../../base/random/hash.ts';
import { shuffledRange } from '../../base/random/permutation.ts';
import { range } from '../../engine/plan/run.ts';
import type { Stage } from '../../engine/plan/stage.ts';
import { fixedView, needView, survey } from '../../engine/reader/survey.ts';
import { runningSums, subsetView } from '../../engine/reader/views.ts';
import { nameOfSelector, type Selector, selectorOf } from './selector.ts';
import { groupByLabel } from './weights.ts';

/** How `split` and `folds` cut a dataset. */
export interface SplitOptions<T> {
  /** Decides the parts, whatever the loader's seed is. Default 0. */
  seed?: number;
  /** The label whose classes each part gets its share of. Costs one pass over the data. */
  stratify?: Selector<T>;
}

/** The samples of the `chosen` parts, in the order of the input, when it is cut into `shares`. */
export function splitStage(input: Stage, shares: number[], chosen: number[], options: SplitOptions<never>): Stage {
  checkOptions('split', options, ['seed', 'stratify']);
  const { seed = 0, stratify } = options;
  checkInteger('split: seed', seed, -Number.MAX_SAFE_INTEGER);
  return {
    name: 'split',
    kind: 'pick',
    settings: [shares, chosen, seed, nameOfSelector(stratify)],
    inputs: [input],
    each: stratify === undefined ? undefined : selectorOf('split: stratify', stratify),
    async index(scope) {
      const view = await needView(scope);
      if (view.signature !== (await fixedView(scope)).signature) {
        const message =
          'split must come before shuffle and sample, or its parts would trade samples from epoch to epoch.';
        throw new ShardfeedError('option', message);
      }
      const indices = await scope.runtime.memo(scope.stage, `indices ${view.length} ${view.signature}`, async () => {
        const groups = stratify === undefined ? [range(0, view.length)] : groupByLabel(await survey(scope, view));
        return choose(groups, shares, chosen, derive(0, seed));
      });
      return subsetView(view, indices);
    },
  };
}

function choose(groups: ArrayLike<number>[], shares: number[], chosen: number[], key: number): Float64Array {
  const bounds = runningSums(shares);
  const indices: number[] = [];
  let before = 0;
  groups.forEach((group, number) => {
    const order = shuffledRange(derive(key, number), group.length);
    let start = 0;
    for (let part = 0; part < shares.length; part++) {
      // Rounding the running total, not each class, keeps many small classes from all falling on one side.
      const upTo = (count: number): number => Math.round((count * bounds[part + 1]) / bounds[shares.length]);
      const end = Math.max(start, upTo(before + group.length) - upTo(before));
      if (chosen.includes(part)) for (let i = start; i < end; i++) indices.push(group[order[i]]);
      start = end;
    }
    before += group.length;
  });
  return Float64Array.from(indices).sort();
}
