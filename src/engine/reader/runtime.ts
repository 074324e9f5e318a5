// What the reader offers its stages: input, the pool, memory, counters and warnings.
import { compact } from '../../base/compact.ts';
import { packError, placeOf, ShardfeedError, unpackError } from '../../base/errors.ts';
import type { Json } from '../../base/values.ts';
import { createIo } from '../../io/io.ts';
import type { Io } from '../../io/types.ts';
import { originsOf } from '../plan/inspect.ts';
import type { Plan } from '../plan/plan.ts';
import type { Run } from '../plan/run.ts';
import type { OrderVersion } from '../plan/source.ts';
import type { Evaluated, Runtime, Scope, Stage } from '../plan/stage.ts';
import { Buffers } from '../pool/buffers.ts';
import type { Outcome } from '../pool/worker.ts';
import type { Delivery, Report, Settings } from '../transport/protocol.ts';
import { quiet } from '../transport/remote.ts';
import { Activity } from './activity.ts';
import { Chunks } from './chunk-store.ts';
import { TypeKeeper } from './field-types.ts';
import { gather } from './gather.ts';
import type { Pool, Request } from './scheduler.ts';

/** Stages whose memos are kept. A mux over many thousands of sources must not remember them all. */
const MOST_MEMOS = 512;

/** What has happened to the data since the last batch was put together. */
export interface Audit {
  counts: Record<string, number>;
  skipped: Delivery['skipped'];
}

export class ReaderRuntime implements Runtime {
  readonly io: Io;
  readonly chunks: Chunks;
  readonly buffers = new Buffers();
  readonly signal: AbortSignal;
  readonly prefetch: number;
  /** Whether the loader asked for a fixed order. */
  readonly ordered: boolean;
  readonly activity = new Activity();
  readonly indexed = new WeakSet<Stage>();
  readonly paused: Runtime['paused'] = new Map();
  epoch = 0;
  /** That of the position from which the loader last went on. */
  orderVersion: OrderVersion = 2;
  readonly tolerant: boolean;
  readonly inbox = new TransformStream<unknown, unknown>();
  readonly metadata: Record<string, Json> = {};
  readonly types = new TypeKeeper((message, topic) => this.warn(message, topic));
  readonly #pool: Pool;
  readonly #maxErrors: number;
  readonly #memos = new Map<Stage, { name: string; value: Promise<unknown> }[]>();
  readonly #rejected = new Set<string>();
  readonly #live: boolean;
  readonly #warned = new Set<unknown>();
  readonly #met = new WeakSet<Stage>();
  #report: Report = { measures: {}, warnings: [] };
  #audit: Audit = { counts: {}, skipped: [] };
  #resultSizes: number[] = [];

  constructor(settings: Settings, pool: Pool, signal: AbortSignal, { live }: Plan) {
    const { base, cache, timeout, ordered, maxErrors, prefetch } = settings;
    this.#live = live;
    this.prefetch = prefetch;
    this.#pool = pool;
    this.#maxErrors = maxErrors;
    this.signal = signal;
    this.ordered = ordered;
    this.tolerant = maxErrors > 0;
    this.chunks = new Chunks({ cache, count: this.measure, warn: this.warn });
    this.io = createIo({ base, cache, timeout, signal, count: this.measure, warn: this.warn });
  }

  get depth(): number {
    return this.#pool.depth;
  }

