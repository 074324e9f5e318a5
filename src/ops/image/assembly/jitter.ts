// Changes of colour on RGB bytes, in AssemblyScript. `../colours.ts` says what the export does, and has its twin.
// After a change, run `npm run build:wasm`.

const SCALE: f32 = 0;
const SATURATE: f32 = 1;

export function adjust(from: i32, to: i32, pixels: i32, changes: i32, count: i32): f64 {
  const zero = f32x4.splat(0);
  const white = f32x4.splat(255);
  const last = changes + 12 * count;
  let firstSums = f64x2.splat(0);
  let lastSums = f64x2.splat(0);
  for (let at = 0; at < 3 * pixels; at += 12) {
    const bytes = v128.load(from + at);
    let r = f32x4.convert_i32x4_s(i8x16.swizzle(bytes, i32x4(-256, -253, -250, -247)));
    let g = f32x4.convert_i32x4_s(i8x16.swizzle(bytes, i32x4(-255, -252, -249, -246)));
    let b = f32x4.convert_i32x4_s(i8x16.swizzle(bytes, i32x4(-254, -251, -248, -245)));
    for (let change = changes; change < last; change += 12) {
      const kind = load<f32>(change);
      const factor = v128.load32_splat(change, 4);
      let rest = v128.load32_splat(change, 8);
      if (kind === SCALE || kind === SATURATE) {
        if (kind === SATURATE) rest = f32x4.mul(luma(r, g, b), rest);
        r = clamp(f32x4.add(f32x4.mul(r, factor), rest), white);
        g = clamp(f32x4.add(f32x4.mul(g, factor), rest), white);
        b = clamp(f32x4.add(f32x4.mul(b, factor), rest), white);
        continue;
      }
      const high = f32x4.pmax(f32x4.pmax(r, g), b);
      const low = f32x4.pmin(f32x4.pmin(r, g), b);
      const span = f32x4.sub(high, low);
      const two = f32x4.add(span, span);
      const four = f32x4.add(two, two);
      const six = f32x4.add(four, two);
      const notRed = v128.bitselect(
        f32x4.add(two, f32x4.sub(b, r)),
        f32x4.add(four, f32x4.sub(r, g)),
        f32x4.eq(high, g),
      );
      let place = f32x4.add(v128.bitselect(f32x4.sub(g, b), notRed, f32x4.eq(high, r)), f32x4.mul(factor, six));
      place = f32x4.add(place, v128.and(six, f32x4.lt(place, zero)));
      place = f32x4.sub(place, v128.and(six, f32x4.ge(place, six)));
      r = f32x4.add(low, clamp(f32x4.sub(f32x4.abs(f32x4.sub(place, f32x4.add(two, span))), span), span));
      g = f32x4.add(low, clamp(f32x4.sub(two, f32x4.abs(f32x4.sub(place, two))), span));
      b = f32x4.add(low, clamp(f32x4.sub(two, f32x4.abs(f32x4.sub(place, four))), span));
    }
    if (to === 0) {
      const greys = luma(r, g, b);
      firstSums = f64x2.add(firstSums, f64x2.promote_low_f32x4(greys));
      lastSums = f64x2.add(lastSums, f64x2.promote_low_f32x4(v128.shuffle<u32>(greys, greys, 2, 3, 2, 3)));
    } else {
      const packed = v128.or(v128.or(i32x4.shr_u(level(r), 16), i32x4.shr_u(level(g), 8)), level(b));
      v128.store(to + at, i8x16.swizzle(packed, i8x16(0, 1, 2, 4, 5, 6, 8, 9, 10, 12, 13, 14, 0, 0, 0, 0)));
    }
  }
  const sums = f64x2.add(firstSums, lastSums);
  return f64x2.extract_lane(sums, 0) + f64x2.extract_lane(sums, 1);
}

function luma(r: v128, g: v128, b: v128): v128 {
  const redAndGreen = f32x4.add(f32x4.mul(r, f32x4.splat(0.299)), f32x4.mul(g, f32x4.splat(0.587)));
  return f32x4.add(redAndGreen, f32x4.mul(b, f32x4.splat(0.114)));
}

function clamp(values: v128, most: v128): v128 {
  return f32x4.pmin(f32x4.pmax(values, f32x4.splat(0)), most);
}

/** Rounded, in the third byte of each lane. Adding 2 ** 23 leaves a whole number in the low bits of a float. */
function level(values: v128): v128 {
  return i32x4.shl(f32x4.add(f32x4.floor(f32x4.add(values, f32x4.splat(0.5))), f32x4.splat(8388608)), 16);
}
