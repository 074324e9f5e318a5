// A cursor over stretches of items that are made ahead of need: the one way in which stages read ahead.
import type { ShardfeedError } from '../../base/errors.ts';
import type { Json } from '../../base/values.ts';
import { slice } from '../plan/rearrange.ts';
import { EMPTY, type Run } from '../plan/run.ts';
import type { Cursor, Scope } from '../plan/stage.ts';
import { quiet } from '../transport/remote.ts';
import { pauseIfDue } from './turns.ts';

export interface Segment {
  run: Run;
  /** The cursor's state once `offset` items of this segment have been read; from 1 to all of them. */
  stateAt(offset: number): Json;
  /** Bad samples, each with the number of items before it. */
  failures?: { at: number; error: ShardfeedError }[];
}

export interface Segments {
  /** The state before the first segment. */
  start: Json;
  /** How many segments may be under way or waiting, beyond the one being read. */
  ahead: number;
  /** Begins the next segment; undefined at the end. Calls do not overlap, but the segments that they begin do. */
  next(): Promise<{ segment: Segment | Promise<Segment> } | undefined>;
  close(): void;
}

export function segmentCursor({ runtime, pass }: Scope, { start, ahead, next, close }: Segments): Cursor {
  const queue: Promise<Segment | undefined>[] = [];
  let begun: Promise<unknown> = Promise.resolve(true);
  let closed = false;
  let current: Segment | undefined;
  let offset = 0;
  let state = (): Json => start;

  const fill = (length: number): void => {
    while (queue.length < length) {
      const beginning = begun.then((more) => (more && !closed ? next() : undefined));
      begun = beginning;
      queue.push(quiet(beginning.then((begin) => begin?.segment)));
    }
  };
  /** Moves on to a segment with items left, if there is one. */
  const advance = async (): Promise<Segment | undefined> => {
    for (;;) {
      const pause = pauseIfDue();
      if (pause) await pause;
      pass.signal.throwIfAborted();
      while (current?.failures?.[0]?.at === offset) {
        const error = current.failures.shift()?.error as ShardfeedError;
        runtime.reject(error, pass.looking ? [] : undefined);
      }
      if (current && offset < current.run.count) return current;
      // The first segment goes alone: nothing should compete with the first batch.
      fill(current ? Math.max(1, ahead) : 1);
      const segment = await queue[0];
      if (!segment) return undefined;
      queue.shift();
      [current, offset] = [segment, 0];
      fill(ahead);
    }
  };

  return {
    async read(most) {
      const segment = await advance();
      if (!segment) return EMPTY;
      const from = offset;
      const to = Math.min(from + most, segment.failures?.[0]?.at ?? segment.run.count);
      offset = to;
      state = () => segment.stateAt(to);
      return slice(segment.run, from, to);
    },
    async ready() {
      if (current && offset < current.run.count) return;
      fill(1);
      await queue[0].catch(() => {});
    },
    state: () => state(),
    close() {
      closed = true;
      close();
    },
  };
}
