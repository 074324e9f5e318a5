// For stages that must see values: runs their input through the pool ahead of need, and puts it back in order.
import type { Json } from '../../base/values.ts';
import { originsOf } from '../plan/inspect.ts';
import { type Run, type ValuesRun, valuesRun } from '../plan/run.ts';
import type { Origin } from '../plan/source.ts';
import type { Cursor, Scope } from '../plan/stage.ts';
import { isBatched } from '../plan/tree.ts';
import { after } from './cursors.ts';
import { type Segment, segmentCursor } from './segments.ts';

/** Samples in one task. Fixed, so that states do not depend on the number of workers. */
const TASK_SAMPLES = 64;

export interface Evaluation {
  /** How many items the stage needs at a time, where no more than that should be made ahead of need. */
  wanted?: number;
  /** Adds work to each run of the input before it goes to the pool. */
  extend?(run: Run): Run;
  /** The items that one value stands for, and where each came from. By default the value itself. */
  expand?(value: unknown, origins: Origin[]): [unknown, Origin[]][];
}

/** The values of `run`, without the bad ones. `sources[i]` is the item of `run` that gave value `i`. */
export async function evaluateRun(
  { runtime, pass }: Scope,
  run: Run,
  expand?: Evaluation['expand'],
): Promise<{ run: ValuesRun; sources: number[]; failures: NonNullable<Segment['failures']> }> {
  const evaluated = await runtime.evaluate(run, { signal: pass.signal });
  const [values, origins, sources]: [unknown[], Origin[][], number[]] = [[], [], []];
  const failures: Segment['failures'] = [];
  let failure = 0;
  evaluated.values.forEach((value, index) => {
    let failed = false;
    for (; evaluated.failures[failure]?.index === index; failure++) {
      failures.push({ at: values.length, error: evaluated.failures[failure].error });
      failed ||= !evaluated.failures[failure].partial;
    }
    if (failed) return;
    const own = originsOf(run, index);
    for (const [item, from] of expand ? expand(value, own) : [[value, own] as const]) {
      values.push(item);
      origins.push(from);
      sources.push(index);
    }
  });
  return { run: valuesRun(values, origins, evaluated.hints), sources, failures };
}

/**
 * The values of `input`, the cursor of the stage before `scope`. Without `expand`, the result's states are states of
 * that stage. With it they count expanded items after a state of `input`, so they are states for `scope`'s own.
 */
export function evaluated(scope: Scope, input: Cursor, { extend, expand }: Evaluation = {}): Cursor {
  const size = isBatched(scope.stage.inputs.at(0)) ? 1 : TASK_SAMPLES;
  return segmentCursor(scope, {
    start: input.state(),
    ahead: scope.runtime.depth,
    async next() {
      const before = input.state();
      const read = await input.read(size);
      if (read.count === 0) return undefined;
      const end = input.state();
      const segment = evaluateRun(scope, extend?.(read) ?? read, expand).then(({ run, sources, failures }) => {
        const stateAt = (offset: number): Json => {
          if (offset === run.count && failures.at(-1)?.at !== offset) return end;
          return after(before, expand ? offset : sources[offset - 1] + 1);
        };
        return { run, failures, stateAt };
      });
      return { segment };
    },
    close: () => input.close(),
  });
}
