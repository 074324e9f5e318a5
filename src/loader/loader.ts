// The loader: epochs as loops, and the position between their batches.
import { optionError } from '../base/check.ts';
import { copyValue } from '../base/copy.ts';
import { ShardfeedError, unpackError } from '../base/errors.ts';
import { EXHAUSTED } from '../engine/plan/review.ts';
import { fieldsOf } from '../engine/reader/fields.ts';
import {
  CONNECT,
  type Delivery,
  type Description,
  type Identity,
  type Position,
} from '../engine/transport/protocol.ts';
import { quiet } from '../engine/transport/remote.ts';
import { acceptWarnings, annotate, showToObservers } from './batches.ts';
import { type Checkpoint, checkPipeline, checkpointOf, positionOf } from './checkpoint.ts';
import { type Connection, connectHere, connectWorkers, isLocal, type WorkerFactory } from './connection.ts';
import { Feed } from './feed.ts';
import { withoutFrames } from './frames.ts';
import { type LoaderOptions, type ResolvedOptions, resolveOptions } from './options.ts';
import { keep } from './output/keep.ts';
import type { Sink, Staged } from './output.ts';
import { describeProgress, Pace } from './progress.ts';
import { Recorder, type Stats } from './stats.ts';
import { Watchdog } from './watchdog.ts';

/** A delivery from the feed. It enters the statistics once, however often a loop fails on it. */
type Taken = ReturnType<Feed['take']> & { counted?: boolean; value?: unknown };

interface Loop {
  pace?: Pace;
  over: boolean;
  /** When the loop was last given a batch. */
  given?: number;
}

/** A `push` that waits this long before any loop has begun gets a warning. */
const STALLED_PUSH_MS = 1000;
const STALLED_PUSH =
  'push is waiting for room, and no loop is reading. Start the loop first and push beside it, or raise the buffer ' +
  'of fromPage.';

/** Gives batches of type `B`. Each `for await` is one epoch. */
export class Loader<B> implements AsyncIterable<B> {
  readonly #options: LoaderOptions;
  readonly #resolved: ResolvedOptions;
  readonly #recorder: Recorder;
  readonly #watchdog: Watchdog;
  readonly #connection: Connection;
  readonly #started: Promise<Feed>;
  #identity?: Identity;
  #sink?: Sink;
  #feed?: Feed;
  /** Just after the last batch delivered, and the pipeline of which that is a position. */
  #position: Position;
  #pipeline?: string;
  /** Where the next batch comes from. After a loop was left, that is the next epoch. */
  #resume: Position;
  /** Whether the feed must be sent to `#resume` first. */
  #needsSeek = true;
  /** Whether a loop has taken batches from an epoch that it has not finished. */
  #midway = false;
  #loop?: Loop;
  /** Whether any loop has begun. */
  #looped = false;
  /** A delivery that was taken from the feed, but that an error has kept from the loop. */
  #pending?: Taken;
  /** What `onProgress` threw while the loop was waiting. */
  #thrown?: { error: unknown };
  /** The first batch, for `describe()`, where it cannot be made twice. */
  #first?: Pick<Description, 'fields' | 'length'>;
  #held?: Staged;
  #turn: Promise<unknown> = Promise.resolve();
  #closed?: Promise<void>;

