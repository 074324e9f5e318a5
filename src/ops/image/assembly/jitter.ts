// Changes of colour on RGB bytes, in AssemblyScript. `../colours.ts` says what the export does, and has its twin.
// After a change, run `npm run build:wasm`.

const SCALE: f32 = 0;
const SATURATE: f32 = 1;

// A strip of pixels lies in the table area of the workspace as floats: four reds, four greens, four blues, and so on.
// Each change is a short loop over it. One long loop for all of them would mostly wait for its own results.
const RED = 1024;
const GREEN = RED + 16;
const BLUE = RED + 32;
const STRIP = 1024;

export function adjust(from: i32, to: i32, pixels: i32, formulas: i32, count: i32): f64 {
  let firstSums = f64x2.splat(0);
  let lastSums = f64x2.splat(0);
  for (let done = 0; done < pixels; done += STRIP) {
    const end = 12 * min(STRIP, pixels - done);
    spread(from + 3 * done, end);
    for (let formula = formulas; formula < formulas + 12 * count; formula += 12) {
      const factor = v128.load32_splat(formula, 4);
      if (load<f32>(formula) === SCALE) scale(end, factor, v128.load32_splat(formula, 8));
      else if (load<f32>(formula) === SATURATE) saturate(end, factor, v128.load32_splat(formula, 8));
      else turnHue(end, factor);
    }
    if (to !== 0) gather(to + 3 * done, end);
    for (let at = 0; to === 0 && at < end; at += 48) {
      const greys = inline.always(luma(at));
      firstSums = f64x2.add(firstSums, f64x2.promote_low_f32x4(greys));
      lastSums = f64x2.add(lastSums, f64x2.promote_low_f32x4(v128.shuffle<u32>(greys, greys, 2, 3, 2, 3)));
    }
  }
  const sums = f64x2.add(firstSums, lastSums);
  return f64x2.extract_lane(sums, 0) + f64x2.extract_lane(sums, 1);
}

function spread(from: i32, end: i32): void {
  for (let at = 0; at < end; at += 48, from += 12) {
    const bytes = v128.load(from);
    v128.store(at, f32x4.convert_i32x4_s(i8x16.swizzle(bytes, i32x4(-256, -253, -250, -247))), RED);
    v128.store(at, f32x4.convert_i32x4_s(i8x16.swizzle(bytes, i32x4(-255, -252, -249, -246))), GREEN);
    v128.store(at, f32x4.convert_i32x4_s(i8x16.swizzle(bytes, i32x4(-254, -251, -248, -245))), BLUE);
  }
}

function gather(to: i32, end: i32): void {
  for (let at = 0; at < end; at += 48, to += 12) {
    const redAndGreen = i16x8.narrow_i32x4_s(level(v128.load(at, RED)), level(v128.load(at, GREEN)));
    const blue = level(v128.load(at, BLUE));
    const bytes = i8x16.narrow_i16x8_u(redAndGreen, i16x8.narrow_i32x4_s(blue, blue));
    v128.store(to, i8x16.swizzle(bytes, i8x16(0, 4, 8, 1, 5, 9, 2, 6, 10, 3, 7, 11, 0, 0, 0, 0)));
  }
}

function scale(end: i32, factor: v128, rest: v128): void {
  for (let at = 0; at < end; at += 48) inline.always(scalePixels(at, factor, rest));
}

function saturate(end: i32, factor: v128, share: v128): void {
  for (let at = 0; at < end; at += 48)
    inline.always(scalePixels(at, factor, f32x4.mul(inline.always(luma(at)), share)));
}

function scalePixels(at: i32, factor: v128, rest: v128): void {
  const white = f32x4.splat(255);
  v128.store(at, clamp(f32x4.add(f32x4.mul(v128.load(at, RED), factor), rest), white), RED);
  v128.store(at, clamp(f32x4.add(f32x4.mul(v128.load(at, GREEN), factor), rest), white), GREEN);
  v128.store(at, clamp(f32x4.add(f32x4.mul(v128.load(at, BLUE), factor), rest), white), BLUE);
}

function turnHue(end: i32, turns: v128): void {
  for (let at = 0; at < end; at += 48) {
    const r = v128.load(at, RED);
    const g = v128.load(at, GREEN);
    const b = v128.load(at, BLUE);
    const high = f32x4.pmax(f32x4.pmax(r, g), b);
    const low = f32x4.pmin(f32x4.pmin(r, g), b);
    const span = f32x4.sub(high, low);
    const two = f32x4.add(span, span);
    const four = f32x4.add(two, two);
    const six = f32x4.add(four, two);
    const notRed = v128.bitselect(f32x4.add(two, f32x4.sub(b, r)), f32x4.add(four, f32x4.sub(r, g)), f32x4.eq(high, g));
    let place = f32x4.add(v128.bitselect(f32x4.sub(g, b), notRed, f32x4.eq(high, r)), f32x4.mul(turns, six));
    place = f32x4.add(place, v128.and(six, f32x4.lt(place, f32x4.splat(0))));
    place = f32x4.sub(place, v128.and(six, f32x4.ge(place, six)));
    const fromCyan = f32x4.abs(f32x4.sub(place, f32x4.add(two, span)));
    v128.store(at, f32x4.add(low, clamp(f32x4.sub(fromCyan, span), span)), RED);
    v128.store(at, f32x4.add(low, clamp(f32x4.sub(two, f32x4.abs(f32x4.sub(place, two))), span)), GREEN);
    v128.store(at, f32x4.add(low, clamp(f32x4.sub(two, f32x4.abs(f32x4.sub(place, four))), span)), BLUE);
  }
}

function luma(at: i32): v128 {
  const red = f32x4.mul(v128.load(at, RED), f32x4.splat(0.299));
  const green = f32x4.mul(v128.load(at, GREEN), f32x4.splat(0.587));
  return f32x4.add(f32x4.add(red, green), f32x4.mul(v128.load(at, BLUE), f32x4.splat(0.114)));
}

function clamp(values: v128, most: v128): v128 {
  return f32x4.pmin(f32x4.pmax(values, f32x4.splat(0)), most);
}

/** Rounded. Adding 2 ** 23 leaves a whole number in the low bits of a float. */
function level(values: v128): v128 {
  const whole = f32x4.splat(8388608);
  return i32x4.sub(f32x4.add(f32x4.floor(f32x4.add(values, f32x4.splat(0.5))), whole), whole);
}
