// Questions about a tree of stages.
import { traitsOf } from '../../base/op.ts';
import { digest } from '../../base/random/hash.ts';
import type { Address } from './run.ts';
import type { Stage } from './stage.ts';

/** The inputs of a stage. Of a list that is made as it is read, only the first. */
export function inputsOf({ inputs }: Stage): Stage[] {
  return Array.from({ length: inputs.length ?? 1 }, (_, index) => inputs.at(index)).filter(
    (input) => input !== undefined,
  );
}

/** The stage and all before it, sources first. */
export function stagesOf(stage: Stage): Stage[] {
  return [...inputsOf(stage).flatMap(stagesOf), stage];
}

export function stageAt(root: Stage, address: Address): Stage {
  let stage = root;
  for (const step of address.split('/').slice(1)) stage = stage.inputs.at(Number(step)) as Stage;
  return stage;
}

export function isBatched(stage: Stage | undefined): boolean {
  return stage !== undefined && (stage.batched ?? isBatched(stage.inputs.at(0)));
}

/**
 * The name, with a number from the second stage of that name on. Random keys derive from it, so adding a stage
 * changes the draws of no other kind of stage.
 */
export function labelOf(stage: Stage): string {
  let number = 1;
  for (let before = stage.inputs.at(0); before; before = before.inputs.at(0)) if (before.name === stage.name) number++;
  return number > 1 ? `${stage.name} ${number}` : stage.name;
}

/** Tells pipelines apart by their stages, options and file names. The text of users' functions is left out: a minifier changes it. */
export function fingerprintOf(stage: Stage): string {
  const functions = stage.functions?.map(traitsOf).map((traits) => traits && [traits.name, traits.settings]);
  const own = JSON.stringify([stage.name, stage.settings, functions], (_, value) =>
    typeof value === 'bigint' ? `${value}` : value,
  );
  return digest(`${own}(${inputsOf(stage).map(fingerprintOf)})`);
}

/** Whether a stage's time in the pool goes into parsing files or decoding their contents. */
export function decodes({ records, functions = [] }: Stage): boolean {
  return records !== undefined || functions.some((op) => traitsOf(op)?.name.startsWith('decode'));
}
