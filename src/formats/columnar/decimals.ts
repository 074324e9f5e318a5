// Decimals of Parquet and Arrow, which store an integer and a power of ten.
import { exactInteger } from '../common/numbers.ts';

export interface Decimal {
  precision: number;
  scale: number;
}

/** Every integer of this many digits is a float64. */
const EXACT_DIGITS = 15;
/** The largest power of ten that is a float64. */
const EXACT_POWER = 22;

/** Whether a column holds whole numbers that a float64 would round, as ids do. */
export const isLongInteger = ({ precision, scale }: Decimal): boolean => scale === 0 && precision > EXACT_DIGITS;

/** An exact integer where `isLongInteger`, and otherwise the nearest float64. */
export function decimalOf(digits: bigint, decimal: Decimal): number | bigint {
  if (isLongInteger(decimal)) return exactInteger(digits);
  const { scale } = decimal;
  const roundsOnce = Number.isSafeInteger(Number(digits)) && scale >= 0 && scale <= EXACT_POWER;
  return roundsOnce ? Number(digits) / 10 ** scale : Number(`${digits}e${-scale}`);
}

/** Warns of a column of fractional decimals in which not even the whole numbers stay apart as float64. */
export function checkRounding(name: string, values: ArrayLike<unknown>, warnings: string[]): void {
  if (!(values instanceof Float64Array) || !values.some((value) => Math.abs(value) > Number.MAX_SAFE_INTEGER)) return;
  warnings.push(
    `The decimal column "${name}" holds numbers beyond 2^53, which are rounded to float64. ` +
      'If they are ids, write them as int64, as text, or as a decimal with a scale of 0.',
  );
}
