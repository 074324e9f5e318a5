// Does the work of one task, in the pool: stage by stage over all of its items.
import { culpritOf } from '../../base/collate/field.ts';
import { messageOf, placeOf, ShardfeedError, unpackError } from '../../base/errors.ts';
import { type JobReport, joinTypes } from '../../base/field-types.ts';
import { traitsOf } from '../../base/op.ts';
import { type ColumnBlock, recordOf } from '../plan/block.ts';
import { errorOfGap } from '../plan/gaps.ts';
import { originsOf } from '../plan/inspect.ts';
import { placeAt } from '../plan/places.ts';
import { type Address, type CallRun, type GatheredRun, groupOf, type Hints, type Task } from '../plan/run.ts';
import type { Demand, Group, Stage } from '../plan/stage.ts';
import { labelOf } from '../plan/tree.ts';
import { CallContext, type CallSettings } from './context.ts';
import { Copier } from './copier.ts';
import { fillAbsent, reshaped, watchFields } from './hints.ts';
import type { TaskMemory } from './memory.ts';

/** How many asynchronous calls run at once: enough to hide a decoder's latency, few enough to bound memory. */
const CONCURRENT_CALLS = 4;
/** The turns of the microtask queue in which a result passes through the promises of a few operations. */
const SETTLING_TURNS = 8;
/** A batch with more samples than this that cannot be collated fails whole, as each costs another attempt. */
const MOST_ODD_SAMPLES = 64;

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
  /** Whether the items are known to share no memory, with each other or with anything that outlives the task. */
  separate?: boolean;
}

/** Items that may still be columns. Their rows are made only if a stage needs them. */
interface Input {
  block?: ColumnBlock;
  hints: Hints;
  rows(): Items | Promise<Items>;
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
  readonly #copier: Copier;

  constructor(stageAt: (address: Address) => Stage, memory: TaskMemory) {
    this.#stageAt = stageAt;
    this.#memory = memory;
    this.#copier = new Copier(memory);
  }

  async evaluate(task: Task, demand: Demand): Promise<Items> {
    return (await this.#input(task, demand)).rows();
  }

  readonly #warn = (message: string): void => {
    if (!this.report.warnings.includes(message)) this.report.warnings.push(message);
  };