  /** @internal Use `createLoader`. */
  constructor(source: unknown, options: LoaderOptions) {
    const resolved = resolveOptions(options, !isLocal(source));
    this.#options = options;
    this.#resolved = resolved;
    this.#position =
      options.state == null ? { seed: resolved.seed, orderVersion: 2, epoch: 0, step: 0 } : positionOf(options.state);
    this.#resume = this.#position;
    this.#pipeline = options.state?.pipeline;
    this.#recorder = new Recorder((message) => resolved.log === 'silent' || console.warn(`shardfeed: ${message}`));
    acceptWarnings(this, (message) => this.#recorder.warn(message));
    this.#watchdog = new Watchdog(resolved.settings.timeout, (report) => {
      this.#recorder.report(report);
      try {
        this.#tell();
      } catch (error) {
        this.#thrown ??= { error };
      }
    });
    this.#connection = isLocal(source)
      ? connectHere(source[CONNECT](), resolved.settings)
      : connectWorkers(source as WorkerFactory, resolved.workers, resolved.settings, this.#watchdog.fail, {
          shared: resolved.shared,
          warn: (message) => this.#recorder.warn(message),
        });
    this.#started = quiet(this.#start());
    if (options.signal?.aborted) this.#abort();
    else options.signal?.addEventListener('abort', this.#abort);
  }

  async #start(): Promise<Feed> {
    const { identity, reader } = this.#connection;
    quiet(identity);
    this.#sink = await this.#options.output?.open(this.#watchdog.fail);
    if (this.#closed) this.#sink?.close();
    this.#identity = await this.#watchdog.guard(identity);
    this.#pipeline ??= this.#identity.fingerprint;
    const adaptive = this.#resolved.adaptive && !this.#identity.live;
    this.#feed = new Feed(reader, this.#sink, this.#resolved.prefetch, adaptive, {
      arrived: (delivery) => {
        this.#recorder.report(delivery);
        if (this.#looksOnce) this.#first ??= { fields: fieldsOf(delivery.batch?.value), length: delivery.total };
        if (delivery.batch) showToObservers(this, delivery.batch.value);
      },
      uploaded: (ms) => this.#recorder.add('upload', ms),
    });
    this.#prefetch();
    return this.#feed;
  }

  /** Whether the pipeline runs a generator, which may not give its items twice. */
  get #looksOnce(): boolean {
    return !this.#identity?.replayable && !this.#identity?.live;
  }

  /** Sends the feed to where the next batch comes from, unless that cannot or need not be done now. */
  #prefetch(): void {
    if (!this.#needsSeek || this.#watchdog.failure || this.#pipeline !== this.#identity?.fingerprint || !this.#feed)
      return;
    this.#needsSeek = false;
    this.#feed.seek(this.#resume);
  }

  #moveTo(position: Position): void {
    this.#resume = position;
    this.#midway = false;
    this.#needsSeek = true;
    this.#dropPending();
    this.#prefetch();
  }

  [Symbol.asyncIterator](): AsyncIterableIterator<B> {
    return this.epoch();
  }

  /**
   * An epoch as an iterator, to step through by hand or to share: each batch goes to exactly one caller of `next`.
   * It starts at the first `next()`, which ends any earlier iterator, and `return()` abandons it.
   */
  epoch(): AsyncIterableIterator<B> {
    const loop: Loop = { over: false };
    const iterator: AsyncIterableIterator<B> = {
      next: () => {
        const result = this.#turn.then(() => this.#next(loop));
        this.#turn = result.catch(() => {});
        return result;
      },
      return: async () => {
        if (loop === this.#loop) this.#leave();
        loop.over = true;
        return { done: true, value: undefined };
      },
      [Symbol.asyncIterator]: () => iterator,
    };
    return iterator;
  }

  /** Ends the current loop. The rest of its epoch is given up, but not what a live source has sent. */
  #leave(): void {
    this.#release();
    if (this.#loop) this.#loop.over = true;
    this.#loop = undefined;
    const { cursor: _, done: __, ...position } = this.#resume;
    if (this.#midway && !this.#identity?.live) this.#moveTo({ ...position, epoch: position.epoch + 1, step: 0 });
  }

  /** After an error: the reader rests until the next loop sends it back to where this one stood. */
  #halt(): void {
    this.#needsSeek = true;
    const running = !this.#watchdog.failure && this.#pipeline === this.#identity?.fingerprint;
    if (running && !this.#identity?.live) this.#feed?.stop(this.#resume);
  }

  #dropPending(): void {
    this.#pending?.staged?.dispose();
    this.#pending = undefined;
  }

  #release(): void {
    this.#held?.dispose();
    this.#held = undefined;
  }

  async #next(loop: Loop): Promise<IteratorResult<B>> {
    if (!loop.over && loop !== this.#loop) {
      this.#leave();
      this.#loop = loop;
      this.#looped = true;
      loop.pace = new Pace(this.#resume);
      // What was prefetched may be from before the data changed.
      const { changing, live } = this.#identity ?? {};
      if (changing && !live && this.#resume.step === 0) this.#moveTo(this.#resume);
    }
    const [asked, uploads] = [performance.now(), this.#recorder.total('upload')];
    if (loop === this.#loop) this.#release();
    if (loop.given !== undefined && !loop.over) this.#recorder.add('step', asked - loop.given);
    try {
      while (!loop.over) {
        if (!this.#pending) {
          const feed = await this.#arrival(loop);
          if (loop.over || feed.arrival) continue;
          this.#pending = feed.take();
        }
        const value = this.#valueOf(this.#pending);
        const { delivery, staged } = this.#accept(this.#pending);
        const { batch, epoch, step, last } = delivery;
        this.#held = staged;
        if (batch) annotate(value, { size: batch.size, epoch, step, endOfEpoch: last }, batch.origins);
        loop.over = last;
        loop.given = performance.now();
        if (delivery.batch) return { done: false, value: value as B };
      }
      return { done: true, value: undefined };
    } catch (error) {
      // The next loop tries again from the same place. A live source that was only slow has lost nothing.
      const slow = this.#identity?.live && (error as ShardfeedError)?.code === 'timeout';
      if (!slow && !this.#pending) this.#halt();
      this.#midway = false;
      this.#leave();
      throw error;
    } finally {
      this.#recorder.add('wait', Math.max(0, performance.now() - asked - (this.#recorder.total('upload') - uploads)));
    }
  }

  /** Waits until the next delivery is there, or the feed has been sent elsewhere. */
  async #arrival(loop: Loop): Promise<Feed> {
    const feed = this.#feed ?? (await this.#guard(this.#started));
    if (this.#watchdog.failure) throw this.#watchdog.failure;
    checkPipeline(this.#pipeline, this.#identity as Identity);
    this.#prefetch();
    const { arrival } = feed;
    const current = (): boolean => !loop.over && (this.#watchdog.failure !== undefined || feed.arrival === arrival);
    if (arrival) await this.#guard(arrival).catch((error: unknown) => (current() ? Promise.reject(error) : undefined));
    else await feed.letIn();
    if (this.#watchdog.failure) throw this.#watchdog.failure;
    return feed;
  }

  #guard<T>(work: Promise<T>): Promise<T> {
    return this.#watchdog.guard(work, this.#connection);
  }

  /** The pending batch as the loop gets it. An output that fails here has moved no position. */
  #valueOf(entry: Taken): unknown {
    try {
      entry.value ??= entry.staged ? entry.staged.take() : entry.delivery.batch?.value;
      return entry.value;
    } catch (error) {
      this.#dropPending();
      throw error;
    }
  }

  /** Moves the position past the pending delivery. If this throws, the delivery waits for the next loop. */
  #accept(entry: Taken): Taken {
    const { delivery } = entry;
    const thrown = this.#thrown;
    this.#thrown = undefined;
    if (thrown) throw thrown.error;
    const fatal = delivery.skipped.findIndex((error) => error.fatal);
    if (fatal >= 0) throw unpackError(delivery.skipped.splice(fatal, 1)[0]);
    const empty = !delivery.batch && delivery.last && delivery.step === 0 && delivery.skipped.length === 0;
    if (empty && !this.#identity?.replayable && this.#recorder.total('batches') > 0) this.#recorder.warn(EXHAUSTED);
    if (!entry.counted) this.#recorder.delivered(delivery);
    entry.counted = true;
    const before = [this.#position, this.#resume];
    [this.#position, this.#resume] = [delivery.position, delivery.position];
    this.#midway = !delivery.last;
    this.#pending = undefined;
    try {
      this.#tell(delivery);
    } catch (error) {
      [this.#position, this.#resume] = before;
      this.#pending = entry;
      throw error;
    }
    return entry;
  }

  #tell(delivery?: Delivery): void {
    const progress = this.#loop?.pace?.progress((name) => this.#recorder.total(name), delivery);
    if (!progress) return;
    if (progress.endOfEpoch && this.#resolved.log === 'info') console.info(`shardfeed: ${describeProgress(progress)}`);
    this.#options.onProgress?.(progress);
  }

  /** The position just after the last batch delivered. */
  state(): Checkpoint {
    return checkpointOf(this.#position, this.#pipeline, this.#identity?.live ?? false);
  }

  /**
   * Goes on from `state`, at once. The result need not be awaited: if the state belongs to another pipeline, both it
   * and the next loop reject.
   */
  restore(state: Checkpoint): Promise<void> {
    this.#position = positionOf(state);
    this.#pipeline = state.pipeline ?? this.#identity?.fingerprint;
    this.#moveTo(this.#position);
    if (this.#loop) this.#loop.pace = new Pace(this.#position);
    return quiet(this.#guard(this.#started).then(() => checkPipeline(state.pipeline, this.#identity as Identity)));
  }

  stats(): Stats {
    const [workers, { prefetch }] = [this.#connection.workers(), this.#resolved];
    return this.#recorder.stats(this.#identity, workers, this.#feed?.queue ?? { ready: 0, capacity: prefetch });
  }

  /**
   * The fields of the batches, their number, the plan of each stage, and what the files say about themselves. It
   * moves no position, and takes no item from the loop.
   */
  async describe(): Promise<Description> {
    const feed = await this.#guard(this.#started);
    if (this.#looksOnce && !this.#first) this.#prefetch();
    while (this.#looksOnce && !this.#first && feed.arrival) await this.#guard(feed.arrival);
    return { ...(await this.#guard(this.#connection.reader.describe(this.#position.seed))), ...this.#first };
  }

  /**
   * Runs samples, as the source would give them, through the pipeline's own operations and collation, and gives one
   * batch in the loader's output, which is yours to keep and to free. Stages that only order or choose samples are
   * passed over, and so is work on fields that the samples lack, such as a label. It moves no position.
   */
  async transform(samples: readonly unknown[]): Promise<B> {
    if (!Array.isArray(samples) || samples.length === 0) {
      throw optionError('The argument of transform', 'a list of one sample or more', samples);
    }
    const own = withoutFrames(copyValue(samples));
    await this.#guard(this.#started);
    const { seed, epoch } = this.#position;
    const { value, size } = await this.#guard(this.#connection.reader.transform(own, seed));
    const staged = this.#sink?.stage(value, () => {});
    try {
      const batch = staged ? keep(staged.take()) : value;
      annotate(batch, { size, epoch, step: 0, endOfEpoch: false }, { files: [], stretches: [], count: 0 });
      return batch as B;
    } finally {
      staged?.dispose();
    }
  }

  /** Gives an item to `fromPage()`. Await it: it resolves when the buffer has taken the item. */
  push(given: unknown): Promise<void> {
    const item = withoutFrames(given);
    // The caller may fill the same arrays again before the workers have started.
    const own = this.#feed && this.#resolved.workers > 0 ? item : structuredClone(item);
    const send = (): Promise<void> => {
      const sent = this.#connection.reader.push(own);
      if (this.#looped) return sent;
      const timer = setTimeout(
        () => this.#looped || this.#closed || this.#recorder.warn(STALLED_PUSH),
        STALLED_PUSH_MS,
      );
      return sent.finally(() => clearTimeout(timer));
    };
    return this.#watchdog.guard(this.#feed ? send() : this.#started.then(send));
  }

  /** Says that nothing more will be pushed. The epoch ends after what has been. */
  end(): Promise<void> {
    return quiet(this.#watchdog.guard(this.#started.then(() => this.#connection.reader.end())));
  }

  readonly #abort = (): void => {
    this.#watchdog.fail(
      new ShardfeedError('closed', "The loader's signal was aborted.", { cause: this.#options.signal?.reason }),
    );
    this.close();
  };

  /** Stops all requests and workers, and frees what is on the device. `state()` and `stats()` still answer. */
  close(): Promise<void> {
    if (this.#closed) return this.#closed;
    this.#watchdog.fail(new ShardfeedError('closed', 'The loader is closed.'));
    this.#options.signal?.removeEventListener('abort', this.#abort);
    this.#release();
    this.#dropPending();
    this.#feed?.clear();
    this.#sink?.close();
    this.#closed = this.#connection.close();
    return this.#closed;
  }
}
