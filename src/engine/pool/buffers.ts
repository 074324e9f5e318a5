// Buffers that wait to be used again. Filling a used buffer is about ten times as fast as filling a new one.
import { SMALL_BUFFER } from '../../base/compact.ts';

/** Enough for the batches in flight. Sizes that are no longer asked for drop out at the old end. */
const MOST_BUFFERS = 256;
const MOST_BYTES = 256 * 2 ** 20;

export class Buffers {
  #free: ArrayBuffer[] = [];
  #bytes = 0;
  readonly #mostBytes: number;

  constructor(mostBytes = MOST_BYTES) {
    this.#mostBytes = mostBytes;
  }

  /** A used buffer of exactly this size, if there is one. */
  find(bytes: number): ArrayBuffer | undefined {
    const at = bytes < SMALL_BUFFER ? -1 : this.#free.findLastIndex((buffer) => buffer.byteLength === bytes);
    if (at < 0) return undefined;
    this.#bytes -= bytes;
    return this.#free.splice(at, 1)[0];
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
      this.#free.push(buffer);
      this.#bytes += buffer.byteLength;
    }
    while (this.#free.length > MOST_BUFFERS || (this.#bytes > this.#mostBytes && this.#free.length > 1)) {
      this.#bytes -= (this.#free.shift() as ArrayBuffer).byteLength;
    }
  }
}
