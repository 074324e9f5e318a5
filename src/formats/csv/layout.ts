// All that the pool must know about one file of a table.
import type { FieldTypes } from '../../base/field-types.ts';
import type { Partition } from '../common/partitions.ts';
import { type Decimal, numeralOf } from './cells.ts';
import type { Field } from './fields.ts';
import type { Blank, Dialect } from './rows.ts';

export const SEMICOLON = 59;

export interface Layout {
  dialect: Dialect;
  /** Undefined if the first rows do not show it. A number that depends on it is then refused. */
  decimal: Decimal | undefined;
  /** The number of cells in a row. */
  width: number;
  fields: Field[];
  missing?: readonly string[];
  /** The offset of the first piece, and the blank rows between the header and that piece. */
  start: number;
  leadingBlanks: Blank[];
  partition: Partition;
  types: FieldTypes;
}

/** Without a known mark, a point is taken for one, unless semicolons make `1.234` as likely to mean 1234. */
export function numeralIn(cell: string, { decimal, dialect }: Layout): string | undefined {
  if (decimal) return numeralOf(cell, decimal);
  const isDoubtful =
    cell.includes(',') || (dialect.delimiter === SEMICOLON && cell.includes('.') && numeralOf(cell, ','));
  return isDoubtful ? undefined : numeralOf(cell, '.');
}