  evaluate(run: Run, options: { narrow?: boolean; signal?: AbortSignal } = {}): Promise<Evaluated> {
    return this.types.evaluate(run, (typed) => this.#evaluate(typed, options));
  }

  async #evaluate(
    run: Run,
    { narrow = false, signal }: { narrow?: boolean; signal?: AbortSignal },
  ): Promise<Evaluated> {
    const transfer = new Set<ArrayBuffer>();
    const task = await gather(run, { buffers: this.buffers, transfer });
    const spare = this.#resultSizes.map((size) => this.buffers.find(size)).filter((buffer) => buffer !== undefined);
    const describe = (): string => {
      const [first] = originsOf(run, 0);
      return `a stage has not returned on the task that begins with record ${first?.record} of ${first?.file}`;
    };
    const message = { task, narrow, spare };
    const { value, moved } = await this.#send<Outcome>({
      method: 'run',
      message,
      moved: [...transfer, ...spare],
      signal,
      describe,
    });
    this.buffers.give(value.spare);
    this.#resultSizes = value.sizes;
    for (const warning of value.report.warnings) this.warn(warning);
    return {
      values: value.values,
      failures: value.failures.map((failure) => ({ ...failure, error: unpackError(failure.error) as ShardfeedError })),
      hints: value.hints,
      report: value.report,
      varies: value.varies,
      buffers: moved.filter((buffer) => !value.spare.includes(buffer)),
    };
  }

  async ask<T>({ address, label }: Scope, request: unknown, affinity?: number): Promise<T> {
    const moved = new Set<ArrayBuffer>();
    const message = { address, request: compact(request, moved) };
    const describe = (): string => `${label} has not answered`;
    return (await this.#send<T>({ method: 'ask', message, moved: [...moved], affinity, describe })).value;
  }

  async #send<T>(request: Request): Promise<{ value: T; moved: ArrayBuffer[] }> {
    const { value, measures, moved } = await this.#pool.send(request);
    for (const name in measures) this.measure(name, measures[name]);
    this.measure('progress', 1);
    return { value: value as T, moved };
  }

  memo<T>(stage: Stage, name: string, make: () => Promise<T>): Promise<T> {
    const memos = this.#memos.get(stage) ?? [];
    this.#memos.delete(stage);
    this.#memos.set(stage, memos);
    if (this.#memos.size > MOST_MEMOS) this.#memos.delete(this.#memos.keys().next().value as Stage);
    const known = memos.find((memo) => memo.name === name);
    if (known) return known.value as Promise<T>;
    const memo = { name, value: make() };
    // Names that hold an epoch's order would pile up.
    memos.splice(0, 0, memo);
    memos.length = Math.min(memos.length, 2 + (stage.inputs.length ?? 0));
    quiet(memo.value).catch(() => memos.includes(memo) && memos.splice(memos.indexOf(memo), 1));
    return memo.value;
  }

  readonly measure = (counter: string, amount: number): void => {
    this.#report.measures[counter] = (this.#report.measures[counter] ?? 0) + amount;
  };

  readonly warn = (message: string, topic: unknown = message): void => {
    if (this.#warned.has(topic) || this.#warned.size >= 1000) return;
    this.#warned.add(topic);
    this.#report.warnings.push(message);
  };

  firstTime(topic: Stage): boolean {
    return !this.#met.has(topic) && !!this.#met.add(topic);
  }

  count(counter: string, amount = 1): void {
    this.#audit.counts[counter] = (this.#audit.counts[counter] ?? 0) + amount;
  }

  reject(error: ShardfeedError, skipped = this.#audit.skipped): void {
    // A sample that is bad in every epoch counts once.
    const sample = `${error.file} ${error.record ?? `@${error.offset}`}`;
    if (this.#rejected.has(sample) || this.#rejected.size < this.#maxErrors) {
      this.#rejected.add(sample);
      skipped.push(packError(error));
      return;
    }
    const message = `${error.message} (This is one bad sample more than maxErrors, ${this.#maxErrors}, allows.)`;
    const fatal = this.tolerant
      ? new ShardfeedError(error.code, message, { ...placeOf(error), cause: error.cause })
      : error;
    // Giving up here would lose the good items that have been taken from a live source, so the page throws instead.
    if (!this.#live) throw fatal;
    skipped.push({ ...packError(fatal), fatal: true });
  }

  takeReport(): Report {
    const report = this.#report;
    this.#report = { measures: {}, warnings: [] };
    return report;
  }

  takeAudit(): Audit {
    const audit = this.#audit;
    this.#audit = { counts: {}, skipped: [] };
    return audit;
  }
}
