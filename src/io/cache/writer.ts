// Writes to the cache in the background, and decides what they may evict.
//
// An epoch needs each block once, so a block of the running dataset is needed again no later than the one that would
// replace it. Keeping what is there is therefore what evicting by the future order comes to, and a cache of half the
// data serves half of every epoch, where least-recently-used would serve next to nothing.
import { touchRecords, Update, type Write } from './commit.ts';
import type { Connection } from './connection.ts';
import type { Locks } from './locks.ts';

/** Reads wait for the transaction in front of them, so each is kept short. */
const BATCH_BYTES = 4 * 2 ** 20;
const BATCH_WRITES = 256;
/** Downloads pause while more than this waits to be written. */
const PENDING_BYTES = 32 * 2 ** 20;
/** Milliseconds for which a full cache is left alone. */
const REST = 10_000;

/** Equal for the numbered shards of one folder. */
const familyOf = (key: string) => key.replace(/\d+(?![^?]*\/)/g, '');

const sizeOf = ({ extent }: Write) => extent?.bytes.length ?? 0;

export class Writer {
  /** In order. A write stays here until its transaction has ended, so that readers always find it somewhere. */
  readonly pending: (Write & { done(stored: boolean): void })[] = [];
  /** Settles when all that is pending now has been written or given up. */
  flushed: Promise<unknown> = Promise.resolve();
  readonly #connection: Connection;
  readonly #locks: Locks;
  readonly #warn: (problem: string) => void;
  readonly #own = new Set<string>();
  /** Shards of these that have not been opened yet are probably about to be. */
  #families? = new Set<string>();
  /** For each file, the first extent for which there was no room. */
  readonly #refused = new Map<string, string>();
  #maxBytes: number;
  #pendingBytes = 0;
  #restUntil = 0;
  #batch?: Promise<void>;

  constructor(connection: Connection, locks: Locks, maxBytes: number, warn: (problem: string) => void) {
    this.#connection = connection;
    this.#locks = locks;
    this.#maxBytes = maxBytes;
    this.#warn = warn;
  }

  get accepting(): boolean {
    return this.#connection.usable && performance.now() >= this.#restUntil;
  }

  /** Marks `key` as part of the running dataset. */
  own(key: string): void {
    this.#own.add(key);
    this.#families?.add(familyOf(key));
  }

  /** Settles when there is memory for more writes. */
  async room(): Promise<void> {
    while (this.#pendingBytes > PENDING_BYTES) await this.#batch;
  }

  /** Says whether the extent was stored. */
  async add(write: Write): Promise<boolean> {
    const { extent } = write;
    const place = extent && !write.optional && `${extent.id[1]} ${extent.id[3]} ${extent.id[2]}`;
    if (place && this.#families && this.#refused.get(write.version.key) === place) {
      // An epoch has passed, so all shards that this loader wants have been opened.
      this.#families = undefined;
      this.#restUntil = 0;
    }
    let stored = false;
    // Writers that do not wait for room must not fill the memory.
    if (!extent || (this.accepting && this.#pendingBytes < 8 * PENDING_BYTES && sizeOf(write) <= this.#maxBytes)) {
      const written = new Promise<boolean>((done) => this.pending.push({ ...write, done }));
      this.#pendingBytes += sizeOf(write);
      this.flushed = written;
      this.#batch ??= this.#writeBatch();
      stored = await written;
    }
    // A file's first bytes stay in memory, so any later extent is a surer sign.
    if (place && !stored && (this.#refused.get(write.version.key) ?? ' 0').endsWith(' 0')) {
      this.#refused.set(write.version.key, place);
    }
    return stored;
  }

  async #writeBatch(): Promise<void> {
    let [count, bytes] = [0, 0];
    const touching = this.pending[0].touch;
    const take = () => {
      for (; count < Math.min(this.pending.length, BATCH_WRITES) && bytes < BATCH_BYTES; count++) {
        if (touching && !this.pending[count].touch) break;
        bytes += sizeOf(this.pending[count]);
      }
      return this.pending.slice(0, count);
    };
    const stored = await this.#connection.run(async (db) => {
      const isRunning = await this.#locks.running();
      if (touching && (await touchRecords(db, take(), this.#locks.run, this.#maxBytes))) return [];
      const spare = (key: string, { run }: { run: string }) =>
        !this.#own.has(key) && !this.#families?.has(familyOf(key)) && !isRunning(run);
      const update = new Update(db);
      let before = 0;
      try {
        return await update.apply(() => {
          before = update.total;
          return update.write(take(), { maxBytes: this.#maxBytes, run: this.#locks.run, spare });
        });
      } catch (error) {
        // The disk is the budget now. Other datasets can still make room.
        if ((error as Error)?.name === 'QuotaExceededError') this.#maxBytes = Math.min(this.#maxBytes, before);
        throw error;
      }
    });
    if (count === 0) take();
    const writes = this.pending.splice(0, count);
    this.#pendingBytes -= bytes;
    if (stored && writes.some(({ extent, optional }, i) => extent && !optional && !stored[i])) {
      this.#restUntil = performance.now() + REST;
      this.#warn(`is full at ${this.#maxBytes} bytes (cache.maxBytes)`);
    }
    for (const [i, { done }] of writes.entries()) done(stored?.[i] ?? false);
    // A transaction that was given up may still start. It must not take writes that came after it.
    bytes = Infinity;
    count = 0;
    this.#batch = this.pending.length > 0 ? this.#writeBatch() : undefined;
  }
}
