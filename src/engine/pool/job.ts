// Does the work of one task, in the pool: stage by stage over all of its items.
import { messageOf, placeOf, ShardfeedError, unpackError } from '../../base/errors.ts';
import type { JobReport } from '../../base/field-types.ts';
import { zeros } from '../../base/ndarray.ts';
import type { OpContext } from '../../base/op.ts';
import { draw } from '../../base/random/draws.ts';
import { derive } from '../../base/random/hash.ts';
import { type ColumnBlock, recordOf } from '../plan/block.ts';
import { errorOfGap } from '../plan/gaps.ts';
import { originsOf } from '../plan/inspect.ts';
import { placeAt } from '../plan/places.ts';
import { joinHints } from '../plan/rearrange.ts';
import { type Address, type CallRun, type GatheredRun, groupOf, type Hints, type Task } from '../plan/run.ts';
import type { Demand, Group, Stage } from '../plan/stage.ts';
import { labelOf } from '../plan/tree.ts';
import type { TaskMemory } from './memory.ts';

/** How many asynchronous calls run at once: enough to hide a decoder's latency, few enough to bound memory. */
const CONCURRENT_CALLS = 4;

export const NO_DEMAND: Demand = { transient: false, narrow: () => false };

/** Stands in for an item that could not be made, and passes through later stages untouched. */
export class Failure {
  readonly error: ShardfeedError;

  constructor(error: ShardfeedError) {
    this.error = error;
  }
}

export interface Items {
  list(): unknown[];
  hints: Hints;
  /** The same items by field, where they are stored so. */
  block?: ColumnBlock;
}

class CallContext implements OpContext {
  readonly allocate: OpContext['allocate'];
  readonly narrow: boolean;
  readonly #job: Job;
  readonly #call: CallRun<Task>;
  readonly #item: number;
  #key = 0;
  #drawn = 0;

  constructor(job: Job, call: CallRun<Task>, item: number, allocate: OpContext['allocate'], narrow: boolean) {
    this.#job = job;
    this.#call = call;
    this.#item = item;
    this.allocate = allocate;
    this.narrow = narrow;
  }

