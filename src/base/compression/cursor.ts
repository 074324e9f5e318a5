// Reads exact runs of bytes from a stream whose pieces have any size.
import { join } from '../bytes.ts';

export type Pieces = AsyncIterable<Uint8Array> | Iterable<Uint8Array>;

export { join };

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

export function startsWith(bytes: Uint8Array, magic: readonly number[]): boolean {
  return magic.every((byte, i) => bytes[i] === byte);
}

/** A position in a stream. It allocates only for bytes that have arrived, whatever length a file claims. */
export class Cursor {
  /** Where the next byte lies in the file. */
  offset: number;
  readonly #pieces: AsyncIterator<Uint8Array> | Iterator<Uint8Array>;
  #held: Uint8Array = new Uint8Array(0);

  constructor(pieces: Pieces, offset = 0) {
    this.#pieces = Symbol.asyncIterator in pieces ? pieces[Symbol.asyncIterator]() : pieces[Symbol.iterator]();
    this.offset = offset;
  }

  /** The next `length` bytes; fewer only where the stream ends. */
  async read(length: number): Promise<Uint8Array> {
    if (length <= this.#held.length) return this.#take(length);
    const parts: Uint8Array[] = [];
    for await (const part of this.stream(length)) parts.push(part);
    return join(parts);
  }

  /** As `read`, without moving on. */
  async peek(length: number): Promise<Uint8Array> {
    const bytes = await this.read(length);
    this.#held = join([bytes, this.#held]);
    this.offset -= bytes.length;
    return bytes;
  }

  /** The next `length` bytes, piece by piece. */
  async *stream(length = Infinity): AsyncGenerator<Uint8Array> {
    const end = this.offset + length;
    while (this.offset < end && (await this.#fill())) yield this.#take(end - this.offset);
  }

  /** Moves on to `offset`, and tells whether the stream reaches that far. */
  async skipTo(offset: number): Promise<boolean> {
    while (this.offset < offset && (this.#held.length > 0 || (await this.#fill()))) this.#take(offset - this.offset);
    return this.offset >= offset;
  }

  async close(): Promise<void> {
    await this.#pieces.return?.();
  }

  async #fill(): Promise<boolean> {
    while (this.#held.length === 0) {
      const { done, value } = await this.#pieces.next();
      if (done) return false;
      this.#held = value;
    }
    return true;
  }

  #take(most: number): Uint8Array {
    const bytes = this.#held.subarray(0, most);
    this.#held = this.#held.subarray(bytes.length);
    this.offset += bytes.length;
    return bytes;
  }
}
