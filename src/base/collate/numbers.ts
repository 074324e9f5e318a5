// Element types for JavaScript numbers, chosen so that no integer loses digits.
import { type DType, isBig } from '../ndarray.ts';

export type Scalar = number | bigint | boolean | null;

const RANGES: Partial<Record<DType, [number | bigint, number | bigint]>> = {
  bool: [0, 1],
  uint8: [0, 255],
  int8: [-128, 127],
  uint16: [0, 65535],
  int16: [-32768, 32767],
  uint32: [0, 2 ** 32 - 1],
  int32: [-(2 ** 31), 2 ** 31 - 1],
  uint64: [0, 0xffffffffffffffffn],
  int64: [-0x8000000000000000n, 0x7fffffffffffffffn],
};

/** Whether `dtype` holds `value`. Floats round fractions, as they must, but not integers. `null` is NaN. */
export function fits(value: Scalar, dtype: DType): boolean {
  if (typeof value === 'boolean') return true;
  const range = RANGES[dtype];
  if (range) {
    return (
      value !== null && (typeof value === 'bigint' || Number.isInteger(value)) && value >= range[0] && value <= range[1]
    );
  }
  if (value === null) return true;
  const rounded = dtype === 'float32' ? Math.fround(Number(value)) : Number(value);
  if (typeof value === 'bigint') return Number.isFinite(rounded) && BigInt(rounded) === value;
  return Number.isSafeInteger(value) ? rounded === value : Number.isFinite(rounded) === Number.isFinite(value);
}

/** The type for values that have none: `preferred` if it holds them all, else the first usual one that does. */
export function inferType(values: readonly Scalar[], preferred?: DType): DType | undefined {
  const big = values.some((value) => typeof value === 'bigint');
  if (values.length > 0 && values.every((value) => typeof value === 'boolean')) return 'bool';
  const usual: DType[] = big ? ['int64', 'uint64', 'float64'] : ['int32', 'float32', 'float64'];
  if (preferred && preferred !== 'bool' && (values.length === 0 || isBig(preferred) === big)) usual.unshift(preferred);
  return usual.find((dtype) => values.every((value) => fits(value, dtype)));
}

/** `value` as an element of an array of `dtype`. */
export function elementOf(value: Scalar, dtype: DType): number | bigint {
  if (value === null) return Number.NaN;
  return isBig(dtype) ? BigInt(value) : Number(value);
}
