// Digits and a power of ten into the nearest float64, without making a string for `Number`.

/** A float64 holds every whole number of this many digits. */
export const EXACT_DIGITS = 15;

/** The powers of ten that a float64 holds exactly. */
export const EXACT_POWERS = /* @__PURE__ */ Float64Array.from({ length: 23 }, (_, n) => Number(`1e${n}`));
/** Within this range no step below overflows or underflows. */
const MOST_EXPONENT = 200;
/** Far more than the relative error of the steps below, which is about 2^-102. */
const MARGIN = 2 ** -90;
const SPLITTER = 2 ** 27 + 1;

/** Each power of ten as the sum of two floats, filled in on first use. */
const powers = /* @__PURE__ */ new Float64Array(2 * (2 * MOST_EXPONENT + 1));

function fillPower(exponent: number, at: number): void {
  const shift = exponent < 0 ? 128 + Math.ceil(-exponent * Math.log2(10)) : 0;
  const scaled = exponent < 0 ? (1n << BigInt(shift)) / 10n ** BigInt(-exponent) : 10n ** BigInt(exponent);
  const unit = 1 / Number(1n << BigInt(shift));
  powers[at] = Number(scaled) * unit;
  powers[at + 1] = Number(scaled - BigInt(Number(scaled))) * unit;
}

/** What rounding took from `product`, which is `a * b` (Dekker's method). */
function productError(a: number, b: number, product: number): number {
  const aHigh = SPLITTER * a - (SPLITTER * a - a);
  const bHigh = SPLITTER * b - (SPLITTER * b - b);
  const aLow = a - aHigh;
  const bLow = b - bHigh;
  return aHigh * bHigh - product + aHigh * bLow + aLow * bHigh + aLow * bLow;
}

/**
 * The float64 nearest to the digits of `head` followed by the `tailDigits` digits of `tail`, times 10^`exponent`.
 * Each part has at most `EXACT_DIGITS`. NaN where it cannot be sure: near a tie, and at extreme exponents.
 */
export function nearestFloat(head: number, tail: number, tailDigits: number, exponent: number): number {
  // One operation on two exact operands rounds correctly.
  if (tailDigits === 0 && Math.abs(exponent) < EXACT_POWERS.length) {
    return exponent < 0 ? head / EXACT_POWERS[-exponent] : head * EXACT_POWERS[exponent];
  }
  if (Math.abs(exponent) > MOST_EXPONENT) return Number.NaN;
  const shifted = head * EXACT_POWERS[tailDigits];
  const high = shifted + tail;
  const low = productError(head, EXACT_POWERS[tailDigits], shifted) + (tail - (high - shifted));
  const at = 2 * (exponent + MOST_EXPONENT);
  if (powers[at] === 0) fillPower(exponent, at);
  const product = high * powers[at];
  const rest = productError(high, powers[at], product) + (high * powers[at + 1] + low * powers[at]);
  const below = product + (rest - product * MARGIN);
  return below === product + (rest + product * MARGIN) ? below : Number.NaN;
}
