// What the page and the reader say to each other.
import type { PackedError } from '../../base/errors.ts';
import type { DType } from '../../base/ndarray.ts';
import type { Json } from '../../base/values.ts';
import type { CacheOptions } from '../../io/types.ts';
import type { Places } from '../plan/places.ts';
import type { Share } from '../plan/stage.ts';

export interface Settings {
  args: unknown;
  base: string;
  cache: false | CacheOptions;
  maxErrors: number;
  ordered: boolean;
  partition?: Share;
  prefetch: number;
  timeout: number;
}

/** A point between two batches. */
export interface Position {
  seed: number;
  /** Absent in a run that began with the first release. */
  orderVersion?: 2;
  epoch: number;
  /** The number of the next batch in its epoch. */
  step: number;
  /** The state of the last stage; absent at the start of an epoch. */
  cursor?: Json;
  /** Later steps that have already been delivered, out of order. */
  done?: number[];
  /** The settled types of the fields. */
  types?: Json;
}

/** What has been measured and noticed since the last report. */
export interface Report {
  measures: Record<string, number>;
  warnings: string[];
  /** Whether an endless input goes round with nothing getting through, so that work is no sign of life. */
  starved?: boolean;
}

export interface Delivery extends Report {
  /** Absent when the batch was skipped, or the epoch ended without one. */
  batch?: { value: unknown; size: number; origins: Places; buffers: ArrayBuffer[] };
  epoch: number;
  step: number;
  /** Whether the epoch ends here. */
  last: boolean;
  /** The number of batches in the epoch, where it is known. */
  total?: number;
  /** Where to resume once this is delivered. */
  position: Position;
  counts: Record<string, number>;
  /** With `fatal`, a bad sample of a live source that `maxErrors` does not cover. It rejects one loop. */
  skipped: (PackedError & { fatal?: boolean })[];
}

export interface Identity {
  fingerprint: string;
  /** The stages' labels, sources first. */
  stages: string[];
  /** Those of them that read or decode. */
  decoders: string[];
  live: boolean;
  replayable: boolean;
  changing: boolean;
}

/** One field of a batch, as `describe()` lists it. */
export interface FieldDescription {
  kind: 'array' | 'ragged' | 'sparse' | 'number' | 'bigint' | 'boolean' | 'string' | 'bytes' | 'list' | 'other';
  dtype?: DType;
  shape?: number[];
}

/** What holds of the items that a stage gives. */
export interface StagePlan {
  stage: string;
  /** Whether they have been reached by number. Otherwise they are a stream, or have not been opened yet. */
  indexed: boolean;
  /** `unknown` where only a generator or a producer can tell. */
  length: 'finite' | 'endless' | 'unknown';
  live: boolean;
  /** Whether their order is another in each epoch. */
  reordered: boolean;
  /** Whether this stage or one before it may leave out samples by their values. */
  dropsRows: boolean;
  /** Whether this stage looks at the positions of its input. */
  positional: boolean;
  batched: boolean;
}

/** What the sources say about their data. */
export type Metadata = Record<string, Json> & {
  /**
   * The class names, by label: a list, or from tables and the standard datasets a list for each field. Absent where
   * the data names none.
   */
  classes: string[] & Record<string, string[]>;
};

/** What `loader.describe()` finds. */
export interface Description {
  /** The fields of the first batch, nested ones by dotted name. Empty for a live source, which cannot be looked into. */
  fields: Record<string, FieldDescription>;
  /** The batches in an epoch of this partition: `Infinity` if it has no end, undefined if only reading it can tell. */
  length?: number;
  /** The stages, sources first. */
  stages: string[];
  /** What the planning pass found for each stage, sources first. */
  plan: StagePlan[];
  /** The likely mistakes that it found. */
  warnings: string[];
  /** What the sources say about their data, such as class names. */
  metadata: Metadata;
}

/** The reader, as the page calls it. Calls are handled in order. */
export interface Reader {
  /** `ports` lead to the pool's workers. With none, the reader does their work too. */
  start(settings: Settings, ports: MessagePort[]): Promise<Identity>;
  /** Drops all that was asked for, and goes on from `position`. */
  seek(position: Position, narrow: boolean): void;
  /**
   * Asks for the next `count` deliveries, and hands back buffers that the page has finished with. Fewer come at the
   * end of an epoch and before a failure; the rest must be asked for again.
   */
  next(spare: ArrayBuffer[], count: number): Promise<Delivery[]>;
  /** With `busy`: what the oldest unfinished work is. */
  poll(): Report & { busy?: string };
  describe(seed: number): Promise<Description>;
  /** The batch that the pipeline makes of these samples. */
  transform(samples: readonly unknown[], seed: number): Promise<{ value: unknown; size: number }>;
  /** Resolves when a live source has room for more. */
  push(value: unknown): Promise<void>;
  end(): Promise<void>;
  /** Adds the worker behind `port` to the pool. */
  addWorker(port: MessagePort, number: number): Promise<void>;
  /** Takes a worker out of the pool, if one can go, and gives its number once it has finished its tasks. */
  retireWorker(): Promise<number | undefined>;
  close(): Promise<void>;
}

/** The method through which a dataset makes a reader on the calling thread. Pages that use workers never load one. */
export const CONNECT: unique symbol = /* @__PURE__ */ Symbol.for('shardfeed.connect');
