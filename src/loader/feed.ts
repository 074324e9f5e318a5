// The batches that have been asked for and not yet taken. The first of them is put on the device ahead of its turn.
import { transfer } from 'comlink';
import type { Delivery, Position, Reader } from '../engine/transport/protocol.ts';
import { nextTask, quiet, type Remote } from '../engine/transport/remote.ts';
import type { Sink, Staged } from './output.ts';

interface Entry {
  delivery: Delivery;
  staged?: Staged;
}

/** A loop that takes several batches in this time gets that many in each message, up to the limits below. */
const MESSAGE_MS = 16;
const MOST_PER_MESSAGE = 32;
const MOST_MESSAGE_BYTES = 4 * 2 ** 20;
/** The number of batches over which the loop's pace is measured. */
const PACE_BATCHES = 32;

export interface FeedHooks {
  /** Sees each delivery as it arrives, while its arrays are still on the host. */
  arrived(delivery: Delivery): void;
  /** The page's time that went into an upload. */
  uploaded(ms: number): void;
}

export class Feed {
  readonly #reader: Remote<Reader>;
  readonly #sink?: Sink;
  readonly #depth: number;
  readonly #adaptive: boolean;
  readonly #hooks: FeedHooks;
  #queue: Entry[] = [];
  /** The unanswered calls, in order, and the deliveries that they ask for. A call that failed stays. */
  #calls: Promise<unknown>[] = [];
  #asked = 0;
  readonly #spare: ArrayBuffer[] = [];
  #perMessage = 1;
  #pace = { since: performance.now(), batches: 0, bytes: 0 };

  /** With `adaptive`, `depth` counts messages, of which each holds several batches when the loop is fast. */
  constructor(reader: Remote<Reader>, sink: Sink | undefined, depth: number, adaptive: boolean, hooks: FeedHooks) {
    this.#reader = reader;
    this.#sink = sink;
    this.#depth = depth;
    this.#adaptive = adaptive;
    this.#hooks = hooks;
  }

  /** How many batches wait for the loop, and how many may. */
  get queue(): { ready: number; capacity: number } {
    return { ready: this.#queue.length, capacity: Math.max(this.#queue.length, this.#depth * this.#perMessage) };
  }

  /** What to wait for before `take`, if anything. It rejects if the next batch failed. */
  get arrival(): Promise<unknown> | undefined {
    return this.#queue.length > 0 ? undefined : this.#calls[0];
  }

  seek(position: Position): void {
    this.clear();
    quiet(this.#reader.seek(position, this.#sink?.narrow ?? false));
    this.#fill();
  }

  /** Drops all that was asked for, and lets the reader rest until the next `seek`. */
  stop(position: Position): void {
    this.clear();
    quiet(this.#reader.seek(position, false));
  }

  clear(): void {
    for (const { staged } of this.#queue) staged?.dispose();
    this.#queue = [];
    this.#calls = [];
    this.#asked = 0;
  }

  /** The next delivery, once it has arrived. With an output, its batch is `staged`. */
  take(): Entry {
    const entry = this.#queue[0];
    this.#stage(entry);
    this.#queue.shift();
    if (this.#adaptive) this.#followPace();
    this.#fill();
    this.#stageAhead();
    return entry;
  }

  /**
   * A training loop may never yield to the event loop, and then messages wait unread. This lets the next batch in,
   * so that it can go to the device before the step begins.
   */
  letIn(): Promise<void> | undefined {
    return this.#sink?.doubleBuffer && this.#queue.length < 2 ? nextTask() : undefined;
  }

  #followPace(): void {
    const { since, bytes } = this.#pace;
    if (++this.#pace.batches < PACE_BATCHES) return;
    const fitting = PACE_BATCHES * Math.min(MESSAGE_MS / (performance.now() - since), MOST_MESSAGE_BYTES / bytes);
    this.#perMessage = Math.max(1, Math.min(MOST_PER_MESSAGE, Math.floor(fitting)));
    this.#pace = { since: performance.now(), batches: 0, bytes: 0 };
  }

  #fill(): void {
    const [queue, count] = [this.#queue, this.#perMessage];
    while (queue.length + this.#asked + count <= this.#depth * count) {
      const spare = this.#spare.splice(0);
      const answer = quiet(this.#reader.next(transfer(spare, spare), count));
      const call = Promise.resolve(this.#calls.at(-1)).then(async () => {
        const deliveries = await answer;
        if (queue !== this.#queue) return;
        this.#calls.shift();
        this.#asked -= count;
        for (const delivery of deliveries) this.#add(delivery);
        this.#stageAhead();
      });
      this.#calls.push(quiet(call));
      this.#asked += count;
    }
  }

  #add(delivery: Delivery): void {
    this.#queue.push({ delivery });
    for (const buffer of delivery.batch?.buffers ?? []) this.#pace.bytes += buffer.byteLength;
    this.#hooks.arrived(delivery);
  }

  #stageAhead(): void {
    try {
      if (this.#sink?.doubleBuffer && this.#queue.length > 0) this.#stage(this.#queue[0]);
    } catch {
      // It fails again when its turn has come, and is reported then.
    }
  }

  #stage(entry: Entry): void {
    const batch = entry.delivery.batch;
    if (!this.#sink || !batch || entry.staged) return;
    const started = performance.now();
    entry.staged = this.#sink.stage(batch.value, () => this.#spare.push(...batch.buffers));
    this.#hooks.uploaded(performance.now() - started);
  }
}
