// What a stage has read ahead from a live source cannot be read again, so its cursor outlasts a pass that ends early.
import type { Cursor, Scope } from '../plan/stage.ts';

/** The cursor that the last pass left at this stage, or else a new one. */
export async function lastingCursor({ address, runtime, pass }: Scope, open: () => Promise<Cursor>): Promise<Cursor> {
  const left = runtime.paused.get(address);
  runtime.paused.delete(address);
  let inherited = left !== undefined && !left.signal.aborted;
  let cursor = (inherited && left?.cursor) || (await open());
  let ended = false;
  return {
    async read(most) {
      let run = await cursor.read(most);
      // Its end belongs to the last pass, which stopped just short of it.
      if (inherited && run.count === 0) {
        cursor.close();
        cursor = await open();
        run = await cursor.read(most);
      }
      [inherited, ended] = [false, run.count === 0];
      return run;
    },
    ready: async () => cursor.ready?.(),
    state: () => cursor.state(),
    close: () => (ended ? cursor.close() : void runtime.paused.set(address, { cursor, signal: pass.signal })),
  };
}
