// Reads inputs one after another: the rounds of a repeat, or the parts of a concatenation.
import type { Json } from '../../base/values.ts';
import { EMPTY } from '../plan/run.ts';
import type { Cursor, Scope } from '../plan/stage.ts';

export type ChainState = { turn: number; input: Json };

/** `inputAt` is told how many inputs in a row have just given nothing. */
export async function chain(
  inputAt: (turn: number, empty: number) => Scope | undefined,
  state?: ChainState,
): Promise<Cursor & { turn(): number }> {
  let turn = state?.turn ?? 0;
  let cursor = await inputAt(turn, 0)?.open(state?.input);
  // Only an input that was opened at its start can be found empty.
  let empty = state?.input == null ? 0 : -1;
  let current: ChainState = state ?? { turn, input: null };
  let closed = false;
  return {
    async read(most) {
      while (cursor && !closed) {
        const run = await cursor.read(most);
        if (run.count > 0) {
          empty = -1;
          current = { turn, input: cursor.state() };
          return run;
        }
        cursor.close();
        cursor = undefined;
        const next = inputAt(++turn, ++empty);
        next?.pass.signal.throwIfAborted();
        cursor = await next?.open();
        if (closed) cursor?.close();
      }
      return EMPTY;
    },
    turn: () => turn,
    state: () => current,
    remaining: () => (cursor ? cursor.remaining?.() : 0),
    ready: async () => cursor?.ready?.(),
    close() {
      closed = true;
      cursor?.close();
    },
  };
}

/** Input `index` again and again, each time on new randomness. It ends only if a round gives nothing. */
export function cycle(scope: Scope, index: number, state?: ChainState): Promise<Cursor> {
  return chain((round, empty) => (empty > 0 ? undefined : scope.branch(index, round)), state);
}
