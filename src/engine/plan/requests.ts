// What a stage asks of its input in a pass: the half of the plan that runs from the last stage to the sources.
import { traitsOf } from '../../base/op.ts';
import { READS_AHEAD, RENUMBERS, TAKES_ANY_ORDER } from './kinds.ts';
import { isPositional, takesContext } from './plan.ts';
import type { Pass, Stage } from './stage.ts';

/** Whether the stage reads ahead of what it has given. Under `maxErrors`, `batch` looks for bad samples first. */
export function readsAhead({ kind }: Stage, tolerant: boolean): boolean {
  return READS_AHEAD.includes(kind) || (kind === 'batch' && tolerant);
}

/** The pass of an input of `stage`. With `streaming`, the stage is opened as a stream and not as a view. */
export function passOfInput(stage: Stage, pass: Pass, streaming: boolean, tolerant: boolean): Pass {
  const { kind } = stage;
  const reorders = kind === 'shuffle' || kind === 'sample' || stage.random;
  const paired = pass.paired && !reorders && kind !== 'pair';
  const kept = pass.gaps && !reorders && (paired || !RENUMBERS.includes(kind));
  return {
    ...pass,
    partitions: kind === 'map' ? pass.partitions : 1,
    spread: TAKES_ANY_ORDER.includes(kind) && !isPositional(stage) ? pass.spread : undefined,
    racing: pass.racing && kind !== 'pair' && !readsAhead(stage, tolerant),
    combined: pass.combined || kind === 'blend' || kind === 'concat',
    paired,
    gaps: kept || (pass.orderVersion > 1 && counts(stage, streaming)),
  };
}

/** Whether a sample's number matters to the stage. A context leaves views alone, so that no split moves. */
function counts(stage: Stage, streaming: boolean): boolean {
  const { kind, positional, functions = [] } = stage;
  if (positional) return kind === 'map' || kind === 'pick';
  return kind === 'take' || kind === 'skip' || (streaming && takesContext(stage) && !functions.every(traitsOf));
}
