// From a photo's planes to colours, in AssemblyScript. `../codecs/yuv.ts` says what each export does, and has its twin.
// After a change, run `npm run build:wasm`.

export function widenRow(near: i32, far: i32, to: i32, width: i32, evenBias: i32, oddBias: i32): void {
  for (let x = 0; x < width; x += 8) {
    const middle = mix(near + x, far + x);
    const triple = i16x8.add(i16x8.add(middle, middle), middle);
    const even = i16x8.add(i16x8.add(triple, mix(near + x - 1, far + x - 1)), i16x8.splat(i16(evenBias)));
    const odd = i16x8.add(i16x8.add(triple, mix(near + x + 1, far + x + 1)), i16x8.splat(i16(oddBias)));
    v128.store(to + 2 * x, v128.or(i16x8.shr_u(even, 4), i16x8.shl(i16x8.shr_u(odd, 4), 8)));
  }
  const last = width - 1;
  store<u8>(to, (12 * i32(load<u8>(near)) + 4 * i32(load<u8>(far)) + evenBias) >> 4);
  store<u8>(to + 2 * last + 1, (12 * i32(load<u8>(near + last)) + 4 * i32(load<u8>(far + last)) + oddBias) >> 4);
}

export function mixRows(near: i32, far: i32, to: i32, width: i32, bias: i32): void {
  for (let x = 0; x < width; x += 8) {
    const levels = i16x8.shr_u(i16x8.add(mix(near + x, far + x), i16x8.splat(i16(bias))), 2);
    v128.store64_lane(to + x, i8x16.narrow_i16x8_u(levels, levels), 0);
  }
}

export function toRgb(luma: i32, blue: i32, red: i32, to: i32, planeStep: i32, width: i32, matrix: i32): void {
  const black = v128.load16_splat(matrix);
  const gain = v128.load16_splat(matrix, 2);
  const redV = v128.load16_splat(matrix, 4);
  const greenU = v128.load16_splat(matrix, 6);
  const greenV = v128.load16_splat(matrix, 8);
  const blueU = v128.load16_splat(matrix, 10);
  const grey = i16x8.splat(128);
  const half = i16x8.splat(16);
  for (let x = 0; x < width; x += 8) {
    const y = i16x8.add(i16x8.q15mulr_sat_s(centred(luma + x, black), gain), half);
    const u = centred(blue + x, grey);
    const v = centred(red + x, grey);
    storeLevels(to + x, i16x8.add(y, i16x8.q15mulr_sat_s(v, redV)));
    const green = i16x8.add(i16x8.q15mulr_sat_s(u, greenU), i16x8.q15mulr_sat_s(v, greenV));
    storeLevels(to + planeStep + x, i16x8.add(y, green));
    storeLevels(to + 2 * planeStep + x, i16x8.add(y, i16x8.q15mulr_sat_s(u, blueU)));
  }
}

/** Eight times over: three of the near row and one of the far. */
function mix(near: i32, far: i32): v128 {
  const values = v128.load8x8_u(near);
  return i16x8.add(i16x8.add(values, values), i16x8.add(values, v128.load8x8_u(far)));
}

/** Eight bytes less `zero`, with 7 fractional bits. */
function centred(at: i32, zero: v128): v128 {
  return i16x8.shl(i16x8.sub(v128.load8x8_u(at), zero), 7);
}

/** Eight values with 5 fractional bits, as bytes. */
function storeLevels(to: i32, levels: v128): void {
  const whole = i16x8.shr_s(levels, 5);
  v128.store64_lane(to, i8x16.narrow_i16x8_u(whole, whole), 0);
}
