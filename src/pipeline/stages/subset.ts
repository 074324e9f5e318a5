// subset: the samples with the given numbers.
import { checkInteger, optionError } from '../../base/check.ts';
import { bytesOf } from '../../base/ndarray.ts';
import { hashBytes } from '../../base/random/hash.ts';
import type { Stage } from '../../engine/plan/stage.ts';
import { needView } from '../../engine/reader/survey.ts';
import { salted, subsetView } from '../../engine/reader/views.ts';

export function subsetStage(input: Stage, given: ArrayLike<number>): Stage {
  if (typeof given !== 'object' || given?.length === undefined) throw optionError('subset: indices', 'a list', given);
  const indices = Float64Array.from(given, (index) => checkInteger('subset: each index', index));
  return {
    name: 'subset',
    kind: 'pick',
    positional: true,
    settings: hashBytes(bytesOf(indices)),
    inputs: [input],
    async index(scope) {
      const view = await needView(scope);
      const outside = indices.find((index) => index >= view.length);
      if (outside !== undefined) throw optionError('subset: each index', `below the ${view.length} samples`, outside);
      return salted(subsetView(view, indices));
    },
  };
}
