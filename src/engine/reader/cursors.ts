// Reading from cursors, and the state that any cursor can be resumed from.
import { ShardfeedError } from '../../base/errors.ts';
import type { Json } from '../../base/values.ts';
import { concat } from '../plan/rearrange.ts';
import type { Run } from '../plan/run.ts';
import type { Cursor } from '../plan/stage.ts';

/** `skip` items after the state `from`. */
export type Skipping = { from: Json; skip: number };

export function after(from: Json, skip: number): Json {
  return skip === 0 ? from : { from, skip };
}

export function isSkipping(state: Json | undefined): state is Skipping {
  return typeof state === 'object' && state !== null && 'skip' in state;
}

/** Exactly `count` items, unless the cursor ends first. */
export async function readFully(cursor: Pick<Cursor, 'read'>, count: number): Promise<Run> {
  const [joined, runs]: Run[][] = [[], []];
  for (let left = count; left > 0; ) {
    const run = await cursor.read(left);
    if (run.count === 0) break;
    // Joining a million single items at once would block the thread.
    if (runs.push(run) === 1024) joined.push(concat(runs.splice(0)));
    left -= run.count;
  }
  return concat([...joined, ...runs]);
}

/** Passes over up to `count` items, and says how many there were. Their work is never done. */
export async function discard(cursor: Cursor, count: number): Promise<number> {
  let passed = 0;
  while (passed < count) {
    const run = await cursor.read(Math.min(count - passed, 4096));
    if (run.count === 0) break;
    passed += run.count;
  }
  return passed;
}

/** Closes a cursor, once it has opened, if it does. */
export function closeLater(cursor: Promise<Cursor> | undefined): void {
  cursor?.then(
    (open) => open.close(),
    () => {},
  );
}

export function otherData(detail: string): ShardfeedError {
  const message = `The checkpoint was saved on other data: ${detail}. Restore the files, or start without the state.`;
  return new ShardfeedError('checkpoint', message);
}
