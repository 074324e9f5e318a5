// One of a stage's many inputs. It is opened when it is first needed, and has a state before that.
import type { Json } from '../../base/values.ts';
import type { Run } from '../plan/run.ts';
import type { Cursor } from '../plan/stage.ts';
import { quiet } from '../transport/remote.ts';
import { closeLater, readFully } from './cursors.ts';

export class LazyInput {
  readonly #open: (state: Json | undefined) => Promise<Cursor>;
  #cursor?: Promise<Cursor>;
  /** The position after the last item read; null at the start. */
  state: Json;

  constructor(open: (state: Json | undefined) => Promise<Cursor>, state: Json = null) {
    this.#open = open;
    this.state = state;
  }

  #opened(): Promise<Cursor> {
    this.#cursor ??= this.#open(this.state ?? undefined);
    return this.#cursor;
  }

  /** Starts the input's work, and resolves when an item or the end is at hand. */
  ready(): Promise<void> {
    return quiet(this.#opened().then((cursor) => cursor.ready?.()));
  }

  /** Exactly `count` items, unless the input ends first. */
  async read(count: number): Promise<Run> {
    const cursor = await this.#opened();
    const run = await readFully(cursor, count);
    if (run.count > 0) this.state = cursor.state();
    return run;
  }

  close(): void {
    closeLater(this.#cursor);
  }
}
