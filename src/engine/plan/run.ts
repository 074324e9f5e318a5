// Runs: items whose order is decided but whose work is not yet done. The reader shuffles, mixes and batches runs
// without touching any data. Only what is finally asked for is fetched, and sent to the pool as one task.
import type { FieldTypes } from '../../base/field-types.ts';
import type { Block } from './block.ts';
import type { Places } from './places.ts';
import type { Origin } from './source.ts';

/** The path of input numbers from the last stage to this one. It finds the same stage in every worker. */
export type Address = string;

export type Hints = FieldTypes;

/** A chunk or piece of a source. */
export interface Part {
  file: string;
  /** The number within the file of its first record. */
  first: number;
  count: number;
  bytes: number;
  /** Tells its records from others of the same file name: the number of its chunk or shard. */
  key?: number;
  /** With `briefly`, the block is valid only until the caller's next await, or while the part is held. */
  load(briefly?: boolean): Block | Promise<Block>;
  /** Starts loading, and keeps the block in memory until the returned function is called. */
  hold?(): () => void;
}

/** Item `i` is record `rows[i]` of `parts[i]`. */
export interface RecordsRun {
  kind: 'records';
  count: number;
  address: Address;
  parts: Part[];
  rows: Float64Array;
}

/** Items that have been computed. */
export interface ValuesRun {
  kind: 'values';
  count: number;
  values: unknown[];
  origins: Origin[][];
  hints: Hints;
}

/** A stage applied to each item of `input`, or with `ends` to each group: group `i` ends before item `ends[i]`. */
export interface CallRun<Input = Run> {
  kind: 'call';
  count: number;
  address: Address;
  key: number;
  epoch: number;
  /** Each item's position, which decides its random draws. */
  positions: Float64Array;
  /** Each item's `ctx.index`, where that is not its position: a partition counts only its own items. */
  indices?: Float64Array;
  /** Tells apart repeated draws of one position, so that each is augmented differently. */
  salts?: Float64Array;
  ends?: Uint32Array;
  /** Whether the samples may lack fields that the stage names. */
  partial?: boolean;
  /** The settled types of a batch's fields. */
  types?: Hints;
  input: Input;
}

/** Item `i` is item `ranks[i]` of `runs[picks[i]]`. Each inner item is used once, in order. */
export interface MergeRun<Input = Run> {
  kind: 'merge';
  count: number;
  runs: Input[];
  picks: Uint32Array;
  ranks: Uint32Array;
}

/** Items that may be had in a cheaper way, which is looked for only when they are needed. */
export interface DeferredRun {
  kind: 'deferred';
  count: number;
  resolve: (input: Run) => Promise<Run>;
  input: Run;
}

export type Run = RecordsRun | ValuesRun | CallRun | MergeRun | DeferredRun;

/** Records copied out of their parts. */
export interface GatheredRun {
  kind: 'gathered';
  count: number;
  address: Address;
  block: Block;
  places: Places<{ file: string; meta?: unknown }>;
}

/** A run as plain data for the pool. */
export type Task = GatheredRun | ValuesRun | CallRun<Task> | MergeRun<Task>;

export const EMPTY: Run = { kind: 'values', count: 0, values: [], origins: [], hints: {} };

export function valuesRun(values: unknown[], origins: Origin[][], hints: Hints = {}): ValuesRun {
  return { kind: 'values', count: values.length, values, origins, hints };
}

/** The numbers from `start` up to, but without, `end`. */
export function range(start: number, end: number): Float64Array {
  const numbers = new Float64Array(end - start);
  for (let i = 0; i < numbers.length; i++) numbers[i] = start + i;
  return numbers;
}

/** The items `[start, end)` of `input` that make item `index` of a call. */
export function groupOf({ ends }: CallRun<unknown>, index: number): [start: number, end: number] {
  return ends ? [index > 0 ? ends[index - 1] : 0, ends[index]] : [index, index + 1];
}
