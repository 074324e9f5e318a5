// Functions that run on samples in the pool, and what they are told.
import type { FieldType, FieldTypes } from './field-types.ts';
import type { DType, NDArray } from './ndarray.ts';
import type { Json } from './values.ts';

/** The second argument of every `map`, `filter` and operation. */
export interface Context {
  /** The next number in [0, 1) of a sequence that depends only on the seed, the epoch, the stage and `index`. */
  random(): number;
  /** The epoch, from 0. */
  readonly epoch: number;
  /** The position of this sample, or batch, in the input of the stage. */
  readonly index: number;
}

/** A function for `map` or `mapField`. */
export type Op<In, Out> = (value: In, ctx: Context) => Out | Promise<Out>;

/** What built-in operations find in their context besides. */
export interface OpContext extends Context {
  /**
   * Memory for a result, with undefined contents. It is recycled memory when only built-in code sees the result
   * before it is copied into a batch. Absent when a user calls the operation with a context of their own.
   */
  allocate?<D extends DType>(dtype: D, shape: number[]): NDArray<D>;
  /** Whether a float32 result may be given as a `Narrowed` array: nothing but the output will read it. */
  readonly narrow?: boolean;
  /** Whether samples may lack fields, as those for a prediction lack their label. Work on absent fields is left out. */
  readonly partial?: boolean;
  /** Reports a likely mistake, once. */
  warn?(message: string): void;
}

/** What a built-in operation tells the pipeline about itself. A built-in never changes or keeps its input. */
export interface Traits {
  /** The name in `stats()` and in errors. */
  name: string;
  /** Every option that affects the result. Enters the fingerprints of checkpoints and of `.cache()`. */
  settings?: Json;
  /** Whether it calls `ctx.random()`. */
  random?: boolean;
  /** Whether its result holds the sample's position. */
  positional?: boolean;
  /** Whether it would misread a batch as one sample. */
  samplesOnly?: boolean;
  /** For `mapField`: whether one call on the values of many samples, stacked, gives their results stacked. */
  elementwise?: boolean;
  /** For `mapField`: the source's type for the plain numbers that it gives. By default it gives arrays. */
  fieldType?(input: FieldType): FieldType;
  /** For `map`: the source's types for the fields of its result. By default those of its input. */
  types?(input: FieldTypes): FieldTypes;
  /** For `map`: its work on `count` samples at once, if it can be done on their columns. */
  columns?(input: Record<string, NDArray | unknown[]>, count: number): Record<string, NDArray | unknown[]> | undefined;
  /** One operation that does the work of this one and then of `next`, if there is such a thing. */
  fuse?(next: Op<never, unknown>): Op<never, unknown> | undefined;
}

const TRAITS = /* @__PURE__ */ Symbol('traits');

/** The context of an operation that is called without one, outside a pipeline. Its draws have no seed. */
export const NO_CONTEXT: OpContext = { random: Math.random, epoch: 0, index: 0 };

/** Marks a function as a built-in operation. The result can also be called with a value alone. */
export function builtin<F extends (value: never, ctx: OpContext) => unknown>(traits: Traits, op: F): F {
  // Both forms keep the number of parameters, on which the order of a shuffled stream can depend.
  const callable = op.length < 2 ? op : (value: never, ctx: unknown) => op(value, contextOf(ctx));
  return Object.assign(callable as F, { [TRAITS]: traits });
}

/** The second argument of an operation, which is absent in a direct call, and an index under `list.map(op)`. */
export function contextOf(ctx: unknown): OpContext {
  return typeof ctx === 'object' ? (ctx as OpContext) : NO_CONTEXT;
}

/** The traits of a built-in operation; undefined for a user's function. */
export function traitsOf(op: unknown): Traits | undefined {
  return (op as { [TRAITS]?: Traits })[TRAITS];
}
