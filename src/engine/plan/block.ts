// Blocks: runs of records as the reader holds them, still encoded where that is cheaper to move.

import { type Column, cellOf } from '../../base/columns.ts';
import { weigh } from '../../base/compact.ts';
import { setField } from '../../base/values.ts';
import type { RejectedRecord } from './gaps.ts';

export { type Column, cellOf };

/** Rows by field. Fixed-shape columns go from here into batches with no object per sample. */
export interface ColumnBlock {
  kind: 'columns';
  count: number;
  columns: Record<string, Column>;
}

/** Encoded records, for `Source.decode`. Record `i` is `bytes[offsets[i] .. offsets[i + 1])`. */
export interface RecordBlock {
  kind: 'records';
  bytes: Uint8Array;
  offsets: Uint32Array;
  meta?: unknown;
}

/** Samples as they are. The slowest kind, as each is cloned between threads. */
export interface SampleBlock {
  kind: 'samples';
  samples: unknown[];
}

/** The records of a chunk or piece in memory: as columns, as encoded records, or as samples. */
export type Block = (ColumnBlock | RecordBlock | SampleBlock) & {
  /** What the source's `decode` and `types` must know. Blocks of one file should share one small, cloneable object. */
  meta?: unknown;
  /** Bad records that a piece of a stream leaves out. Each counts against `maxErrors`. */
  rejected?: RejectedRecord[];
  /** For each blank row left out: how many good records come before it. */
  blanks?: number[];
  /** For the user. Counts of equal texts are summed over a shard, and replace `{count}`. */
  warnings?: (string | { text: string; count: number })[];
};

export function isBlock(value: unknown): value is Block {
  return ['columns', 'records', 'samples'].includes((value as Block | undefined)?.kind as string);
}

/** About how much memory the records take. Shuffle windows are cut by it, so a seed's order depends on it. */
export function bytesIn({ blanks: _blanks, warnings: _warnings, ...block }: Block): number {
  return weigh({ ...block, rejected: null, meta: null });
}

export function countOf(block: Block): number {
  if (block.kind === 'columns') return block.count;
  return block.kind === 'records' ? block.offsets.length - 1 : block.samples.length;
}

/** One record of a block. Arrays and bytes are views of the block's. */
export function recordOf(block: Block, row: number): unknown {
  if (block.kind === 'samples') return block.samples[row];
  if (block.kind === 'records') return block.bytes.subarray(block.offsets[row], block.offsets[row + 1]);
  const record = {};
  for (const name in block.columns) setField(record, name, cellOf(block.columns[name], row));
  return record;
}
