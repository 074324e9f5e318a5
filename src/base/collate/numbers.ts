// Element types for JavaScript numbers, chosen so that no integer loses digits.
import { bytesPerElement, type DType, isBig, isFloat } from '../ndarray.ts';

export type Scalar = number | bigint | boolean | null;

export function isScalar(value: unknown): value is Scalar {
  return value === null || typeof value === 'number' || typeof value === 'bigint' || typeof value === 'boolean';
}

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

function isOrdinary(value: Scalar, least: number, most: number, whole: boolean): boolean {
  return typeof value === 'number' && value >= least && value < most && (!whole || value % 1 === 0);
}

/** Whether `dtype` will do for values that nobody has asked to round. From 2^24 on, float32 has no fractions. */
export function holdsAll(dtype: DType, values: readonly Scalar[]): boolean {
  const [least, most] = (RANGES[dtype] ?? [-(2 ** 24), 2 ** 24]).map(Number);
  const whole = !isFloat(dtype);
  for (const value of values) {
    if (dtype === 'bool' ? typeof value === 'boolean' : isOrdinary(value, least, most, whole)) continue;
    if (dtype === 'bool' || !fits(value, dtype)) return false;
    if (dtype === 'float32' && typeof value === 'number' && value % 1) return false;
  }
  return true;
}

/** The first usual type that holds the values. */
export function inferType(values: readonly Scalar[]): DType | undefined {
  if (values.length > 0 && holdsAll('bool', values)) return 'bool';
  const big = values.some((value) => typeof value === 'bigint');
  const usual: DType[] = big ? ['int64', 'uint64', 'float64'] : ['int32', 'float32', 'float64'];
  return usual.find((dtype) => holdsAll(dtype, values));
}

/** The type in which values of `dtype` stand beside NaN. */
export function nullableType(dtype: DType): DType {
  return isFloat(dtype) ? dtype : bytesPerElement(dtype) < 4 ? 'float32' : 'float64';
}

/** `value` as an element of an array of `dtype`. */
export function elementOf(value: Scalar, dtype: DType): number | bigint {
  if (value === null) return Number.NaN;
  return isBig(dtype) ? BigInt(value) : Number(value);
}
