// Built-in operations on all rows of a column at once, which spares an object for each row.
import { isScalar } from './collate/numbers.ts';
import { isBig, isNDArray, type NDArray, rowOf } from './ndarray.ts';
import { NO_CONTEXT, type Op, traitsOf } from './op.ts';

/** One field of every row. In an `NDArray`, rows lie on axis 0, and a row whose `missing` byte is 1 is `null`. */
export type Column = (NDArray & { missing?: Uint8Array }) | unknown[];
export type Columns = Record<string, Column>;

/** A vector that stands for one plain number in each row, rather than for arrays of its element type. */
export type PlainNumbers = NDArray & { plain: true };

export function isPlainNumbers(value: unknown): value is PlainNumbers {
  return isNDArray(value) && 'plain' in value;
}

export function cellOf(column: Column, row: number): unknown {
  if (Array.isArray(column)) return column[row];
  return column.missing?.[row] ? null : rowOf(column, row);
}

export function cellsOf(column: Column): unknown[] {
  return Array.isArray(column) ? column : Array.from({ length: column.shape[0] }, (_, row) => cellOf(column, row));
}

/**
 * What `ops` make of each row of a column: an array with the rows on axis 0, plain numbers, or a list. Undefined where
 * that takes a call for each row.
 */
export function mapColumn(column: Column | undefined, ops: readonly Op<never, unknown>[]): Column | undefined {
  const whole = column && ops.every((op) => traitsOf(op)?.elementwise) ? wholeOf(column) : undefined;
  return whole && ops.reduce((value, op) => op(value as never, NO_CONTEXT) as Column, whole);
}

function wholeOf(column: Column): Column | PlainNumbers | undefined {
  if (Array.isArray(column))
    return column.every((cell) => typeof cell === 'string' || isScalar(cell)) ? column : undefined;
  const { dtype, shape, data, missing } = column;
  if (shape.length > 1) return missing ? undefined : column;
  if (dtype === 'bool' || isBig(dtype)) return missing ? cellsOf(column) : { dtype, shape, data, plain: true };
  const numbers = new Float64Array(data as Float64Array);
  for (let row = 0; missing && row < numbers.length; row++) if (missing[row]) numbers[row] = Number.NaN;
  return { dtype: 'float64', shape, data: numbers, plain: true };
}
