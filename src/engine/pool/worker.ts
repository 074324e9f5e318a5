// A member of the pool: builds the pipeline, and runs what the reader sends.
import { transfer } from 'comlink';
import { compact, SMALL_BUFFER } from '../../base/compact.ts';
import { type PackedError, packError } from '../../base/errors.ts';
import type { JobReport } from '../../base/field-types.ts';
import type { Address, Hints, Task } from '../plan/run.ts';
import type { Stage } from '../plan/stage.ts';
import { fingerprintOf, labelOf, stageAt } from '../plan/tree.ts';
import { Buffers } from './buffers.ts';
import { type Build, type BuildSettings, buildWith } from './build.ts';
import { Failure, Job } from './job.ts';
import { TaskMemory } from './memory.ts';

export interface Order {
  task: Task;
  narrow: boolean;
  /** Used buffers for the results. */
  spare: ArrayBuffer[];
}

export interface Reply<T = unknown> {
  value: T;
  measures: Record<string, number>;
  /** Every buffer that moves with this reply. */
  moved: ArrayBuffer[];
}

export interface Outcome {
  values: unknown[];
  failures: { index: number; error: PackedError; partial?: boolean }[];
  hints: Hints;
  varies: boolean;
  report: JobReport;
  /** The order's buffers, for the reader to fill again. */
  spare: ArrayBuffer[];
  /** The sizes of the buffers that the results took. */
  sizes: number[];
}

export class PoolWorker {
  readonly #build: Build;
  readonly #buffers = new Buffers();
  #root?: Stage;

  constructor(build: Build) {
    this.#build = build;
  }

  /** Gives the pipeline's fingerprint. */
  async start(settings: BuildSettings): Promise<string> {
    this.#root = await buildWith(this.#build, settings);
    return fingerprintOf(this.#root);
  }

  readonly #stageAt = (address: Address): Stage => stageAt(this.#root as Stage, address);

  /** Several small tasks share a message, which would otherwise cost more than they do. */
  async run(orders: Order[]): Promise<Reply<Outcome>[]> {
    const replies: Reply<Outcome>[] = [];
    for (const order of orders) replies.push(await this.#run(order));
    return moving(replies);
  }

  async #run({ task, narrow, spare }: Order): Promise<Reply<Outcome>> {
    this.#buffers.give(spare);
    const memory = new TaskMemory(this.#buffers);
    const job = new Job(this.#stageAt, memory);
    const items = await job.evaluate(task, { transient: false, narrow: () => narrow });
    const failures: Outcome['failures'] = job.dropped.map((error) => ({
      index: 0,
      error: packError(error),
      partial: true,
    }));
    const made = items.list().map((item, index) => {
      if (!(item instanceof Failure)) return item;
      failures.push({ index, error: packError(item.error) });
      return undefined;
    });
    const moved = new Set<ArrayBuffer>();
    const values = compact(made, moved, (buffer) => memory.owned.has(buffer));
    memory.release();
    const finished = (job.finished as ArrayBuffer[]).filter(
      (buffer) => buffer.byteLength >= SMALL_BUFFER && !moved.has(buffer),
    );
    const value = {
      values,
      failures,
      hints: items.hints,
      varies: job.varies,
      report: job.report,
      spare: finished,
      sizes: memory.sizes,
    };
    return { value, measures: job.measures, moved: [...moved, ...finished] };
  }

  async ask([{ address, request }]: { address: Address; request: unknown }[]): Promise<Reply[]> {
    const stage = this.#stageAt(address);
    const started = performance.now();
    const moved = new Set<ArrayBuffer>();
    // A parsed block is new memory. What a generator yields is copied when it is yielded.
    const value = compact(await stage.serve?.(request as never), moved, (buffer) => buffer instanceof ArrayBuffer);
    return moving([{ value, measures: { [`ms:${labelOf(stage)}`]: performance.now() - started }, moved: [...moved] }]);
  }
}

function moving<T>(replies: Reply<T>[]): Reply<T>[] {
  return transfer(
    replies,
    replies.flatMap((reply) => reply.moved),
  );
}
