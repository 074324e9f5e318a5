// The chunks that are in memory. Those that a cursor holds stay; the others go, oldest first, when room is short.
import type { Block } from '../plan/block.ts';
import type { Part } from '../plan/run.ts';
import type { Shelf } from '../plan/stage.ts';
import { quiet } from '../transport/remote.ts';

const LEAST_BYTES = 32 * 2 ** 20;
/** The chunks last used stay however much is held, as tasks for them may still be in the making. */
const LEAST_CHUNKS = 2;
const LEAST_IDLE_BYTES = 8 * 2 ** 20;
/** Read-ahead waits behind this many loads, so that a chunk needed now is not queued behind a whole window. */
const MOST_LOADS = 12;

interface Entry {
  bytes: number;
  read: Part['load'];
  holds: number;
  block?: Block | Promise<Block>;
}

export class ChunkShelf implements Shelf {
  #capacity = LEAST_BYTES;
  #bytes = 0;
  #loading = 0;
  /** Loaded and not held, oldest first. */
  readonly #idle = new Set<Entry>();
  /** Held and not yet loading, in the order of need. */
  readonly #wanted = new Set<Entry>();

  reserve(bytes: number): void {
    this.#capacity = Math.max(this.#capacity, bytes);
  }

  part({ file, first, count, bytes }: Pick<Part, 'file' | 'first' | 'count' | 'bytes'>, read: Part['load']): Part {
    const entry: Entry = { bytes, read, holds: 0 };
    return { file, first, count, bytes, load: () => this.#use(entry), hold: () => this.#hold(entry) };
  }

  #use(entry: Entry): Block | Promise<Block> {
    const block = entry.block ?? this.#load(entry);
    if (this.#idle.delete(entry)) this.#idle.add(entry);
    if (!(block instanceof Promise)) return block;
    // A failed read-ahead is kept until it has been reported, and only then tried again.
    return block.catch((error: unknown) => {
      if (entry.block === block) this.#drop(entry);
      throw error;
    });
  }

  #hold(entry: Entry): () => void {
    entry.holds++;
    this.#idle.delete(entry);
    if (!entry.block) this.#wanted.add(entry);
    this.#readAhead();
    return () => {
      if (--entry.holds > 0) return;
      this.#wanted.delete(entry);
      if (entry.block) this.#idle.add(entry);
    };
  }

  #load(entry: Entry): Promise<Block> {
    this.#wanted.delete(entry);
    this.#bytes += entry.bytes;
    let idleBytes = 0;
    if (this.#bytes > this.#capacity) for (const old of this.#idle) idleBytes += old.bytes;
    for (const old of this.#idle) {
      if (this.#bytes <= this.#capacity || this.#idle.size <= LEAST_CHUNKS || idleBytes <= LEAST_IDLE_BYTES) break;
      idleBytes -= old.bytes;
      this.#drop(old);
    }
    if (entry.holds === 0) this.#idle.add(entry);
    this.#loading++;
    const loading = (async () => entry.read())();
    entry.block = loading;
    const settled = loading.then((block) => {
      if (entry.block === loading) entry.block = block;
    });
    quiet(
      settled.finally(() => {
        this.#loading--;
        this.#readAhead();
      }),
    );
    return loading;
  }

  #drop(entry: Entry): void {
    this.#idle.delete(entry);
    this.#bytes -= entry.bytes;
    entry.block = undefined;
  }

  #readAhead(): void {
    for (const entry of this.#wanted) {
      if (this.#loading >= MOST_LOADS) return;
      this.#load(entry);
    }
  }
}
