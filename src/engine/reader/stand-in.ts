// Partitions wait for each other at every step, so one whose batch is all bad samples repeats a good one.
import { select, slice } from '../plan/rearrange.ts';
import type { Run } from '../plan/run.ts';
import type { Evaluated, Stage } from '../plan/stage.ts';
import { isBatched, stageAt } from '../plan/tree.ts';
import type { Position } from '../transport/protocol.ts';
import { epochScope, type ReadContext } from './steps.ts';

/** An endless input may have no good sample at all. */
const MOST_TRIED = 1024;

export function gaveValue({ failures }: Evaluated): boolean {
  return failures.every((failure) => failure.partial);
}

/** A batch of the first good sample of this partition's epoch, or else of anyone's. */
export async function standIn(
  context: ReadContext,
  position: Position,
  narrow: boolean,
): Promise<{ run: Run; result: Evaluated } | undefined> {
  const { root, runtime, signal } = context;
  for (const share of [context.share, undefined]) {
    let tried = 0;
    const cursor = await epochScope(context, position, { share, looking: true }).open();
    try {
      for (let batch = await cursor.read(1); batch.count > 0 && tried < MOST_TRIED; batch = await cursor.read(1)) {
        for (const run of singles(batch, root)) {
          if (++tried > MOST_TRIED) break;
          const result = await runtime.evaluate(run, { narrow, signal });
          if (gaveValue(result)) return { run, result };
        }
      }
    } finally {
      cursor.close();
    }
  }
  return undefined;
}

/** The one item of `run`, made of each of its samples alone. */
function singles(run: Run, root: Stage): Run[] {
  if (run.kind === 'merge') return singles(select(run.runs[run.picks[0]], [run.ranks[0]]), root);
  if (run.kind !== 'call' && run.kind !== 'deferred') return [run];
  if (run.kind === 'deferred' || !run.ends) return singles(run.input, root).map((input) => ({ ...run, input }));
  const { kind, inputs } = stageAt(root, run.address);
  if (kind !== 'batch' || isBatched(inputs.at(0))) return [run];
  const ends = Uint32Array.of(1);
  return Array.from({ length: run.input.count }, (_, i) => ({ ...run, ends, input: slice(run.input, i, i + 1) }));
}
