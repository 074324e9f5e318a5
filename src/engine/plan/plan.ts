// The planning pass: what holds of each stage's items, worked out from its inputs before anything is read.
import { traitsOf } from '../../base/op.ts';
import { digest } from '../../base/random/hash.ts';
import { RUNS_ON_SHARES, TAKES_ANY_ORDER } from './kinds.ts';
import type { Stage } from './stage.ts';
import { inputsOf, isBatched } from './tree.ts';

export interface Plan {
  batched: boolean;
  /** `unknown` where only the user's code or a producer can tell. */
  length: 'finite' | 'endless' | 'unknown';
  /** Whether a producer feeds it. */
  live: boolean;
  /** Whether reading the items once more takes nothing from the loop. */
  replayable: boolean;
  /** Whether the data may differ from epoch to epoch. */
  changing: boolean;
  /** Whether samples may be left out by their values. */
  dropsRows: boolean;
  /** Whether it goes through its data more than once. */
  repeats: boolean;
  /** Whether a shuffle fills its window from an input without an end. */
  shufflesEndless: boolean;
  /** Whether timing may decide the order, under `ordered: false`. */
  races: boolean;
  /** Whether a partition's items are every nth of the items that the stage gives without partitions. */
  dealt: boolean;
  /** The last stage that gives another order in each epoch. */
  reorderedBy?: Stage;
  /** A stage that keeps a later shuffle from mixing shards only because a function of it takes a context. */
  orderedFor?: Stage;
}

const plans = /* @__PURE__ */ new WeakMap<Stage, Plan>();

export function planOf(stage: Stage): Plan {
  if (!plans.has(stage)) plans.set(stage, derive(stage, inputsOf(stage).map(planOf)));
  return plans.get(stage) as Plan;
}

function derive(stage: Stage, inputs: Plan[]): Plan {
  const { kind } = stage;
  const any = (property: keyof Plan): boolean => inputs.some((input) => input[property]);
  const branches = ['repeat', 'concat', 'blend', 'pair'].includes(kind);
  const reorders = ['shuffle', 'sample'].includes(kind) || stage.random || (branches && any('reorderedBy'));
  const orderedFor = takesContext(stage) ? stage : inputs.find((input) => input.orderedFor)?.orderedFor;
  return {
    batched: isBatched(stage),
    length: lengthOf(stage, inputs),
    live: kind === 'live' || any('live'),
    replayable: kind !== 'live' && kind !== 'generator' && inputs.every((input) => input.replayable),
    changing: stage.changing || any('changing'),
    dropsRows: kind === 'filter' || kind === 'expand' || any('dropsRows'),
    repeats: kind === 'repeat' || stage.endless || any('repeats'),
    shufflesEndless: (kind === 'shuffle' && inputs[0].length === 'endless') || any('shufflesEndless'),
    races: stage.races || any('races'),
    dealt: kind === 'map' || kind === 'take' ? inputs[0].dealt : !RUNS_ON_SHARES.includes(kind),
    reorderedBy: reorders ? stage : inputs[0]?.reorderedBy,
    orderedFor: TAKES_ANY_ORDER.includes(kind) ? orderedFor : undefined,
  };
}

function lengthOf({ kind, endless, inputs: list }: Stage, inputs: Plan[]): Plan['length'] {
  if (endless) return 'endless';
  if (kind === 'take' || kind === 'sample' || kind === 'source') return 'finite';
  // The shortest input ends a pairing, and the longest anything else.
  const ranks: Plan['length'][] = kind === 'pair' ? ['finite', 'unknown', 'endless'] : ['endless', 'unknown', 'finite'];
  const length = ranks.find((rank) => inputs.some((input) => input.length === rank)) ?? 'unknown';
  // A quota may cut an input of a mux short, and a list that is made as it is read may go on for ever.
  const open = length === 'endless' ? kind === 'blend' && endless === false : list.length === undefined;
  return open ? 'unknown' : length;
}

/**
 * Whether a function of the stage could read `ctx.index`. Only its number of parameters tells, and stored checkpoints
 * rest on that.
 */
export function takesContext({ kind, functions = [], field }: Stage): boolean {
  if (kind !== 'map' && kind !== 'filter' && kind !== 'expand') return false;
  return functions.some((fn) => (fn as () => void).length !== 1 && !(field !== undefined && traitsOf(fn)));
}

/** Whether what the stage gives may depend on where in its input an item stands. */
export function isPositional(stage: Stage): boolean {
  return stage.positional || takesContext(stage);
}

const identities = /* @__PURE__ */ new WeakMap<Stage, number>();
let identified = 0;

/** Equal for stages that, given one key, give the same records in the same order. Only `positions` can upset that. */
export function orderOf(stage: Stage, positions = true): string {
  const { kind, name, settings, each } = stage;
  const [input] = inputsOf(stage);
  if (kind === 'map') return orderOf(input, positions) + (positions && isPositional(stage) ? '#' : '');
  const bySettings = ['shuffle', 'sample', 'pick', 'take', 'skip', 'repeat'].includes(kind) && !each;
  if (bySettings) return digest(JSON.stringify([name, settings, orderOf(input, positions)]));
  if (!identities.has(stage)) identities.set(stage, identified++);
  return `${identities.get(stage)}`;
}

/** Whether the inputs of a stage are all reordered, and would be in the same way if they had one key. */
export function reorderedAlike(stage: Stage): boolean {
  const orders = inputsOf(stage).map((input) => {
    const { reorderedBy } = planOf(input);
    return reorderedBy && orderOf(reorderedBy);
  });
  return orders.length > 1 && orders.every((order) => order && order === orders[0]);
}
