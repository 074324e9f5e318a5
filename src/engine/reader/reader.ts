// The reader: the one thread that fetches, decides the order and feeds the pool.
import { transfer } from 'comlink';
import { ShardfeedError } from '../../base/errors.ts';
import { planOf } from '../plan/plan.ts';
import { idleCause, review, STARVED } from '../plan/review.ts';
import { decodes, fingerprintOf, labelOf, stagesOf } from '../plan/tree.ts';
import { type Build, buildWith } from '../pool/build.ts';
import type { Delivery, Description, Identity, Position, Reader, Report, Settings } from '../transport/protocol.ts';
import { Deliveries } from './deliveries.ts';
import { describe } from './describe.ts';
import { ReaderRuntime } from './runtime.ts';
import { Pool } from './scheduler.ts';
import type { ReadContext } from './steps.ts';
import { transform } from './transform.ts';

interface Started {
  context: ReadContext;
  pool: Pool;
  stages: string[];
  inbox: WritableStreamDefaultWriter<unknown>;
}

export class PipelineReader implements Reader {
  readonly #build: Build;
  readonly #closing = new AbortController();
  #seeking = new AbortController();
  #started?: Started;
  #deliveries?: Deliveries;

  constructor(build: Build) {
    this.#build = build;
  }

  /** The page calls nothing but `poll` and `close` before `start` has returned. */
  get #state(): Started {
    if (!this.#started) throw new ShardfeedError('closed', 'The loader has not started.');
    return this.#started;
  }

  async start(settings: Settings, ports: MessagePort[]): Promise<Identity> {
    const root = await buildWith(this.#build, { ...settings, signal: this.#closing.signal });
    const fingerprint = fingerprintOf(root);
    const pool = new Pool(ports, root);
    if ((await pool.start(settings)).some((other) => other !== fingerprint)) {
      const message =
        'The workers built different pipelines. Pass anything that is random or changes, such as the time, in args.';
      throw new ShardfeedError('worker', message);
    }
    const all = stagesOf(root);
    const stages = [...new Set(all.map(labelOf))];
    const plan = planOf(root);
    const { live, replayable, changing } = plan;
    const warnings = review(root);
    const { signal } = this.#closing;
    const runtime = new ReaderRuntime(settings, pool, signal, plan);
    for (const warning of warnings) runtime.warn(warning);
    const share = (settings.partition?.count ?? 1) > 1 ? settings.partition : undefined;
    this.#started = {
      context: { root, runtime, share, live, signal },
      pool,
      stages,
      inbox: runtime.inbox.writable.getWriter(),
    };
    return {
      fingerprint,
      stages,
      decoders: [...new Set(all.filter(decodes).map(labelOf))],
      live,
      replayable,
      changing,
    };
  }

  seek(position: Position, narrow: boolean): void {
    this.#seeking.abort();
    this.#seeking = new AbortController();
    this.#deliveries = new Deliveries({ ...this.#state.context, signal: this.#seeking.signal }, position, narrow);
  }

  async next(spare: ArrayBuffer[], count: number): Promise<Delivery[]> {
    const { context, pool } = this.#state;
    const { buffers, io } = context.runtime;
    buffers.give(spare);
    pool.bundle = count;
    const deliveries = await (this.#deliveries as Deliveries).next(count).catch(async (error) => {
      // Bytes that were damaged on the way must not fail every later run from the cache.
      if (error?.file && (error.code === 'format' || error.code === 'changed')) await io.discard(error.file);
      throw error;
    });
    return transfer(
      deliveries,
      deliveries.flatMap(({ batch }) => batch?.buffers ?? []),
    );
  }

  poll(): Report & { busy?: string } {
    if (!this.#started) return { measures: {}, warnings: [], busy: 'the function given to expose has not returned' };
    const { context, pool } = this.#started;
    const starved = context.runtime.activity.starved();
    return {
      ...context.runtime.takeReport(),
      starved,
      busy: starved ? STARVED : (pool.oldest ?? idleCause(context.root)),
    };
  }

  async describe(seed: number): Promise<Description> {
    const { context, stages } = this.#state;
    return { ...(await describe(context, seed)), stages };
  }

  async transform(samples: readonly unknown[], seed: number): Promise<{ value: unknown; size: number }> {
    return transform(this.#state.context, seed, [...samples]);
  }

  async push(value: unknown): Promise<void> {
    await this.#inbox().write(value);
  }

  async end(): Promise<void> {
    await this.#inbox().close();
  }

  addWorker(port: MessagePort, number: number): Promise<void> {
    return this.#state.pool.add(port, number);
  }

  retireWorker(): Promise<number | undefined> {
    return this.#state.pool.retire();
  }

  #inbox(): WritableStreamDefaultWriter<unknown> {
    const { stages, inbox } = this.#state;
    if (stages.includes('fromPage')) return inbox;
    throw new ShardfeedError('option', 'push and end need a pipeline that begins with fromPage().');
  }

  async close(): Promise<void> {
    const reason = new ShardfeedError('closed', 'The loader is closed.');
    this.#seeking.abort(reason);
    this.#closing.abort(reason);
    const runtime = this.#started?.context.runtime;
    await Promise.all([runtime?.io.close(), runtime?.chunks.close()]);
  }
}
