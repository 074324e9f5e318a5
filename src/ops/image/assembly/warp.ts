// Rows of an affine warp of bytes, in AssemblyScript. `../warp-bytes.ts` says what each export does, and has its twin.
// After a change, run `npm run build:wasm`.

export function nearestRow(
  from: i32,
  to: i32,
  width: i32,
  height: i32,
  channels: i32,
  fill: i32,
  a: f64,
  d: f64,
  x0: f64,
  y0: f64,
): void {
  for (let column = 0; column < width; column++, to += channels) {
    const x = x0 + a * column;
    const y = y0 + d * column;
    const inside = x >= 0 && x < width && y >= 0 && y < height;
    store<u32>(to, inside ? load<u32>(from + (i32(y) * width + i32(x)) * channels) : fill * 0x01010101);
  }
}

/** Adding this leaves a float's nearest whole number in its low bits. */
const WHOLE: f32 = 8388608;

export function bilinearRow(
  from: i32,
  to: i32,
  width: i32,
  height: i32,
  channels: i32,
  fill: i32,
  a: f32,
  d: f32,
  x0: f32,
  y0: f32,
): void {
  const zero = f32x4.splat(0);
  const half = f32x4.splat(0.5);
  const rowStep = width * channels;
  // From two neighbouring pixels to a pair of 16-bit values for each channel.
  const pairs = i32x4.add(i32x4(0x80008000, 0x80018001, 0x80028002, 0x80038003), i32x4.splat(channels << 16));
  // From four pixels of four bytes to four of `channels` bytes.
  let packing = i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
  if (channels === 1) packing = i8x16(0, 4, 8, 12, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0);
  if (channels === 2) packing = i8x16(0, 1, 4, 5, 8, 9, 12, 13, 0, 0, 0, 0, 0, 0, 0, 0);
  if (channels === 3) packing = i8x16(0, 1, 2, 4, 5, 6, 8, 9, 10, 12, 13, 14, 0, 0, 0, 0);
  const sizeX = f32x4.splat(f32(width));
  const sizeY = f32x4.splat(f32(height));
  const lastX = f32x4.splat(f32(width - 1));
  const lastY = f32x4.splat(f32(height - 1));
  let columns = f32x4(0, 1, 2, 3);
  for (const end = to + rowStep; to < end; to += 4 * channels, columns = f32x4.add(columns, f32x4.splat(4))) {
    let x = f32x4.add(f32x4.splat(x0), f32x4.mul(f32x4.splat(a), columns));
    let y = f32x4.add(f32x4.splat(y0), f32x4.mul(f32x4.splat(d), columns));
    const inside = v128.and(
      v128.and(f32x4.ge(x, zero), f32x4.lt(x, sizeX)),
      v128.and(f32x4.ge(y, zero), f32x4.lt(y, sizeY)),
    );
    x = f32x4.pmin(f32x4.pmax(zero, f32x4.sub(x, half)), lastX);
    y = f32x4.pmin(f32x4.pmax(zero, f32x4.sub(y, half)), lastY);
    const left = f32x4.floor(x);
    const top = f32x4.floor(y);
    const at = i32x4.mul(i32x4.add(i32x4.mul(whole(top), i32x4.splat(width)), whole(left)), i32x4.splat(channels));

    // Four weights of 14 fractional bits that add up to one.
    const across = f32x4.mul(f32x4.sub(x, left), f32x4.splat(16384));
    const down = f32x4.sub(y, top);
    const lowerRight = whole(f32x4.mul(across, down));
    const lower = whole(f32x4.mul(down, f32x4.splat(16384)));
    const upperRight = i32x4.sub(whole(across), lowerRight);
    const upperLeft = i32x4.sub(i32x4.sub(i32x4.splat(16384), lower), upperRight);
    const uppers = v128.or(v128.and(upperLeft, i32x4.splat(0xffff)), i32x4.shl(upperRight, 16));
    const lowers = v128.or(i32x4.sub(lower, lowerRight), i32x4.shl(lowerRight, 16));

    const p0 = inline.always(mix(from + i32x4.extract_lane(at, 0), rowStep, pairs, lane0(uppers), lane0(lowers)));
    const p1 = inline.always(mix(from + i32x4.extract_lane(at, 1), rowStep, pairs, lane1(uppers), lane1(lowers)));
    const p2 = inline.always(mix(from + i32x4.extract_lane(at, 2), rowStep, pairs, lane2(uppers), lane2(lowers)));
    const p3 = inline.always(mix(from + i32x4.extract_lane(at, 3), rowStep, pairs, lane3(uppers), lane3(lowers)));
    const pixels = i8x16.narrow_i16x8_u(i16x8.narrow_i32x4_s(p0, p1), i16x8.narrow_i32x4_s(p2, p3));
    v128.store(to, i8x16.swizzle(v128.bitselect(pixels, i8x16.splat(i8(fill)), inside), packing));
  }
}

function whole(values: v128): v128 {
  return i32x4.sub(f32x4.add(values, f32x4.splat(WHOLE)), f32x4.splat(WHOLE));
}

function mix(at: i32, rowStep: i32, pairs: v128, upper: v128, lower: v128): v128 {
  const above = i32x4.dot_i16x8_s(i8x16.swizzle(v128.load64_zero(at), pairs), upper);
  const below = i32x4.dot_i16x8_s(i8x16.swizzle(v128.load64_zero(at + rowStep), pairs), lower);
  return i32x4.shr_s(i32x4.add(i32x4.add(above, below), i32x4.splat(1 << 13)), 14);
}

function lane0(a: v128): v128 {
  return v128.shuffle<u32>(a, a, 0, 0, 0, 0);
}

function lane1(a: v128): v128 {
  return v128.shuffle<u32>(a, a, 1, 1, 1, 1);
}

function lane2(a: v128): v128 {
  return v128.shuffle<u32>(a, a, 2, 2, 2, 2);
}

function lane3(a: v128): v128 {
  return v128.shuffle<u32>(a, a, 3, 3, 3, 3);
}
