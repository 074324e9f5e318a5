// shuffle: a new order each epoch, in memory that the window bounds.
import { checkInteger, checkOptions, optionError } from '../../base/check.ts';
import { derive } from '../../base/random/hash.ts';
import { shuffledRange } from '../../base/random/permutation.ts';
import { partsOf, weightOf } from '../../engine/plan/inspect.ts';
import { concat, select } from '../../engine/plan/rearrange.ts';
import type { Run } from '../../engine/plan/run.ts';
import { CHUNK_BYTES } from '../../engine/plan/source.ts';
import type { Cursor, Scope, Stage } from '../../engine/plan/stage.ts';
import type { Counted } from '../../engine/reader/applied.ts';
import { after, readFully } from '../../engine/reader/cursors.ts';
import { segmentCursor } from '../../engine/reader/segments.ts';
import { DEFAULT_WINDOW, type ShuffleWindow, shuffledView } from './shuffle-view.ts';

export interface ShuffleOptions {
  /** How much is mixed at once. Default 64 MiB. */
  window?: ShuffleWindow;
}

/** The most shards of a stream that are open at once. */
const MOST_LANES = 32;
const SAMPLES_PER_LANE = 256;

export function shuffleStage(input: Stage, options: ShuffleOptions): Stage {
  checkOptions('shuffle', options, ['window']);
  const { window = DEFAULT_WINDOW } = options;
  const expected = 'one of { bytes }, { samples } and { chunks }';
  if (typeof window !== 'object' || Object.keys(window ?? {}).length !== 1)
    throw optionError('shuffle: window', expected, window);
  checkOptions('shuffle: window', window, ['bytes', 'samples', 'chunks']);
  const [[unit, amount]] = Object.entries(window);
  // A share of a dataset's bytes need not be whole.
  checkInteger(
    `shuffle: window.${unit}`,
    unit === 'bytes' && typeof amount === 'number' ? Math.floor(amount) : amount,
    1,
  );
  return {
    name: 'shuffle',
    settings: window,
    inputs: [input],
    async index(scope, force) {
      const view = await scope.input().index(force);
      return view && view.length < Infinity ? shuffledView(view, window, scope.key, scope.pass.segments) : undefined;
    },
    open: (scope, state?: Counted) => shuffledStream(scope, window, state),
  };
}

/** Fills a window, gives it out in a new order, and fills the next meanwhile. Resuming reads one window again. */
async function shuffledStream(scope: Scope, window: ShuffleWindow, state?: Counted): Promise<Cursor> {
  const samples = 'samples' in window ? window.samples : Infinity;
  const bytes = 'bytes' in window ? window.bytes : 'chunks' in window ? window.chunks * CHUNK_BYTES : Infinity;
  const width = Math.ceil(Math.min(MOST_LANES, bytes / CHUNK_BYTES, samples / SAMPLES_PER_LANE));
  const input = await scope.input(0, { spread: { key: scope.key, width } }).open(state?.input);
  let n = state?.n ?? 0;
  /** For the window in use and the next: what lets go of their chunks. */
  const holds: (() => void)[][] = [];
  const release = (keep: number): void => {
    for (const letGo of holds.splice(0, holds.length - keep).flat()) letGo();
  };
  let closed = false;
  return segmentCursor(scope, {
    start: { n, input: input.state() },
    ahead: 1,
    async next() {
      const before = { n, input: input.state() };
      const filled = await fill(input, samples, bytes);
      if (filled.count === 0 || closed) return undefined;
      holds.push([...partsOf(filled)].flatMap((part) => part.hold?.() ?? []));
      release(2);
      const run = select(filled, shuffledRange(derive(scope.key, n++), filled.count));
      const end = { n, input: input.state() };
      return { segment: { run, stateAt: (offset) => (offset === run.count ? end : after(before, offset)) } };
    },
    close() {
      closed = true;
      release(0);
      input.close();
    },
  });
}

/** Reads in steps that depend on the items alone, so that a window ends at the same item in every run. */
async function fill(input: Cursor, samples: number, bytes: number): Promise<Run> {
  const runs: Run[] = [];
  for (let [count, weight] = [0, 0]; count < samples && weight < bytes; ) {
    const room = count === 0 ? 1 : Math.ceil(((bytes - weight) * count) / weight);
    const wanted = Math.min(samples - count, room, count + 1);
    const run = await readFully(input, wanted);
    runs.push(run);
    if (run.count < wanted) break;
    count += run.count;
    weight += weightOf(run);
  }
  return concat(runs);
}
