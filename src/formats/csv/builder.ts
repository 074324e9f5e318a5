// Collects one field of a table: numbers in a typed array, with no string for a plain one.
import { show } from '../../base/check.ts';
import { fits } from '../../base/collate/numbers.ts';
import { ARRAY_TYPES, type DType, isBig, isFloat, type NDArray, type TypedArray, zeros } from '../../base/ndarray.ts';
import type { Column } from '../../engine/plan/block.ts';
import { booleanOf, integerOf, isCode, isMissing, numeralOf } from './cells.ts';
import type { Field } from './fields.ts';
import { type Layout, numeralIn } from './layout.ts';
import { isList, listOf } from './lists.ts';
import type { Rows } from './rows.ts';

/** The values of one field, as they are collected. */
export interface Builder {
  readonly field: Field;
  /** Stores the field of the current row as row `row`. Gives the cell that it cannot hold, if there is one. */
  add(rows: Rows, row: number): string | undefined;
  addMissing(row: number): void;
  /** Undoes `add` for a row that a later field refuses. */
  forget?(row: number): void;
  /** Where any plain number of the field's one column may be stored in place of a call to `add`. */
  readonly floats?: Float64Array;
  finish(count: number): Column;
}

/** A little under the largest float32. */
const FLOAT32_RANGE = 3.4e38;

/** The element that `cell` stands for, or undefined if `dtype` cannot hold it. */
function elementOf(cell: string, dtype: DType, field: Field, layout: Layout): number | bigint | undefined {
  const flag = dtype === 'bool' || field.declared ? booleanOf(cell) : undefined;
  const numeral = flag === undefined ? numeralIn(cell, layout) : String(Number(flag));
  if (numeral === undefined || (isCode(numeral) && !field.declared && !field.vector)) return undefined;
  if (isFloat(dtype)) {
    const value = dtype === 'float32' ? Math.fround(Number(numeral)) : Number(numeral);
    if (!Number.isFinite(value)) return numeral.endsWith('Infinity') ? value : undefined;
    return field.declared || !/^[+-]?\d+$/.test(numeral) || BigInt(numeral) === BigInt(value) ? value : undefined;
  }
  const integer = integerOf(numeral);
  if (integer === undefined || !fits(integer, dtype)) return undefined;
  return isBig(dtype) ? integer : Number(integer);
}

class NumberBuilder implements Builder {
  readonly field: Field;
  readonly floats?: Float64Array;
  readonly #layout: Layout;
  readonly #dtype: DType;
  readonly #data: TypedArray;
  /** Whether the numbers that `Rows` reads on its way may fill this field. */
  readonly #quick: boolean;
  /** Numbers under this size are rounded to fit. */
  readonly #rounds: number;
  #missing: Uint8Array | undefined;

  constructor(field: Field, dtype: DType, layout: Layout, capacity: number) {
    this.field = field;
    this.#layout = layout;
    this.#dtype = dtype;
    this.#data = new ARRAY_TYPES[dtype](capacity * field.columns.length);
    const hasNumeralGaps = layout.missing?.some((cell) => numeralOf(cell, layout.decimal ?? '.'));
    this.#quick = dtype !== 'bool' && !isBig(dtype) && !hasNumeralGaps;
    this.#rounds = dtype === 'float32' ? FLOAT32_RANGE : 0;
    if (this.#quick && dtype === 'float64' && !field.vector) this.floats = this.#data as Float64Array;
  }

  add(rows: Rows, row: number): string | undefined {
    const { columns } = this.field;
    const data = this.#data as Float64Array;
    for (let i = 0, at = row * columns.length; i < columns.length; i++, at++) {
      if (this.#quick) {
        const value = rows.numbers[columns[i]];
        data[at] = value;
        // Reading it back shows a NaN, a fraction in an integer column and an overflow alike.
        if (data[at] === value || Math.abs(value) < this.#rounds) continue;
      }
      const cell = rows.cell(columns[i]);
      if (!this.#store(cell, at)) return cell;
    }
    return undefined;
  }

  forget(row: number): void {
    if (this.#missing) this.#missing[row] = 0;
  }

  #store(cell: string, at: number): boolean {
    if (!isMissing(cell, this.#layout.missing)) {
      const value = elementOf(cell, this.#dtype, this.field, this.#layout);
      if (value !== undefined) this.#data[at] = value;
      return value !== undefined;
    }
    if (!this.field.vector) this.addMissing(at);
    else if (isFloat(this.#dtype)) this.#data[at] = Number.NaN;
    else return false;
    return true;
  }

  addMissing(row: number): void {
    const width = this.field.columns.length;
    this.#data.fill((isBig(this.#dtype) ? 0n : Number.NaN) as never, row * width, (row + 1) * width);
    if (this.field.vector && isFloat(this.#dtype)) return;
    this.#missing ??= new Uint8Array(this.#data.length / width);
    this.#missing[row] = 1;
  }

  finish(count: number): Column {
    const { columns, vector } = this.field;
    const shape = vector ? [count, columns.length] : [count];
    const column = { dtype: this.#dtype, shape, data: this.#data.subarray(0, count * columns.length) };
    return this.#missing ? { ...column, missing: this.#missing.subarray(0, count) } : column;
  }
}

/** For a column with an object in each row. `read` gives undefined for a cell that has no such value. */
function valueBuilder(field: Field, read: (cell: string) => unknown): Builder {
  const values: unknown[] = [];
  return {
    field,
    add(rows, row) {
      const cell = rows.cell(field.columns[0]);
      values[row] = read(cell);
      return values[row] === undefined ? cell : undefined;
    },
    addMissing(row) {
      values[row] = null;
    },
    finish: (count) => values.slice(0, count),
  };
}

function arrayOf(cell: string, dtype: DType, field: Field, layout: Layout): NDArray | undefined {
  const list = listOf(cell);
  if (!list) return undefined;
  const array = zeros(dtype, list.shape);
  const pointed = { ...layout, decimal: '.' } as const;
  for (const [i, item] of list.items.entries()) {
    const isGap = isFloat(dtype) && /^(nan|null|none)$/i.test(item);
    const value = isGap ? Number.NaN : elementOf(item, dtype, field, pointed);
    if (value === undefined) return undefined;
    array.data[i] = value;
  }
  return array;
}

export function builderOf(field: Field, layout: Layout, capacity: number): Builder {
  const { type } = field;
  const { missing } = layout;
  if (type === 'string') return valueBuilder(field, (cell) => ((missing?.includes(cell) ?? cell === '') ? null : cell));
  if (!field.list) return new NumberBuilder(field, type, layout, capacity);
  return valueBuilder(field, (cell) => (isMissing(cell, missing) ? null : arrayOf(cell, type, field, layout)));
}

export function cellProblem(cell: string, { name, type, declared, vector, list }: Field, layout: Layout): string {
  const numeral = numeralIn(cell, layout);
  const declare = (other: string) => `pass { types: { ${show(name)}: '${other}' } }`;
  const start = `column ${show(name)} has ${show(cell)}, but ${declared ? 'is declared' : 'its first rows made it'} ${type}.`;
  if (list && isList(cell) && cell.includes('...')) {
    return `${start} NumPy shortened this array as it printed it. Write it again from tolist(), or as Parquet.`;
  }
  if (list)
    return `${start} Each cell must be one rectangular list of such numbers. Correct it, or ${declare('string')}.`;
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
