// The ranges of a file that reads are waiting for. Any body that passes by fills them.

export class PendingRange {
  readonly start: number;
  readonly end: number;
  readonly priority: number;
  readonly result: Promise<Uint8Array>;
  /** The offset of the next byte that it needs. */
  at: number;
  done = false;
  /** The request that is fetching it along with others. */
  request?: Promise<void>;
  fail!: (error: unknown) => void;
  #resolve!: (bytes: Uint8Array) => void;
  #bytes?: Uint8Array;

  constructor(start: number, end: number, priority: number) {
    this.start = this.at = start;
    this.end = end;
    this.priority = priority;
    this.result = new Promise((resolve, reject) => {
      this.#resolve = resolve;
      this.fail = reject;
    });
  }

  /** Takes what continues it from `bytes`, which lie at `offset`. Gives all of its bytes if that completes it. */
  feed(offset: number, bytes: Uint8Array): Uint8Array | undefined {
    if (this.done || this.at < offset || this.at >= offset + bytes.length) return undefined;
    const part = bytes.subarray(this.at - offset, this.end - offset);
    if (part.length === this.end - this.start) this.#bytes = part;
    else {
      // Allocated late, as thousands may be queued.
      this.#bytes ??= new Uint8Array(this.end - this.start);
      this.#bytes.set(part, this.at - this.start);
    }
    this.at += part.length;
    return this.at === this.end ? this.finish() : undefined;
  }

  /** Ends it with the bytes that it has. */
  finish(): Uint8Array {
    const bytes = this.#bytes?.subarray(0, this.at - this.start) ?? new Uint8Array();
    this.done = true;
    this.#resolve(bytes);
    return bytes;
  }
}

/** No request that is made of several ranges is longer. */
const MERGED_BYTES = 2 * 2 ** 20;
/** A neighbour that was asked for later than this many reads is not merged, as it would overtake those between. */
const MERGED_READS = 4;

/** `first` and the free ranges that follow it in the file without a gap. */
export function neighbours(first: PendingRange, all: ReadonlySet<PendingRange>): PendingRange[] {
  const group = [first];
  for (const range of all) {
    const last = group[group.length - 1];
    if (range.priority > last.priority + MERGED_READS || range.end - first.start > MERGED_BYTES) continue;
    if (range.at === last.end && !range.done && !range.request) group.push(range);
  }
  return group;
}
