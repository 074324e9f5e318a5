// The chunks that are in memory. Those that a cursor holds stay. When room is short the others go, least recently used
// first, to the scratch file.
import { Lru } from '../../base/lru.ts';
import { ScratchFile, type ScratchOptions } from '../../io/scratch.ts';
import { type Block, bytesIn } from '../plan/block.ts';
import type { ChunkStore } from '../plan/chunks.ts';
import type { Part } from '../plan/run.ts';
import { nextTask, quiet } from '../transport/remote.ts';
import { Spill, type Spilled } from './spill.ts';

const LEAST_BYTES = 32 * 2 ** 20;
/** The chunks last used stay however much is held, as tasks for them may still be in the making. */
const LEAST_CHUNKS = 2;
const LEAST_IDLE_BYTES = 8 * 2 ** 20;
/** Read-ahead waits behind this many loads, so that a chunk needed now is not queued behind a whole window. */
const MOST_LOADS = 12;
/** Overlapping slices are views of the same rows. Written one by one, they could be this many times as large. */
const MOST_GROWTH = 16;

interface Entry {
  bytes: number;
  holds: number;
  block?: Block | Promise<Block>;
  /** Absent for a block that is only kept. */
  read?(): Block | Promise<Block>;
  lost?(): void;
  spilled?: Spilled;
  /** The memory of `block`, if it came from the scratch file and no one may have kept a view of it. */
  buffer?: ArrayBuffer;
}

export class Chunks implements ChunkStore {
  readonly #scratch: ScratchFile;
  readonly #spill: Spill;
  #capacity = LEAST_BYTES;
  #bytes = 0;
  #loading = 0;
  #closed = false;
  /** Loaded and not held. */
  readonly #idle = new Lru<Entry, true>(Infinity, (_, entry) => this.#evict(entry));
  /** Held and not yet loading, in the order of need. */
  readonly #wanted = new Set<Entry>();

  constructor(options: ScratchOptions) {
    this.#scratch = new ScratchFile(options);
    this.#spill = new Spill(this.#scratch);
  }

  reserve(bytes: number): void {
    this.#capacity = Math.max(this.#capacity, bytes);
  }

  part(
    { file, first, count, bytes, key }: Parameters<ChunkStore['part']>[0],
    read: () => Block | Promise<Block>,
  ): Part {
    const entry: Entry = { bytes, read, holds: 0 };
    const load = (briefly?: boolean): Block | Promise<Block> => this.#use(entry, briefly);
    return { file, first, count, bytes, key, load, hold: () => this.#hold(entry) };
  }

  keep(block: Block, bytes: number, lost?: () => void): () => Block | undefined {
    const entry: Entry = { bytes, holds: 0, lost };
    this.#admit(entry, block);
    return this.#getter(entry);
  }

  /** Blocks that are only kept are read in order, so one from the file would only push out others. */
  #getter(entry: Entry): () => Block | undefined {
    return () => (this.#idle.get(entry) ? (entry.block as Block) : entry.spilled?.()?.block);
  }

  /** Removes the scratch file. */
  async close(): Promise<void> {
    this.#closed = true;
    await this.#scratch.close();
  }

  #use(entry: Entry, briefly?: boolean): Block | Promise<Block> {
    const block = entry.block ?? this.#load(entry);
    if (entry.holds === 0) this.#idle.get(entry);
    if (!briefly) entry.buffer = undefined;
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
      if (entry.block) this.#idle.set(entry, true, entry.bytes, Infinity);
    };
  }

  #admit(entry: Entry, block?: Block): void {
    this.#bytes += entry.bytes;
    if (this.#bytes > this.#capacity / 2) this.#scratch.open();
    // A chunk that left before the file is open would have to be parsed again.
    const room = this.#capacity - this.#bytes + (this.#scratch.opening ? LEAST_BYTES : 0);
    this.#idle.budget = Math.max(LEAST_IDLE_BYTES, this.#idle.weight + room);
    this.#idle.trim(LEAST_CHUNKS);
    entry.block = block;
    if (entry.holds === 0) this.#idle.set(entry, true, entry.bytes, Infinity);
  }

  #load(entry: Entry): Block | Promise<Block> {
    this.#wanted.delete(entry);
    const stored = entry.spilled?.();
    this.#admit(entry, stored?.block);
    entry.buffer = stored?.buffer;
    if (stored) return stored.block;
    entry.spilled = undefined;
    this.#loading++;
    const loading = (async () => entry.read?.() as Block)();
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

  #evict(entry: Entry): void {
    const { block, buffer, bytes } = entry;
    // What takes no memory of its own is the application's, and is at hand anyway.
    if (!entry.spilled && bytes > 0 && !(block instanceof Promise) && this.#scratch.hasRoom(bytes)) {
      const size = bytesIn(block as Block);
      if (size <= MOST_GROWTH * bytes) entry.spilled = this.#spill.write(block as Block, size);
    }
    this.#drop(entry);
    // Whoever has loaded it briefly may go on until the next await.
    if (buffer) queueMicrotask(() => this.#spill.recycle(buffer));
    if (!entry.spilled) entry.lost?.();
  }

  #drop(entry: Entry): void {
    this.#idle.delete(entry);
    this.#bytes -= entry.bytes;
    entry.block = undefined;
    entry.buffer = undefined;
  }

  #readAhead(): void {
    for (const entry of this.#wanted) {
      if (this.#loading >= MOST_LOADS) return;
      if (entry.spilled) this.#loadSoon(entry);
      else this.#load(entry);
    }
  }

  /** Reading the scratch file blocks the thread, so batches get their turn between its chunks. */
  async #loadSoon(entry: Entry): Promise<void> {
    this.#wanted.delete(entry);
    this.#loading++;
    await nextTask();
    this.#loading--;
    if (entry.holds > 0 && !entry.block && !this.#closed) this.#load(entry);
    this.#readAhead();
  }
}
