// The one place that refuses a pipeline which cannot end, and words the warnings about order.
import { ShardfeedError } from '../../base/errors.ts';
import { type Plan, planOf, reorderedAlike } from './plan.ts';
import type { Stage } from './stage.ts';
import { inputsOf, labelOf, stagesOf } from './tree.ts';

/** Throws if the pipeline can give nothing, and gives a warning for each likely mistake. */
export function review(root: Stage): string[] {
  return [...new Set(stagesOf(root).flatMap((stage) => problemOf(stage) ?? []))];
}

function problemOf(stage: Stage): string | undefined {
  const { kind, name } = stage;
  const inputs = inputsOf(stage).map(planOf);
  const [input] = inputs;
  if (stage.drains && input.length === 'endless') {
    const message = `${name} reads its input to the end, and this one has none. Put it before repeat or mix, or add take.`;
    throw new ShardfeedError('option', message);
  }
  if (kind === 'concat' && inputs.slice(0, -1).some(({ length }) => length === 'endless')) {
    return 'concat never gets past an endless dataset. Cut it with take, or use mix.';
  }
  const holdsOut = (kind === 'skip' && stage.settings !== 0) || name === 'subset';
  if (holdsOut && input.reorderedBy && input.length !== 'endless') {
    return (
      `${name} after ${input.reorderedBy.name} leaves out other samples in each epoch, so it holds nothing out of ` +
      'training. For parts that never overlap, use split before shuffle.'
    );
  }
  if (name === 'split' && input.changing) {
    return 'split moves samples between its parts when the data grows. Store the part in a field, and filter by it.';
  }
  if (kind !== 'pair' || !stage.positional || inputs.length < 2) return undefined;
  if (name === 'join' && inputs.some(({ reorderedBy }) => reorderedBy) && !reorderedAlike(stage)) {
    return 'join by position matches unrelated samples, as its datasets differ in order. Shuffle after it, or give a key.';
  }
  if (name === 'zip' && input.reorderedBy && inputs.every(({ reorderedBy }) => reorderedBy === input.reorderedBy)) {
    return (
      'zip gives each use of one shuffled dataset an order of its own. To keep samples together, shuffle after zip; ' +
      'for random pairs, call shuffle for each input.'
    );
  }
  return undefined;
}

/** For a shuffle whose input has shown itself to be longer than the window, and to be sorted by `field`. */
export function weakShuffle(shuffle: Stage, indexed: boolean, field?: string): string {
  const sorted = field === undefined ? '' : `, and the data looks sorted by "${field}"`;
  const cure = indexed ? 'Write the files with smaller chunks' : cureOfStream(planOf(inputsOf(shuffle)[0]));
  return `${labelOf(shuffle)} mixes only one window of its input at a time${sorted}. ${cure}, or raise its window.`;
}

function cureOfStream({ orderedFor, dropsRows, replayable }: Plan): string {
  if (orderedFor)
    return `Put it before ${labelOf(orderedFor)}, whose function takes a context and so keeps shards in order`;
  if (!replayable) return 'Mix the samples where they are made';
  const indexing =
    'sample({ replacement: false }) straight after the source in its place, which indexes the files first';
  return dropsRows ? `Put it before filter and flatMap, or use ${indexing}` : `Use ${indexing}`;
}

/** For a bad sample or blank row that is left out with nothing in its place, before a stage that pairs by position. */
export function lostPlace(stage: Stage, file?: string): string {
  const cure = stage.inputs.at(0) ? `Pair them before ${stage.name}` : 'Mend the file';
  return (
    `${labelOf(stage)} left out a bad or blank row of ${file}, so the pairs of zip or join may be shifted from ` +
    `there on. ${cure}, or join by key.`
  );
}

/** The likely reason why nothing arrives while no task is running. */
export function idleCause(root: Stage): string | undefined {
  const { live, shufflesEndless } = planOf(root);
  if (live) return 'the live source has sent nothing';
  return shufflesEndless ? 'shuffle may be filling its window from an endless input; shuffle before that' : undefined;
}

export const STARVED = 'no sample of an endless input gets through';

export const EXHAUSTED =
  'An epoch was empty, as a live source or an iterator gives its items only once. To train on them again, keep them ' +
  'for fromArrays, or make a new iterator in each call; to cut a live source into epochs, add take.';