  // A field, so that it can be passed on without its object.
  readonly random = (): number => {
    if (this.#drawn === 0) {
      const { key, positions, salts } = this.#call;
      this.#job.varies = true;
      this.#key = derive(derive(key, positions[this.#item]), salts?.[this.#item] ?? 0);
    }
    return draw(this.#key, this.#drawn++);
  };

  get partial(): boolean {
    return this.#call.partial ?? false;
  }

  warn(message: string): void {
    const { warnings } = this.#job.report;
    if (!warnings.includes(message)) warnings.push(message);
  }

  get index(): number {
    this.#job.varies = true;
    return (this.#call.indices ?? this.#call.positions)[this.#item];
  }

  get epoch(): number {
    this.#job.varies = true;
    return this.#call.epoch;
  }
}

export class Job {
  /** Whether any stage read from its context. */
  varies = false;
  /** Samples that failed and were left out of a batch. */
  readonly dropped: ShardfeedError[] = [];
  /** The task's own buffers that no one has kept a view of. */
  readonly finished: ArrayBufferLike[] = [];
  /** What goes back to the reader beside the values. */
  readonly report: JobReport = { warnings: [], types: {} };
  readonly measures: Record<string, number> = {};
  readonly #stageAt: (address: Address) => Stage;
  readonly #memory: TaskMemory;

  constructor(stageAt: (address: Address) => Stage, memory: TaskMemory) {
    this.#stageAt = stageAt;
    this.#memory = memory;
  }

  async evaluate(task: Task, demand: Demand): Promise<Items> {
    if (task.kind === 'values') return { list: () => task.values.map(failureOfGap), hints: task.hints };
    if (task.kind === 'gathered') return this.#decode(task, demand);
    if (task.kind === 'call') return this.#call(task, demand);
    const lists: unknown[][] = [];
    const hints: Hints[] = [];
    for (const inner of task.runs) {
      const items = await this.evaluate(inner, demand);
      lists.push(items.list());
      hints.push(items.hints);
    }
    return { list: () => Array.from(task.picks, (pick, i) => lists[pick][task.ranks[i]]), hints: joinHints(hints) };
  }

  async #decode(task: GatheredRun, demand: Demand): Promise<Items> {
    const stage = this.#stageAt(task.address);
    const { block, places } = task;
    const { decode, decodes, types } = stage.records ?? {};
    const hints = joinHints(types ? [...new Set(places.files.map(({ meta }) => meta))].map((meta) => types(meta)) : []);
    const stored: Hints = {};
    const buffers = block.kind === 'records' ? [block.bytes.buffer] : [];
    for (const [name, column] of Object.entries(block.kind === 'columns' ? block.columns : {})) {
      if (Array.isArray(column)) continue;
      stored[name] = column.dtype;
      buffers.push(column.data.buffer);
    }
    for (const buffer of buffers) this.#memory.owned.add(buffer);
    if (demand.transient) this.finished.push(...buffers);
    if (!decode || (decodes && decodes !== block.kind)) {
      const list = (): unknown[] => Array.from({ length: task.count }, (_, row) => recordOf(block, row));
      return { list, hints: { ...hints, ...stored }, block: block.kind === 'columns' ? block : undefined };
    }
    const samples = await this.#apply(stage, task, (i) => {
      const [file, record] = placeAt(places, i);
      return decode(recordOf(block, i), { ...file, record });
    });
    return { list: () => samples, hints: { ...stored, ...hints } };
  }

  async #call(task: CallRun<Task>, demand: Demand): Promise<Items> {
    const stage = this.#stageAt(task.address);
    const input = await this.evaluate(task.input, stage.demand?.(demand) ?? NO_DEMAND);
    const { transient = false, narrow = false } = stage.allow?.(demand) ?? {};
    const context = (i: number): OpContext =>
      new CallContext(this, task, i, transient ? this.#memory.scratch : zeros, narrow);
    let list: unknown[] | undefined;
    const items = (): unknown[] => (list ??= input.list());
    const values = await this.#apply(stage, task, (i) => {
      if (!task.ends) return items()[i] instanceof Failure ? items()[i] : stage.each?.(items()[i] as never, context(i));
      const group = this.#group(stage, task, i, input, items);
      return group instanceof Failure ? group : stage.group?.(group, context(i));
    });
    return { list: () => values, hints: stage.hints?.(input.hints) ?? input.hints };
  }

  #group(stage: Stage, task: CallRun<Task>, index: number, input: Items, items: () => unknown[]): Group | Failure {
    const [start, end] = groupOf(task, index);
    const collator = { allocate: this.#memory.result, hints: input.hints };
    if (input.block && task.count === 1) {
      return { ...collator, columns: input.block.columns, items, origin: (i) => originsOf(task.input, i)[0] };
    }
    const good: number[] = [];
    const failures: Failure[] = [];
    for (let i = start, all = items(); i < end; i++) {
      if (all[i] instanceof Failure) failures.push(all[i] as Failure);
      else good.push(i);
    }
    // A batch can do without a sample; a tuple cannot do without a member.
    const fatal = good.length === 0 || !stage.batched ? failures.pop() : undefined;
    this.dropped.push(...failures.map((failure) => failure.error));
    return (
      fatal ?? {
        ...collator,
        items: () => good.map((i) => items()[i]),
        origin: (i) => originsOf(task.input, good[i])[0],
      }
    );
  }

  /** `make` for each item of `task`, with what it throws turned into that item's failure. */
  async #apply(stage: Stage, task: Task, make: (item: number) => unknown): Promise<unknown[]> {
    const started = performance.now();
    const results = new Array<unknown>(task.count);
    let next = 0;
    const work = async (): Promise<void> => {
      while (next < task.count) {
        const item = next++;
        try {
          const result = make(item);
          results[item] = result instanceof Promise ? await result : result;
        } catch (error) {
          results[item] = new Failure(failureOf(stage, task, item, error));
        }
      }
    };
    await Promise.all(Array.from({ length: Math.min(CONCURRENT_CALLS, task.count) }, work));
    const label = labelOf(stage);
    const add = (name: string, amount: number): void => {
      this.measures[name] = (this.measures[name] ?? 0) + amount;
    };
    add(`ms:${label}`, performance.now() - started);
    add(`items:${label}`, task.count);
    return results;
  }
}

function failureOfGap(value: unknown): unknown {
  const error = errorOfGap(value);
  return error ? new Failure(unpackError(error) as ShardfeedError) : value;
}

function failureOf(stage: Stage, task: Task, item: number, cause: unknown): ShardfeedError {
  const known = cause instanceof ShardfeedError ? cause : undefined;
  if (known?.file !== undefined && known.record !== undefined) return known;
  const origins = originsOf(task, item);
  const sample = origins.length > 0 ? `record ${origins[0].record} of ${origins[0].file}` : 'an item';
  const subject = origins.length > 1 ? `the item that begins with ${sample}` : sample;
  const message = `${labelOf(stage)} failed on ${subject}: ${messageOf(cause)}`;
  const place = { field: stage.field, ...origins[0], ...(known && placeOf(known)) };
  return new ShardfeedError(known?.code ?? 'sample', message, { ...place, cause });
}
