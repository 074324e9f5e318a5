// Buffers that wait to be used again. Filling a used buffer is about ten times as fast as filling a new one.
import { SMALL_BUFFER } from '../../base/compact.ts';

/** Enough for the batches in flight. Sizes that are no longer asked for drop out at the old end. */
const MOST_BUFFERS = 256;
const MOST_BYTES = 256 * 2 ** 20;
/** A buffer that this many requests have not needed is surplus. Each short last batch of an epoch leaves a few. */
const MOST_REQUESTS = 2048;

export class Buffers {
  /** Oldest first, each with the number of requests that had been made when it came. */
  readonly #free: { buffer: ArrayBuffer; since: number }[] = [];
  #requests = 0;
  #bytes = 0;
  readonly #mostBytes: number;

  constructor(mostBytes = MOST_BYTES) {
    this.#mostBytes = mostBytes;
  }

  /** A used buffer of exactly this size, if there is one. */
  find(bytes: number): ArrayBuffer | undefined {
    this.#requests++;
    const at = bytes < SMALL_BUFFER ? -1 : this.#free.findLastIndex(({ buffer }) => buffer.byteLength === bytes);
    if (at < 0) return undefined;
    this.#bytes -= bytes;
    return this.#free.splice(at, 1)[0].buffer;
  }

  /** A buffer of exactly this size, with undefined contents. */
  take(bytes: number): ArrayBuffer {
    return this.find(bytes) ?? new ArrayBuffer(bytes);
  }

  /** A buffer of at least this size. Sizes are rounded up, so that they recur. */
  takeAtLeast(bytes: number): ArrayBuffer {
    let size = SMALL_BUFFER;
    while (size < bytes) size *= 2;
    return bytes < SMALL_BUFFER || size > MOST_BYTES ? new ArrayBuffer(bytes) : this.take(size);
  }

  give(buffers: Iterable<ArrayBuffer>): void {
    for (const buffer of buffers) {
      if (buffer.byteLength < SMALL_BUFFER) continue;
      this.#free.push({ buffer, since: this.#requests });
      this.#bytes += buffer.byteLength;
    }
    const free = this.#free;
    const tooMany = (): boolean => free.length > MOST_BUFFERS || (this.#bytes > this.#mostBytes && free.length > 1);
    while (tooMany() || this.#requests - free[0]?.since > MOST_REQUESTS) {
      this.#bytes -= free.splice(0, 1)[0].buffer.byteLength;
    }
  }
}