  async #input(task: Task, demand: Demand): Promise<Input> {
    if (task.kind === 'values') return inputOf(task.values.map(failureOfGap), task.hints);
    if (task.kind === 'gathered') return this.#decode(task, demand);
    if (task.kind === 'call') return this.#call(task, demand);
    const parts: Items[] = [];
    for (const inner of task.runs) parts.push(await this.evaluate(inner, demand));
    const lists = parts.map((part) => part.list());
    const merged = Array.from(task.picks, (pick, i) => lists[pick][task.ranks[i]]);
    const separate = parts.every((part) => part.separate);
    return inputOf(merged, joinTypes(parts.map((part) => part.hints)), separate);
  }

  async #decode(task: GatheredRun, demand: Demand): Promise<Input> {
    const stage = this.#stageAt(task.address);
    const { block, places } = task;
    const { decode, decodes, types } = stage.records ?? {};
    const declared = joinTypes(
      types ? [...new Set(places.files.map(({ meta }) => meta))].map((meta) => types(meta)) : [],
    );
    const stored: Hints = {};
    const buffers = block.kind === 'records' ? [block.bytes.buffer] : [];
    const columns = Object.entries(block.kind === 'columns' ? block.columns : {});
    for (const [name, column] of columns) {
      if (Array.isArray(column)) continue;
      stored[name] = column.dtype;
      buffers.push(column.data.buffer);
    }
    for (const buffer of buffers) this.#memory.owned.add(buffer);
    if (demand.transient) this.finished.push(...buffers);
    const hints = { ...stored, ...declared };
    if (!decode || (decodes && decodes !== block.kind)) {
      const list = (): unknown[] => new Array(task.count).fill(0).map((_, row) => recordOf(block, row));
      const separate = block.kind !== 'samples' && columns.every(([, column]) => !Array.isArray(column));
      return { block: block.kind === 'columns' ? block : undefined, hints, rows: () => ({ list, hints, separate }) };
    }
    const users = runsUsersCode(stage);
    const keep = this.#copier.of(demand.transient);
    const samples = await this.#apply(stage, task, users ? keep : undefined, (i) => {
      const [file, record] = placeAt(places, i);
      return decode(recordOf(block, i), { ...file, record });
    });
    return inputOf(samples, hints, users);
  }

  async #call(task: CallRun<Task>, demand: Demand): Promise<Input> {
    const stage = this.#stageAt(task.address);
    const input = await this.#input(task.input, stage.demand?.(demand) ?? NO_DEMAND);
    const { transient = false, narrow = false } = stage.allow?.(demand) ?? {};
    const settings: CallSettings = {
      call: task,
      allocate: transient ? this.#memory.scratch : this.#copier.allocate,
      narrow,
      varies: () => (this.varies = true),
      warn: this.#warn,
    };
    if (task.ends) return this.#groups(stage, input, settings);
    const rows = async (): Promise<Items> => this.#each(stage, await input.rows(), settings, demand);
    // Columns are worth keeping only on their way into a batch.
    const block = demand.transient && input.block && !task.partial && this.#columns(stage, input.block);
    if (block) return { block, hints: stage.hints?.(input.hints) ?? input.hints, rows };
    const items = await rows();
    return { hints: items.hints, rows: () => items };
  }

  #columns(stage: Stage, block: ColumnBlock): ColumnBlock | undefined {
    const started = performance.now();
    try {
      const result = stage.columns?.(block);
      if (result) this.#measure(stage, block.count, started);
      return result;
    } catch {
      // Row by row, the failure finds its sample.
      return undefined;
    }
  }

  async #each(stage: Stage, input: Items, settings: CallSettings, demand: Demand): Promise<Items> {
    const { kind, field } = stage;
    const users = runsUsersCode(stage);
    const given = input.list();
    const items = users && !input.separate ? this.#copies(given, field) : given;
    const maps = kind === 'map';
    if (maps && (!users || field !== undefined)) fillAbsent(items, input.hints);
    const good = (list: unknown[]): unknown[] => list.filter((_, i) => !(items[i] instanceof Failure));
    const hintsAfter = maps && users && watchFields(good(items), input.hints, field);
    const keep = users && kind !== 'filter' ? this.#copier.of(demand.transient, field) : undefined;
    const values = await this.#apply(stage, settings.call, keep, (i) =>
      items[i] instanceof Failure ? items[i] : stage.each?.(items[i] as never, new CallContext(settings, i)),
    );
    const made = stage.hints?.(input.hints) ?? input.hints;
    const hints = hintsAfter ? hintsAfter(good(values)) : kind === 'filter' ? made : reshaped(made);
    // A built-in operation may put one value in two fields, or in every sample.
    const separate = field === undefined ? users : input.separate && users;
    return { list: () => values, hints, separate };
  }

  async #groups(stage: Stage, input: Input, settings: CallSettings): Promise<Input> {
    const { call: task } = settings;
    const users = runsUsersCode(stage);
    const { hints } = input;
    this.report.types[task.address] ??= { used: {}, guessed: [] };
    const report = this.report.types[task.address];
    const collator = {
      allocate: this.#memory.result,
      hints,
      settled: task.types,
      report,
      partial: task.partial,
      warn: this.#warn,
    };
    // A batch's own types serve an `unbatch`, and add nothing to the reply, which holds them already.
    const after = stage.kind === 'batch' && !users ? report.used : reshaped(stage.hints?.(hints) ?? hints);
    const origin = (index: number): ReturnType<NonNullable<Group['origin']>> => originsOf(task.input, index)[0];

    if (input.block && task.count === 1 && stage.kind === 'batch' && !users) {
      const group = { ...collator, columns: input.block.columns, items: () => [], origin };
      const made = await this.#apply(stage, task, undefined, () => stage.group?.(group, new CallContext(settings, 0)));
      // Otherwise row by row, where the sample at fault can be left out.
      if (!(made[0] instanceof Failure)) return inputOf(made, after);
    }
    const rows = await input.rows();
    const items = users && !rows.separate ? this.#copies(rows.list()) : rows.list();
    if (stage.kind === 'batch' && !users) fillAbsent(items, hints);
    const values = await this.#apply(stage, task, users ? this.#copier.of(false) : undefined, (index) => {
      const [start, end] = groupOf(task, index);
      const good: number[] = [];
      const failures: Failure[] = [];
      for (let i = start; i < end; i++) {
        if (items[i] instanceof Failure) failures.push(items[i] as Failure);
        else good.push(i);
      }
      const group = { ...collator, items: () => good.map((i) => items[i]), origin: (i: number) => origin(good[i]) };
      try {
        // A batch can do without a sample; a tuple cannot do without a member.
        for (let odd = 0; good.length > 0 && (stage.batched || failures.length === 0); odd++) {
          try {
            return stage.group?.(group, new CallContext(settings, index));
          } catch (error) {
            const culprit = stage.batched && odd < MOST_ODD_SAMPLES ? culpritOf(error) : undefined;
            if (culprit === undefined) throw error;
            failures.push(new Failure(failureOf(stage, task.input, good[culprit], error)));
            good.splice(culprit, 1);
          }
        }
        return failures.pop();
      } finally {
        this.dropped.push(...failures.map((failure) => failure.error));
      }
    });
    return inputOf(values, after, users);
  }

  #copies(items: unknown[], field?: string): unknown[] {
    const copy = this.#copier.of(false, field);
    return items.map((item) => (item instanceof Failure ? item : copy(item)));
  }

  /** `make` for each item of `task`, and `keep` at once on its result. What they throw is that item's failure. */
  async #apply(
    stage: Stage,
    task: Task,
    keep: ((value: unknown) => unknown) | undefined,
    make: (item: number) => unknown,
  ): Promise<unknown[]> {
    const started = performance.now();
    const results = new Array<unknown>(task.count);
    const open = new Set<Promise<unknown>>();
    const settle = (item: number, result: unknown): void => {
      results[item] = keep && !(result instanceof Failure) ? keep(result) : result;
    };
    const fail = (item: number, error: unknown): void => {
      results[item] = new Failure(failureOf(stage, task, item, error));
    };
    for (let item = 0; item < task.count; item++) {
      let made: unknown;
      try {
        made = make(item);
        if (!(made instanceof Promise)) settle(item, made);
      } catch (error) {
        fail(item, error);
      }
      if (!(made instanceof Promise)) continue;
      const call: Promise<unknown> = made
        .then((result) => settle(item, result))
        .catch((error) => fail(item, error))
        .then(() => open.delete(call));
      open.add(call);
      // An async function that waits for nothing has its result copied before it is called again.
      for (let turn = 0; keep && turn < SETTLING_TURNS && !(item in results); turn++) await undefined;
      if (open.size >= CONCURRENT_CALLS) await Promise.race(open);
    }
    await Promise.all(open);
    this.#measure(stage, task.count, started);
    return results;
  }

  #measure(stage: Stage, count: number, started: number): void {
    const label = labelOf(stage);
    const add = (name: string, amount: number): void => {
      this.measures[name] = (this.measures[name] ?? 0) + amount;
    };
    add(`ms:${label}`, performance.now() - started);
    add(`items:${label}`, count);
  }
}

function inputOf(values: unknown[], hints: Hints, separate = false): Input {
  return { hints, rows: () => ({ list: () => values, hints, separate }) };
}

function runsUsersCode({ functions = [] }: Stage): boolean {
  return !functions.every(traitsOf);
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
