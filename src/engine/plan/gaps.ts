// Gaps: markers that keep the place of bad samples for the stages that pair or count.
import type { PackedError } from '../../base/errors.ts';

/** A bad record that a piece of a stream leaves out. */
export interface RejectedRecord extends PackedError {
  /** How many good records of the block come before it. Default 0. */
  at?: number;
}

const GAP = 'shardfeed:gap';

/** An item that fails with `error` when it is evaluated. It is plain data, as it passes between threads. */
export function gap(error: PackedError): unknown {
  return { [GAP]: error };
}

/** The error of a gap; undefined for any other value. */
export function errorOfGap(value: unknown): PackedError | undefined {
  return (value as { [GAP]?: PackedError } | null | undefined)?.[GAP];
}
