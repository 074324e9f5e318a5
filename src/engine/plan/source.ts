// What a format must know: its chunks, and how to read one. Shuffling, caching, partitions and resume come free.
import type { FieldTypes } from '../../base/field-types.ts';
import type { Json } from '../../base/values.ts';
import type { ByteFile, FileRef } from '../../io/types.ts';
import type { Block } from './block.ts';

/** The size that chunks and pieces should aim for: small enough to mix well, large enough to fetch well. */
export const CHUNK_BYTES = 256 * 1024;
/** Less for shards of photos and the like, whose first shuffled batch waits for a whole chunk for each sample. */
export const RECORD_CHUNK_BYTES = 192 * 1024;

/** Where a sample came from. */
export interface Origin {
  file: string;
  /** The zero-based record within the file. */
  record: number;
}

/** A run of records that can be read without reading any other. */
export interface Chunk {
  /** The file, as errors and provenance name it. */
  file: string;
  /** The number within that file of the first record. */
  first: number;
  count: number;
  /** About how much memory the records take once read. */
  bytes: number;
}

interface Opened {
  /** Shown by `describe()`: class names, a file's own metadata. */
  metadata?: Record<string, Json>;
  /** Tells this data from other data under the same names, beyond what the chunks do. Enters checkpoints. */
  signature?: string;
}

/** A source whose record counts are known, so that any record can be reached directly. */
export interface IndexedReader<Raw = Block> extends Opened {
  chunks: readonly Chunk[];
  /** Gives exactly `chunks[index].count` records. Several calls may run at once, in any order. */
  read(index: number): Promise<Raw> | Raw;
}

/** Part of a shard. Where pieces begin must depend on the file's content only, never on timing. */
export interface Piece<Raw = Block> {
  data: Raw;
  /** A small value, usually a byte offset, from which `scan` gives the pieces after this one. */
  next: Json;
}

/** A source whose shards must be read from the front to learn what they hold. */
export interface StreamReader<Raw = Block> extends Opened {
  /** The name of each shard, as errors and provenance give it. */
  shards: readonly string[];
  /** The pieces of a shard, from its start or from an earlier piece's `next`. */
  scan(shard: number, from: Json | undefined): AsyncIterable<Piece<Raw>>;
}

/** The rules that decide the order. A run keeps the version with which it began, through all its checkpoints. */
export type OrderVersion = 1 | 2;

/** What a source's `open` is given. */
export interface SourceContext {
  /** Opens a file through the loader's retries and cache. */
  open(file: FileRef): ByteFile;
  /** Reports something that the user should know and that is no error. */
  warn(message: string): void;
  /** Aborts when the loader closes. */
  signal: AbortSignal;
  /** 1 when the loader goes on from a checkpoint of the first release, whose chunks must be cut as they were then. */
  orderVersion?: OrderVersion;
}

/**
 * A format. Every worker builds its own copy of this object: `open` runs in the reader's copy, `parse` and `decode`
 * in the pool's, so whatever they need from `open` must travel in the data.
 */
export interface Source<Raw = Block> {
  /** The name in `stats()` and `describe()`. */
  name: string;
  /** The file names and options that decide the samples. Enters checkpoints: keep secrets and hosts out. */
  identity?: Json;
  open(ctx: SourceContext): Promise<IndexedReader<Raw> | StreamReader<Raw>> | IndexedReader<Raw> | StreamReader<Raw>;
  /** Heavy work on a whole chunk or piece, such as decompression. What is a `Block` already skips it. */
  parse?(raw: Raw): Block | Promise<Block>;
  /**
   * Turns a record into a sample. The record is a `Uint8Array` from a block of records, and otherwise the row or
   * sample. A failure here is the failure of one sample, which `maxErrors` can skip.
   */
  // biome-ignore lint/suspicious/noExplicitAny: the record's type follows from the kind of block
  decode?(record: any, origin: Origin & { meta?: any }): unknown;
  /** Limits `decode` to blocks of records, for a format that also gives columns. */
  decodes?: 'records';
  /** The element types in which number fields are batched, where blocks of columns do not say. */
  // biome-ignore lint/suspicious/noExplicitAny: as the source put it into its blocks
  types?(meta: any): FieldTypes;
}
