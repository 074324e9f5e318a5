// Elementary functions that give the same bits in every engine. `Math.log`, `Math.exp` and `Math.sin` need not, so
// these use only arithmetic that IEEE 754 defines exactly. They are good to about 15 digits.

const bits = /* @__PURE__ */ new DataView(/* @__PURE__ */ new ArrayBuffer(8));
const TWO_TO_64 = 4294967296 * 4294967296;

export function log(x: number): number {
  if (!(x > 0 && x < Infinity)) return x === 0 ? -Infinity : x > 0 ? x : Number.NaN;
  // A subnormal number has no exponent to read.
  if (x < 1e-300) return log(x * TWO_TO_64) - 64 * Math.LN2;
  bits.setFloat64(0, x);
  const high = bits.getUint32(0);
  let exponent = (high >>> 20) - 1023;
  bits.setUint32(0, (high & 0xfffff) | 0x3ff00000);
  let mantissa = bits.getFloat64(0);
  if (mantissa > Math.SQRT2) {
    mantissa /= 2;
    exponent++;
  }
  const s = (mantissa - 1) / (mantissa + 1);
  const q = s * s;
  const tail = 1 / 11 + q * (1 / 13 + q * (1 / 15 + q * (1 / 17 + q * (1 / 19))));
  return exponent * Math.LN2 + 2 * s * (1 + q * (1 / 3 + q * (1 / 5 + q * (1 / 7 + q * (1 / 9 + q * tail)))));
}

/** Gives 0 below -708 and Infinity above 709. */
export function exp(x: number): number {
  if (x < -708) return 0;
  if (x > 709) return Infinity;
  const exponent = Math.round(x * Math.LOG2E);
  const rest = x - exponent * Math.LN2;
  let sum = 1;
  for (let n = 14; n > 0; n--) sum = 1 + (sum * rest) / n;
  bits.setUint32(0, (exponent + 1023) << 20);
  bits.setUint32(4, 0);
  return sum * bits.getFloat64(0);
}

/** The sine of `x` times π. */
export function sinPi(x: number): number {
  const whole = Math.round(x);
  const angle = (x - whole) * Math.PI;
  let sum = 1;
  for (let n = 22; n > 0; n -= 2) sum = 1 - (sum * angle * angle) / (n * (n + 1));
  return whole % 2 === 0 ? angle * sum : -angle * sum;
}

export function cosPi(x: number): number {
  return sinPi(x + 0.5);
}
