// How many samples a finished item holds, which a map after `batch` may have changed.
import { batchSize } from '../../base/collate/split.ts';
import { hasFields, isTuple, joinName } from '../../base/fields.ts';
import { isNDArray } from '../../base/ndarray.ts';
import type { Run } from '../plan/run.ts';
import type { Stage } from '../plan/stage.ts';
import { isBatched, stageAt } from '../plan/tree.ts';

/** `dropped` samples of `run`, a run of one item, failed and were left out of `value`. */
export function itemSize(root: Stage, run: Run, value: unknown, dropped: number): number {
  if (!isBatched(root)) return 1;
  if (Array.isArray(value) && listsBatches(root)) return value.reduce((sum, batch) => sum + (batchSize(batch) ?? 1), 0);
  let mapped = false;
  for (
    let at = run;
    at.kind === 'merge' || at.kind === 'call';
    at = at.kind === 'call' ? at.input : at.runs[at.picks[0]]
  ) {
    if (at.kind === 'merge') continue;
    mapped ||= !at.ends;
    if (!at.ends) continue;
    if (!stageAt(root, at.address).batched) break;
    const planned = at.input.count - dropped;
    return mapped ? sizeAfterMap(value, planned) : planned;
  }
  return batchSize(value) ?? 1;
}

/** Whether the last stage that groups makes lists of batches, as `perDevice` does. */
function listsBatches(stage: Stage): boolean {
  const input = stage.inputs.at(0);
  if (!input || stage.batched === false) return false;
  return stage.kind === 'batch' ? isBatched(input) && stage.functions !== undefined : listsBatches(input);
}

/** The planned size, unless all fields agree on another. */
function sizeAfterMap(batch: unknown, planned: number): number {
  const fields = leavesOf(batch, '').filter((field) => batchSize(field, 'field') !== undefined);
  const sizes = new Set(fields.map((field) => batchSize(field, 'field') as number));
  const timeMajor = fields.every((field) => isNDArray(field) && field.shape[1] === planned);
  return sizes.size === 1 && !timeMajor ? [...sizes][0] : planned;
}

function leavesOf(value: unknown, path: string): unknown[] {
  if (!hasFields(value) && !isTuple(value, path, 'batch')) return [value];
  return Object.entries(value).flatMap(([name, field]) => leavesOf(field, joinName(path, name)));
}
