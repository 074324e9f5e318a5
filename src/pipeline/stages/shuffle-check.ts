// Looks at a few samples from the windows of a shuffle, to tell whether the window is too small for the data.
import { isRecord } from '../../base/values.ts';
import { placesOf } from '../../engine/plan/inspect.ts';
import { planOf } from '../../engine/plan/plan.ts';
import { select } from '../../engine/plan/rearrange.ts';
import { weakShuffle } from '../../engine/plan/review.ts';
import { type Run, range } from '../../engine/plan/run.ts';
import type { Scope, View } from '../../engine/plan/stage.ts';

const PROBES = 64;
const MOST_PROBES = 4096;
/** Fewer samples than this show nothing, unless they are all of one class. */
const LEAST_PROBES = 32;
const LABEL = /(^|[._])(label|class|cls|target|category|y)s?($|_)/i;

type Columns = Map<string, unknown[]>;

/**
 * Gives a function to call with each window of an input that has more than one. It looks at windows 0, 1, 2, 4, 8 and
 * so on, in the first pass of a loader.
 */
export function windowChecker(scope: Scope, indexed = false): (window: Run) => Promise<void> | undefined {
  const { runtime, stage, pass } = scope;
  const { orderedFor, repeats, batched } = planOf(stage.inputs.at(0) as Scope['stage']);
  const files = new Set<string>();
  let first: Columns | undefined;
  let number = 0;
  const probe = async (window: Run, count: number): Promise<Columns> => {
    const probes = select(window, spaced(0, window.count, count));
    for (const file of placesOf(probes).files) files.add(file);
    return columnsOf((await runtime.evaluate(probes, { signal: pass.signal })).values);
  };
  const sortedField = async (window: Run, columns: Columns): Promise<string | undefined> => {
    const name = [...columns].find((column) => sorted(...column))?.[0];
    const count = Math.min(MOST_PROBES, Math.floor(window.count / 16));
    if (name === undefined || count <= PROBES) return name;
    // A few samples of a rare class look like none.
    return sorted(name, (await probe(window, count)).get(name) ?? []) ? name : undefined;
  };
  const check = async (window: Run): Promise<void> => {
    const columns = await probe(window, PROBES);
    const earlier = first;
    first ??= columns;
    // Stretches of one class are also what well mixed shards, a round of a repeat and one input of many look like.
    const telling = !earlier && !repeats && !pass.combined && files.size <= 4;
    const field = telling
      ? await sortedField(window, columns)
      : [...columns].find(([name, values]) => moved(earlier?.get(name), values))?.[0];
    if (field === undefined && !(!indexed && orderedFor && files.size > 1)) return;
    runtime.warn(weakShuffle(stage, indexed, field), stage);
    number = Infinity;
  };
  return (window) => {
    if (number === 0 && (batched || pass.looking || !runtime.firstTime(stage))) number = Infinity;
    const due = window.count >= LEAST_PROBES / 4 && number < Infinity && (number & (number - 1)) === 0;
    number++;
    // What fails here fails again when its turn comes.
    return due ? check(window).catch(() => {}) : undefined;
  };
}

/** `view`, whose `windows` are checked as they are reached. For chunks so large that few of them make a window. */
export function checkedView(scope: Scope, view: View, windows: number): View {
  const check = windowChecker(scope, true);
  const size = view.length / windows;
  let reached = -1;
  const pick: View['pick'] = (indices, salts) => {
    const window = Math.floor(indices[0] / size);
    if (window > reached) {
      reached = window;
      check(view.pick(spaced(Math.ceil(window * size), Math.floor(size) - 1)));
    }
    return view.pick(indices, salts);
  };
  return { ...view, pick };
}

/** Even steps through `length` items from `start`. */
function spaced(start: number, length: number, most = PROBES): Float64Array {
  const count = Math.min(most, length);
  return range(0, count).map((i) => start + Math.floor((i * length) / count));
}

/** The fields that could be classes. */
function columnsOf(samples: unknown[]): Columns {
  const columns: Columns = new Map();
  const add = (name: string, value: unknown): void => {
    if (isRecord(value) && !('data' in value)) {
      for (const [key, field] of Object.entries(value)) add(name ? `${name}.${key}` : key, field);
    } else if (typeof value !== 'object' && value !== undefined && !name.startsWith('__')) {
      if (!columns.get(name)?.push(value)) columns.set(name, [value]);
    }
  };
  for (const sample of samples) add('', sample);
  return columns;
}

/** Whether there are few values, each in one stretch, that are named like labels or too many to be chance. */
function sorted(name: string, values: unknown[]): boolean {
  const distinct = new Set(values).size;
  const stretches = values.filter((value, i) => i === 0 || !Object.is(value, values[i - 1])).length;
  if (values.length < LEAST_PROBES || distinct !== stretches) return false;
  return LABEL.test(name) ? distinct <= 0.75 * values.length : distinct > 3 && distinct <= values.length / 4;
}

/** Whether the earlier values kept repeating, and yet most of the later ones are new. */
function moved(earlier: unknown[] = [], later: unknown[]): boolean {
  const seen = new Set(earlier);
  const single = earlier.filter((value) => earlier.indexOf(value) === earlier.lastIndexOf(value)).length;
  const enough = Math.min(earlier.length, later.length) >= (seen.size <= 2 ? LEAST_PROBES / 4 : LEAST_PROBES);
  return (
    enough && single <= earlier.length / 16 && later.filter((value) => !seen.has(value)).length > 0.6 * later.length
  );
}
