// Collects one field of a table in a typed array, with no string for a plain number.

import { show } from '../../base/check.ts';
import { fits } from '../../base/collate/numbers.ts';
import { ARRAY_TYPES, type DType, isBig, isFloat, type TypedArray } from '../../base/ndarray.ts';
import type { Column } from '../../engine/plan/block.ts';
import { booleanOf, type Decimal, integerOf, isCode, isMissing, numeralOf } from './cells.ts';
import type { Field } from './fields.ts';
import type { Dialect, Rows } from './rows.ts';

/** All that the pool must know about a file. */
export interface Layout {
  dialect: Dialect;
  /** Undefined if the first rows do not show it. A number that depends on it is then refused. */
  decimal: Decimal | undefined;
  /** The number of cells in a row. */
  width: number;
  fields: Field[];
  missing?: readonly string[];
}

export const SEMICOLON = 59;
const FRACTION = /^-?\d+\.\d+(?:e[+-]?\d+)?$/;

/** Without a known mark, a point is taken for one, unless semicolons make `1.234` as likely to mean 1234. */
function numeralIn(cell: string, { decimal, dialect }: Layout): string | undefined {
  if (decimal) return numeralOf(cell, decimal);
  const isDoubtful =
    cell.includes(',') || (dialect.delimiter === SEMICOLON && cell.includes('.') && numeralOf(cell, ','));
  return isDoubtful ? undefined : numeralOf(cell, '.');
}

/** The values of one field, as they are collected. */
export class Builder {
  readonly field: Field;
  readonly #layout: Layout;
  readonly #texts: (string | null)[] = [];
  readonly #data: TypedArray;
  /** Whether the numbers that `Rows` reads on its way may fill this field. */
  readonly #quick: boolean;
  #missing: Uint8Array | undefined;

  constructor(field: Field, layout: Layout, capacity: number) {
    const { type, columns } = field;
    this.field = field;
    this.#layout = layout;
    this.#data = type === 'string' ? new Uint8Array(0) : new ARRAY_TYPES[type](capacity * columns.length);
    const hasNumeralGaps = layout.missing?.some((cell) => numeralOf(cell, layout.decimal ?? '.'));
    this.#quick = type !== 'string' && type !== 'bool' && !isBig(type) && !hasNumeralGaps;
  }

  /** Stores the field of the current row as row `row`. Gives the cell that it cannot hold, if there is one. */
  add(rows: Rows, row: number): string | undefined {
    const { type, columns } = this.field;
    if (type === 'string') {
      const cell = rows.cell(columns[0]);
      this.#texts[row] = (this.#layout.missing?.includes(cell) ?? cell === '') ? null : cell;
      return undefined;
    }
    const data = this.#data as Float64Array;
    const rounds = type === 'float32';
    if (this.#missing) this.#missing[row] = 0;
    for (let i = 0, at = row * columns.length; i < columns.length; i++, at++) {
      const column = columns[i];
      if (this.#quick) {
        const value = rows.numbers[column];
        data[at] = value;
        // Reading it back shows a NaN, a fraction in an integer column and an overflow alike.
        if (data[at] === value || (rounds && !Number.isNaN(value))) continue;
      }
      const cell = rows.cell(column);
      if (!this.#store(cell, type, at)) return cell;
    }
    return undefined;
  }

  #store(cell: string, type: DType, at: number): boolean {
    const data = this.#data as { [at: number]: number | bigint };
    // Long fractions and exponents, as Python writes them, need none of the checks below.
    if (this.#quick && isFloat(type) && this.#layout.decimal === '.' && FRACTION.test(cell)) {
      data[at] = Number(cell);
      return Number.isFinite(data[at]);
    }
    if (isMissing(cell, this.#layout.missing)) {
      data[at] = isBig(type) ? 0n : Number.NaN;
      if (this.field.vector) return isFloat(type);
      this.#missing ??= new Uint8Array(this.#data.length);
      this.#missing[at] = 1;
      return true;
    }
    const flag = type === 'bool' || this.field.declared ? booleanOf(cell) : undefined;
    const numeral = flag === undefined ? numeralIn(cell, this.#layout) : String(Number(flag));
    if (numeral === undefined || (isCode(numeral) && !this.field.declared && !this.field.vector)) return false;
    if (isFloat(type)) {
      data[at] = Number(numeral);
      if (!Number.isFinite(data[at])) return numeral.endsWith('Infinity');
      return this.field.declared || !/^[+-]?\d+$/.test(numeral) || BigInt(numeral) === BigInt(data[at]);
    }
    const integer = integerOf(numeral);
    if (integer === undefined || !fits(integer, type)) return false;
    data[at] = isBig(type) ? integer : Number(integer);
    return true;
  }

  finish(count: number): Column {
    const { type, columns, vector } = this.field;
    if (type === 'string') return this.#texts.slice(0, count);
    const shape = vector ? [count, columns.length] : [count];
    const column = { dtype: type, shape, data: this.#data.subarray(0, count * columns.length) };
    return this.#missing ? { ...column, missing: this.#missing.subarray(0, count) } : column;
  }
}

export function cellProblem(cell: string, { name, type, declared, vector }: Field, layout: Layout): string {
  const numeral = numeralIn(cell, layout);
  const declare = (other: string) => `pass { types: { ${show(name)}: '${other}' } }`;
  const start = `column ${show(name)} has ${show(cell)}, but ${declared ? 'is declared' : 'its first rows made it'} ${type}.`;
  if (numeral === undefined) {
    if (numeralOf(cell, '.') ?? numeralOf(cell, ',')) {
      return `${start} Those rows show another decimal mark, or none: set \`decimal\`.`;
    }
    if (vector)
      return `${start} A vector holds numbers, and gaps only as floats. Correct the cell, or ${declare('float32')}.`;
    return `${start} Correct the cell, delete a row of units or totals, list it in \`missing\`, or ${declare('string')}.`;
  }
  const integer = integerOf(numeral);
  const isLong = integer !== undefined && fits(integer, 'int64');
  const wider = isCode(numeral) || (integer !== undefined && !isLong) ? 'string' : isLong ? 'int64' : 'float64';
  return `${start} Correct the cell, or ${declare(wider)}.`;
}
