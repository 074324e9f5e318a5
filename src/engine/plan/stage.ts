// What a stage is. A pipeline is a tree of stages that every worker builds alike. A stage has a side for the
// reader, which decides order, and a side for the pool, which computes values; most have only one.
import type { Collator } from '../../base/collate/field.ts';
import type { PackedError, ShardfeedError } from '../../base/errors.ts';
import type { JobReport } from '../../base/field-types.ts';
import type { OpContext } from '../../base/op.ts';
import type { Json } from '../../base/values.ts';
import type { Io } from '../../io/types.ts';
import type { ColumnBlock } from './block.ts';
import type { ChunkStore } from './chunks.ts';
import type { Kind } from './kinds.ts';
import type { Address, CallRun, Hints, Run } from './run.ts';
import type { OrderVersion, Source } from './source.ts';

export interface Stage {
  /** The name in `stats()`, `describe()` and errors. */
  name: string;
  kind: Kind;
  /** Whether it looks at the positions of its items. By default, if a function of it takes a context. */
  positional?: boolean;
  /** Whether its items may differ, in number and value, from epoch to epoch. */
  changing?: boolean;
  /** Whether it never ends; false for one that may cut an endless input short. By default, as its inputs. */
  endless?: boolean;
  /** Whether it takes from its inputs in a random order. */
  random?: boolean;
  /** Whether, under `ordered: false`, it takes from whichever input is ready. */
  races?: boolean;
  /** For a stage that regroups: whether `each`, then `group` over any samples, makes a plain batch of them. */
  collates?: boolean;
  /** Whether it gives nothing before its input has ended. */
  drains?: boolean;
  /** The options that decide the output. Enters the fingerprint. */
  settings?: Json;
  /** An array, or a list that is made as it is read. */
  inputs: { readonly length?: number; at(index: number): Stage | undefined };
  /** Whether the items are batches. By default, as its first input's. */
  batched?: boolean;
  /** The one field that it works on, for errors. */
  field?: string;
  /** The user's functions, and built-in operations, that it runs. */
  functions?: readonly unknown[];

  /** Random access to the output, if that can be had. With `force`, even at the cost of a pass over the data. */
  index?(scope: Scope, force: boolean): Promise<View | undefined>;
  /** The output as a stream, from the start or from a state of its own. Used where `index` gives nothing. */
  open?(scope: Scope, state: never): Promise<Cursor>;

  /** In the pool: one item from one item. */
  each?(value: never, ctx: OpContext): unknown;
  /** In the pool: `each` for all rows at once, where it can be done on columns. */
  columns?(input: ColumnBlock): ColumnBlock | undefined;
  /** In the pool: one item from a group of items. */
  group?(group: Group, ctx: OpContext): unknown;
  /** In the pool: the element types of its number fields, given those of its input. By default the same. */
  hints?(input: Hints): Hints;
  /** What the stages before it may assume, given what it may. By default nothing. */
  demand?(own: Demand): Demand;
  /** What its own operations may assume. By default nothing. */
  allow?(own: Demand): { transient: boolean; narrow: boolean };
  /** In the pool: the answer to `Runtime.ask`. */
  serve?(request: never): unknown;
  /** For a stage that makes runs of records: how the pool turns them into samples. */
  records?: Pick<Source<unknown>, 'decode' | 'decodes' | 'types'>;
}

/** What will happen to a value after a stage has made it. */
export interface Demand {
  /** Only built-in code sees it before it is copied, so its memory can be used again. */
  transient: boolean;
  /** Whether nothing but an output that widens bytes will read this field. */
  narrow(field: string): boolean;
}

export interface Group extends Collator {
  /** The items by field, if they come straight from a source that stores them so. The arrays may be given away. */
  columns?: ColumnBlock['columns'];
  items(): unknown[];
}

/** Items that can be had in any order. */
export interface View {
  length: number;
  /** About how much memory all items take as they are stored. */
  bytes: number;
  /** Where each stretch of items that are stored together begins, then `length`. Absent when the order is scattered. */
  starts?: Float64Array;
  /** The bytes that must be in memory together to go through the items in order. */
  window?: number;
  /** Differs for other data or another order. */
  signature: string;
  pick(indices: Float64Array, salts?: Float64Array): Run;
}

/** Items in order. Calls must not overlap. */
export interface Cursor {
  /** From 1 to `most` items, or none at the end. How reads are sized never changes the items. */
  read(most: number): Promise<Run>;
  /** The position after the last item read. Cheap, small, and not changed by later reads. */
  state(): Json;
  close(): void;
  /** How many items are left, where that is known. */
  remaining?(): number | undefined;
  /** For a share of a stream: the partition whose item the last one read is. Another's is padding. */
  lastOf?(): number;
  /** Resolves when `read` would not have to wait. */
  ready?(): Promise<void>;
}

/** One partition's part in a pass. */
export interface Share {
  index: number;
  count: number;
  last: 'pad' | 'drop';
  /** How many items of a stream all partitions together may take. */
  limit?: number;
  /** Whether `items` and `items + 1` items make different numbers of batches. By default they do. */
  uneven?(items: number): boolean;
}

