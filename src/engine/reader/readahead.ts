// Goes through a view in order, with the chunks of the coming items loading and held in memory.
import { stretchAt } from '../../base/search.ts';
import { partsOf } from '../plan/inspect.ts';
import { slice } from '../plan/rearrange.ts';
import { type Part, type Run, range } from '../plan/run.ts';
import type { Runtime, View } from '../plan/stage.ts';

/** How far to read ahead where no shuffle asks for a window. */
const SEQUENTIAL_BYTES = 16 * 2 ** 20;
/** Read-ahead grows by this factor of what is read, so a source that is hardly used costs hardly anything. */
const GROWTH = 4;
const LEAST_SLAB = 32;
const MOST_ITEMS = 2 ** 18;

export class ReadAhead {
  readonly #view: View;
  readonly #budget: number;
  readonly #leastParts: number;
  /** Each held part, with the position after its last known use. */
  readonly #held = new Map<Part, { until: number; release(): void }>();
  /** In a scattered order, the runs that have been looked at and not yet read. */
  readonly #slabs: { start: number; run: Run }[] = [];
  #bytes = 0;
  /** The position up to which parts are held. */
  #horizon: number;
  #nextRelease = 0;
  #lag = 0;

  constructor(view: View, start: number, { chunks, depth }: Runtime) {
    this.#view = view;
    this.#horizon = start;
    // Two windows: the one in use, and the next.
    this.#budget = view.window === undefined ? SEQUENTIAL_BYTES : 2 * view.window;
    this.#leastParts = view.starts ? depth : 1;
    chunks.reserve(this.#budget);
  }

  /** Up to `most` items from `at`, which is where the last read ended. */
  read(at: number, most: number): Run {
    const view = this.#view;
    const end = Math.min(view.length, at + most);
    if (view.bytes === 0) return view.pick(range(at, end));
    // The batch before this one has been planned, but its records may not have been gathered yet.
    this.#lag = Math.max(this.#lag, 2 * most);
    const released = at >= this.#nextRelease && this.#release(at);
    if (view.starts) {
      // One item of each stretch shows which parts all of it needs.
      for (let i = 0; this.#horizon < end || (released && i < GROWTH && this.#hasRoom()); i++) {
        const until = Math.min(view.length, view.starts[stretchAt(view.starts, this.#horizon) + 1]);
        this.#hold(view.pick(Float64Array.of(this.#horizon)), until > this.#horizon ? until : view.length);
      }
      return view.pick(range(at, end));
    }
    const size = Math.max(most, LEAST_SLAB);
    const wanted = (i: number): boolean => released && i < GROWTH && this.#horizon - at < MOST_ITEMS && this.#hasRoom();
    for (let i = 0; this.#slabs.length === 0 || wanted(i); i++) {
      const [start, until] = [this.#horizon, Math.min(view.length, this.#horizon + size)];
      this.#slabs.push({ start, run: this.#hold(view.pick(range(start, until)), until) });
    }
    const { start, run } = this.#slabs[0];
    if (end >= start + run.count) this.#slabs.shift();
    this.#nextRelease = start + run.count;
    return slice(run, at - start, Math.min(run.count, end - start));
  }

  close(): void {
    this.#release(Infinity);
  }

  #hasRoom(): boolean {
    return this.#horizon < this.#view.length && (this.#bytes < this.#budget || this.#held.size < this.#leastParts);
  }

  #hold(run: Run, until: number): Run {
    for (const part of partsOf(run)) {
      const held = this.#held.get(part);
      if (held) held.until = until;
      else if (part.hold) {
        this.#held.set(part, { until, release: part.hold() });
        this.#bytes += part.bytes;
      }
    }
    this.#horizon = until;
    this.#nextRelease = Math.min(this.#nextRelease, until);
    return run;
  }

  #release(at: number): true {
    this.#nextRelease = Infinity;
    for (const [part, { until, release }] of this.#held) {
      if (until + this.#lag > at) {
        this.#nextRelease = Math.min(this.#nextRelease, until > at ? until : until + this.#lag);
        continue;
      }
      release();
      this.#held.delete(part);
      this.#bytes -= part.bytes;
    }
    return true;
  }
}
