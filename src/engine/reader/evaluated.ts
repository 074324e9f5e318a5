// For stages that must see values: runs their input through the pool ahead of need, and puts it back in order.
import { packError } from '../../base/errors.ts';
import type { Json } from '../../base/values.ts';
import { gap } from '../plan/gaps.ts';
import { originsOf } from '../plan/inspect.ts';
import { planOf } from '../plan/plan.ts';
import { lostPlace } from '../plan/review.ts';
import { type Run, type ValuesRun, valuesRun } from '../plan/run.ts';
import type { Origin } from '../plan/source.ts';
import type { Cursor, Scope, Stage } from '../plan/stage.ts';
import { after } from './cursors.ts';
import { type Segment, segmentCursor } from './segments.ts';

/** The most samples in one task. Fixed, so that states do not depend on the number of workers. */
const TASK_SAMPLES = 64;

export interface Evaluation {
  /** How many items the stage needs at a time, where no more than that should be made ahead of need. */
  wanted?: number;
  /** Adds work to each run of the input before it goes to the pool. */
  extend?(run: Run): Run;
  /** The items that one value stands for, and where each came from. By default the value itself. */
  expand?(value: unknown, origins: Origin[]): [unknown, Origin[]][];
}

/** The values of `run`, without the bad ones or with gaps for them. `sources[i]` is the item that gave value `i`. */
async function evaluateRun(
  { runtime, pass, stage }: Scope,
  run: Run,
  expand?: Evaluation['expand'],
): Promise<{ run: ValuesRun; sources: number[]; failures: NonNullable<Segment['failures']> }> {
  const evaluated = await runtime.evaluate(run, { signal: pass.signal });
  const [values, origins, sources]: [unknown[], Origin[][], number[]] = [[], [], []];
  const failures: Segment['failures'] = [];
  const keepsPlace = expand && pass.gaps;
  const sorted = evaluated.failures.toSorted((a, b) => a.index - b.index);
  let failure = 0;
  evaluated.values.forEach((value, index) => {
    let items: [unknown, Origin[]][] | undefined;
    for (; sorted[failure]?.index === index; failure++) {
      const { error, partial } = sorted[failure];
      // A filter would have given one item or none. Of any other stage, no one knows.
      if (pass.paired && !(keepsPlace && stage.kind === 'filter')) runtime.warn(lostPlace(stage, error.file));
      if (partial || !keepsPlace) failures.push({ at: values.length, error });
      if (!partial) items = keepsPlace ? [[gap(packError(error)), originsOf(run, index)]] : [];
    }
    items ??= expand ? expand(value, originsOf(run, index)) : [[value, originsOf(run, index)]];
    for (const [item, from] of items) {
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
export function evaluated(scope: Scope, input: Cursor, { wanted, extend, expand }: Evaluation = {}): Cursor {
  const { runtime, stage } = scope;
  const { batched, length } = planOf(stage.inputs.at(0) as Stage);
  const size = batched ? 1 : Math.min(wanted ?? Infinity, TASK_SAMPLES);
  const fed = length === 'endless' ? runtime.activity.watch() : undefined;
  let closed = false;
  return segmentCursor(scope, {
    start: input.state(),
    ahead: Math.min(runtime.depth, wanted ? runtime.prefetch * Math.ceil(wanted / size) - 1 : Infinity),
    async next() {
      const before = input.state();
      const read = await input.read(size);
      if (read.count === 0) return undefined;
      const end = input.state();
      const segment = evaluateRun(scope, extend?.(read) ?? read, expand).then(({ run, sources, failures }) => {
        fed?.(closed || run.count > 0);
        const endsBadly = failures.at(-1)?.at === run.count;
        const stateAt = (offset: number): Json =>
          offset === run.count && !endsBadly ? end : after(before, expand ? offset : sources[offset - 1] + 1);
        return { run, failures, stateAt };
      });
      return { segment };
    },
    close() {
      closed = true;
      fed?.(true);
      input.close();
    },
  });
}
