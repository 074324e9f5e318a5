// The loader: epochs as loops, and the position between their batches.
import { ShardfeedError } from '../base/errors.ts';
import {
  CONNECT,
  type Delivery,
  type Description,
  type Identity,
  type Position,
} from '../engine/transport/protocol.ts';
import { quiet } from '../engine/transport/remote.ts';
import { annotate, showToObservers } from './batches.ts';
import { type Checkpoint, checkPipeline, checkpointOf, positionOf } from './checkpoint.ts';
import { type Connection, connectHere, connectWorkers, isLocal, type WorkerFactory } from './connection.ts';
import { Feed } from './feed.ts';
import { type LoaderOptions, type Plan, planOf } from './options.ts';
import type { Sink, Staged } from './output.ts';
import { describeProgress, Pace } from './progress.ts';
import { Books, type Stats } from './stats.ts';
import { Watchdog } from './watchdog.ts';

interface Loop {
  pace?: Pace;
  over: boolean;
  /** When the loop was last given a batch. */
  given?: number;
}

/** Gives batches of type `B`. Each `for await` is one epoch. */
export class Loader<B> implements AsyncIterable<B> {
  readonly #options: LoaderOptions;
  readonly #plan: Plan;
  readonly #books: Books;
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
  #astray = true;
  /** Whether a loop has taken batches from an epoch that it has not finished. */
  #midway = false;
  #loop?: Loop;
  #held?: Staged;
  #turn: Promise<unknown> = Promise.resolve();
  #closed?: Promise<void>;

  /** @internal Use `createLoader`. */
  constructor(source: unknown, options: LoaderOptions) {
    const plan = planOf(options, !isLocal(source));
    this.#options = options;
    this.#plan = plan;
    this.#position = options.state == null ? { seed: plan.seed, epoch: 0, step: 0 } : positionOf(options.state);
    this.#resume = this.#position;
    this.#pipeline = options.state?.pipeline;
    this.#books = new Books((message) => plan.log === 'silent' || console.warn(`shardfeed: ${message}`));
    this.#watchdog = new Watchdog(plan.settings.timeout, (report) => {
      this.#books.report(report);
      this.#tell();
    });
    this.#connection = isLocal(source)
      ? connectHere(source[CONNECT](), plan.settings)
      : connectWorkers(source as WorkerFactory, plan.workers, plan.settings, this.#watchdog.fail);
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
    const adaptive = this.#plan.adaptive && !this.#identity.live;
    this.#feed = new Feed(reader, this.#sink, this.#plan.prefetch, adaptive, {
      arrived: (delivery) => {
        this.#books.report(delivery);
        if (delivery.batch) showToObservers(this, delivery.batch.value);
      },
      uploaded: (ms) => this.#books.add('upload', ms),
    });
    this.#prefetch();
    return this.#feed;
  }

  /** Sends the feed to where the next batch comes from, unless that cannot or need not be done now. */
  #prefetch(): void {
    if (!this.#astray || this.#watchdog.failure || this.#pipeline !== this.#identity?.fingerprint || !this.#feed)
      return;
    this.#astray = false;
    this.#feed.seek(this.#resume);
  }

  #moveTo(position: Position): void {
    this.#resume = position;
    this.#midway = false;
    this.#astray = true;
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
    const { seed, epoch } = this.#resume;
    if (this.#midway && !this.#identity?.live) this.#moveTo({ seed, epoch: epoch + 1, step: 0 });
  }

  #release(): void {
    this.#held?.dispose();
    this.#held = undefined;
  }

  async #next(loop: Loop): Promise<IteratorResult<B>> {
    if (!loop.over && loop !== this.#loop) {
      this.#leave();
      this.#loop = loop;
      loop.pace = new Pace(this.#resume);
    }
    const [asked, uploads] = [performance.now(), this.#books.total('upload')];
    if (loop === this.#loop) this.#release();
    if (loop.given !== undefined && !loop.over) this.#books.add('step', asked - loop.given);
    try {
      while (!loop.over) {
        const feed = await this.#arrival(loop);
        if (loop.over || feed.arrival) continue;
        const { delivery, staged } = feed.take();
        this.#held = staged;
        const value = staged ? staged.take() : delivery.batch?.value;
        this.#record(delivery, value);
        loop.over = delivery.last;
        loop.given = performance.now();
        if (delivery.batch) return { done: false, value: value as B };
      }
      return { done: true, value: undefined };
    } catch (error) {
      // The next loop tries again from the same place. A live source that was only slow has lost nothing.
      if (!(this.#identity?.live && (error as ShardfeedError).code === 'timeout')) this.#astray = true;
      this.#midway = false;
      this.#leave();
      throw error;
    } finally {
      this.#books.add('wait', Math.max(0, performance.now() - asked - (this.#books.total('upload') - uploads)));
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

  #record(delivery: Delivery, value: unknown): void {
    const { batch, epoch, step, last, position } = delivery;
    if (batch) annotate(value, { size: batch.size, epoch, step, endOfEpoch: last }, batch.origins);
    this.#position = position;
    this.#resume = position;
    this.#midway = !last;
    this.#books.delivered(delivery);
    this.#tell(delivery);
  }

  #tell(delivery?: Delivery): void {
    const progress = this.#loop?.pace?.progress((name) => this.#books.total(name), delivery);
    if (!progress) return;
    if (progress.endOfEpoch && this.#plan.log === 'info') console.info(`shardfeed: ${describeProgress(progress)}`);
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
    const { workers, prefetch } = this.#plan;
    return this.#books.stats(this.#identity, workers, this.#feed?.queue ?? { ready: 0, capacity: prefetch });
  }

  /** The fields of the batches, their number, and what the files say about themselves. It moves no position. */
  describe(): Promise<Description> {
    return this.#guard(this.#started.then(() => this.#connection.reader.describe(this.#position.seed)));
  }

  /** Gives an item to `fromPage()`. Await it: it resolves when the buffer has taken the item. */
  push(item: unknown): Promise<void> {
    // The caller may fill the same arrays again before the workers have started.
    const own = this.#feed && this.#plan.workers > 0 ? item : structuredClone(item);
    const send = (): Promise<void> => this.#connection.reader.push(own);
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
    this.#feed?.clear();
    this.#sink?.close();
    this.#closed = this.#connection.close();
    return this.#closed;
  }
}
