// The shuffle of a stream: fills a window, gives it out in a new order, and fills the next meanwhile.
import { derive } from '../../base/random/hash.ts';
import { shuffledRange } from '../../base/random/permutation.ts';
import { partsOf, weightOf } from '../../engine/plan/inspect.ts';
import { planOf } from '../../engine/plan/plan.ts';
import { concat, select } from '../../engine/plan/rearrange.ts';
import type { Run } from '../../engine/plan/run.ts';
import { CHUNK_BYTES } from '../../engine/plan/source.ts';
import type { Cursor, Scope } from '../../engine/plan/stage.ts';
import type { Counted } from '../../engine/reader/applied.ts';
import { copiedOut } from '../../engine/reader/copy-out.ts';
import { after, readFully } from '../../engine/reader/cursors.ts';
import { segmentCursor } from '../../engine/reader/segments.ts';
import { quiet } from '../../engine/transport/remote.ts';
import { windowChecker } from './shuffle-check.ts';
import type { ShuffleWindow } from './shuffle-view.ts';

/** The most shards of a stream that are open at once. */
const MOST_LANES = 32;
const SAMPLES_PER_LANE = 256;

/** Resuming reads one window again. */
export async function shuffledStream(scope: Scope, window: ShuffleWindow, state?: Counted): Promise<Cursor> {
  const samples = 'samples' in window ? window.samples : Infinity;
  const bytes = 'bytes' in window ? window.bytes : 'chunks' in window ? window.chunks * CHUNK_BYTES : Infinity;
  const width = Math.ceil(Math.min(MOST_LANES, bytes / CHUNK_BYTES, samples / SAMPLES_PER_LANE));
  const input = await scope.input(0, { spread: { key: scope.key, width } }).open(state?.input);
  if (bytes < Infinity) scope.runtime.chunks.reserve(bytes);
  const check = windowChecker(scope);
  let n = state?.n ?? 0;
  let before = { n, input: input.state() };
  /** The first item of the next window. It shows whether there is one. */
  let first: Promise<Run> | undefined;
  /** For the window in use and the next: what lets go of their chunks. */
  const holds: (() => void)[][] = [];
  const release = (keep: number): void => {
    for (const letGo of holds.splice(0, holds.length - keep).flat()) letGo();
  };
  let closed = false;
  return segmentCursor(scope, {
    start: before,
    ahead: 1,
    async next() {
      const start = before;
      const filled = await copiedOut(await fill(await (first ?? input.read(1)), input, samples, bytes), scope);
      if (filled.count === 0 || closed) return undefined;
      holds.push([...partsOf(filled)].flatMap((part) => part.hold?.() ?? []));
      release(2);
      const run = select(filled, shuffledRange(derive(scope.key, n++), filled.count));
      const end = { n, input: input.state() };
      before = end;
      if (!planOf(scope.stage).live) {
        const later = first !== undefined;
        first = quiet(input.read(1));
        const next = await first.catch(() => undefined);
        if (later || next?.count) await check(filled);
      }
      return { segment: { run, stateAt: (offset) => (offset === run.count ? end : after(start, offset)) } };
    },
    close() {
      closed = true;
      release(0);
      input.close();
    },
  });
}

/** Reads in steps that depend on the items alone, so that a window ends at the same item in every run. */
async function fill(first: Run, input: Cursor, samples: number, bytes: number): Promise<Run> {
  const runs = [first];
  for (let [count, weight] = [first.count, weightOf(first)]; count > 0 && count < samples && weight < bytes; ) {
    const wanted = Math.min(samples - count, Math.ceil(((bytes - weight) * count) / weight), count + 1);
    const run = await readFully(input, wanted);
    runs.push(run);
    if (run.count < wanted) break;
    count += run.count;
    weight += weightOf(run);
  }
  return concat(runs);
}