/** What one stage tells the stages before it. */
export interface Pass {
  epoch: number;
  /** All randomness of this pass derives from it. */
  key: number;
  orderVersion: OrderVersion;
  share?: Share;
  /** The number of equal stretches that shuffles must not mix, one for each partition. */
  partitions: number;
  /** Set by a shuffle: streamed shards are read in an order that `key` decides, `width` at a time. */
  spread?: { key: number; width: number };
  /** Whether bad samples must keep their place, as gaps. */
  gaps?: boolean;
  /** Whether a later stage pairs these items with others by position. */
  paired?: boolean;
  /** Whether a later stage puts these items among those of other datasets. */
  combined?: boolean;
  /** Whether timing may decide the order: it was allowed, and no later stage resumes by reading items again. */
  racing?: boolean;
  /** Whether the pass is only a look at the data, of which nothing is to be counted. */
  looking?: boolean;
  /** Whether shuffles give their input as it is. */
  unshuffled?: boolean;
  /** Aborts when the loader no longer wants this pass. */
  signal: AbortSignal;
}

/** A stage in one pass, on the reader. */
export interface Scope {
  readonly stage: Stage;
  readonly address: Address;
  readonly pass: Pass;
  readonly runtime: Runtime;
  /** The key of this stage's own random draws. */
  readonly key: number;
  /** The name under which this stage's counters appear. */
  readonly label: string;
  /** An input in its own order. The plan decides what it is asked for, apart from `changes`. */
  input(index?: number, changes?: Partial<Pass>): Scope;
  /** An input that runs on its own randomness, one for each `variant`. */
  branch(index: number, variant?: number, changes?: Partial<Pass>): Scope;
  /** Adds to this stage's entry in `stats().counts` once the batch in the making is delivered. */
  count(counter: string, amount?: number): void;
  index(force?: boolean): Promise<View | undefined>;
  open(state?: Json): Promise<Cursor>;
  /** The run that applies this stage's `each`, or with `ends` its `group`, to `input`. */
  call(input: Run, positions: Float64Array, more?: Pick<CallRun, 'ends' | 'salts' | 'indices' | 'types'>): Run;
}

export interface Evaluated {
  /** One for each item of the run; undefined where it failed. */
  values: unknown[];
  /** In order. A batch that lost some of its samples is among the values, and each of those is listed with `partial`. */
  failures: { index: number; error: ShardfeedError; partial?: boolean }[];
  hints: Hints;
  report: JobReport;
  /** Whether a stage read anything from its context, and so may give another value next time. */
  varies: boolean;
  /** The buffers of `values` that can be moved on without a copy. */
  buffers: ArrayBuffer[];
}

/** What the reader offers its stages. */
export interface Runtime {
  readonly io: Io;
  readonly chunks: ChunkStore;
  /** Aborts when the loader closes. */
  readonly signal: AbortSignal;
  /** How many tasks it takes to keep the pool busy. */
  readonly depth: number;
  /** How many batches may be in the making. */
  readonly prefetch: number;
  /** The epoch that is being read. */
  readonly epoch: number;
  /** Tells work that leads somewhere from an endless input of which nothing gets through. */
  readonly activity: { round(): void; watch(): (fed: boolean) => void };
  /** The stages that have been reached by number. */
  readonly indexed: WeakSet<Stage>;
  /** The cursors on live sources that wait for the next pass. */
  readonly paused: Map<Address, { cursor: Cursor; signal: AbortSignal }>;
  /** Whether bad samples may be skipped. */
  readonly tolerant: boolean;
  /** What the page pushes. */
  readonly inbox: TransformStream<unknown, unknown>;
  /** What sources say about their data, for `describe()`. */
  readonly metadata: Record<string, Json>;
  /** Takes a way to find the types of the first samples of the stage at `address`, for fields that have none. */
  readonly types: { offer(address: Address, find: () => Promise<Hints>, once?: boolean): void };
  evaluate(run: Run, options?: { narrow?: boolean; signal?: AbortSignal }): Promise<Evaluated>;
  /** Runs `stage.serve(request)` in the pool. Requests with the same `affinity` reach the same worker, in order. */
  ask<T>(scope: Scope, request: unknown, affinity?: number): Promise<T>;
  /** A value that is made once and kept while `stage` is in use. A failure is not kept. */
  memo<T>(stage: Stage, name: string, make: () => Promise<T>): Promise<T>;
  /** Adds to a measurement in `stats()`. */
  measure(counter: string, amount: number): void;
  /** Adds to `stats().counts` once the batch in the making is delivered. */
  count(counter: string, amount?: number): void;
  /** Counts a bad sample against `maxErrors`, and throws its error when that is spent. */
  reject(error: ShardfeedError, skipped?: PackedError[]): void;
  /** Warns once for each `topic`, which by default is the message. */
  warn(message: string, topic?: unknown): void;
  /** True for the first call with `topic` in the life of the loader. */
  firstTime(topic: Stage): boolean;
}
