// The pixel loops in AssemblyScript, with SIMD. `../kernels.ts` says what each does, and `../scalar.ts` is their twin.
// After a change, run `npm run build:wasm`.

export function blend(
  from: i32,
  fromStep: i32,
  to: i32,
  toStep: i32,
  bytes: i32,
  rows: i32,
  taps: i32,
  size: i32,
): void {
  const half = i32x4.splat(1 << 13);
  for (let row = 0; row < rows; row++, to += toStep, taps += size) {
    const first = from + load<i32>(taps) * fromStep;
    const end = taps + 8 + load<i32>(taps, 4) * 2;
    for (let x = 0; x < bytes; x += 16) {
      let s0 = half;
      let s1 = half;
      let s2 = half;
      let s3 = half;
      // Two rows at a time: interleaved, one dot product multiplies and adds both.
      for (let at = first + x, tap = taps + 8; tap < end; tap += 4, at += 2 * fromStep) {
        const weights = v128.load32_splat(tap);
        const a = v128.load(at);
        const b = v128.load(at + fromStep);
        const low = zipLow(a, b);
        const high = zipHigh(a, b);
        s0 = i32x4.add(s0, i32x4.dot_i16x8_s(i16x8.extend_low_i8x16_u(low), weights));
        s1 = i32x4.add(s1, i32x4.dot_i16x8_s(i16x8.extend_high_i8x16_u(low), weights));
        s2 = i32x4.add(s2, i32x4.dot_i16x8_s(i16x8.extend_low_i8x16_u(high), weights));
        s3 = i32x4.add(s3, i32x4.dot_i16x8_s(i16x8.extend_high_i8x16_u(high), weights));
      }
      const left = i16x8.narrow_i32x4_s(i32x4.shr_s(s0, 14), i32x4.shr_s(s1, 14));
      const right = i16x8.narrow_i32x4_s(i32x4.shr_s(s2, 14), i32x4.shr_s(s3, 14));
      v128.store(to + x, i8x16.narrow_i16x8_u(left, right));
    }
  }
}

export function transpose(from: i32, fromStep: i32, to: i32, toStep: i32, bytes: i32, rows: i32): void {
  for (let y = 0; y < rows; y += 8) {
    for (let x = 0; x < bytes; x += 16) {
      // Three rounds of interleaving turn 8 rows of 16 into 16 rows of 8, and stay within the registers.
      const at = from + y * fromStep + x;
      const r0 = v128.load(at);
      const r1 = v128.load(at + fromStep);
      const r2 = v128.load(at + 2 * fromStep);
      const r3 = v128.load(at + 3 * fromStep);
      const r4 = v128.load(at + 4 * fromStep);
      const r5 = v128.load(at + 5 * fromStep);
      const r6 = v128.load(at + 6 * fromStep);
      const r7 = v128.load(at + 7 * fromStep);
      const out = to + x * toStep + y;
      storeColumns(out, toStep, zipLow(r0, r4), zipLow(r1, r5), zipLow(r2, r6), zipLow(r3, r7));
      storeColumns(out + 8 * toStep, toStep, zipHigh(r0, r4), zipHigh(r1, r5), zipHigh(r2, r6), zipHigh(r3, r7));
    }
  }
}

export function place(
  from: i32,
  fromStep: i32,
  pixelStep: i32,
  to: i32,
  toStep: i32,
  width: i32,
  rows: i32,
  channels: i32,
): void {
  const bytes = width * channels;
  for (let row = 0; row < rows; row++, from += fromStep, to += toStep) {
    // The last vector of a row overlaps the one before it, so nothing is written past the row.
    if (bytes >= 16 && pixelStep === channels) {
      for (let x = 0; x < bytes - 16; x += 16) v128.store(to + x, v128.load(from + x));
      v128.store(to + bytes - 16, v128.load(from + bytes - 16));
    } else if (bytes >= 16 && pixelStep === -1) {
      for (let x = 0; x < bytes - 16; x += 16) v128.store(to + x, reversed(v128.load(from - x - 15)));
      v128.store(to + bytes - 16, reversed(v128.load(from - bytes + 1)));
    } else if (channels === 1) {
      for (let x = 0, at = from; x < width; x++, at += pixelStep) store<u8>(to + x, load<u8>(at));
    } else {
      let x = 0;
      if (channels === 3 && pixelStep === -3) {
        for (; x + 5 < width; x += 5) {
          const five = v128.load(from - 3 * x - 12);
          v128.store(to + 3 * x, i8x16.shuffle(five, five, 12, 13, 14, 9, 10, 11, 6, 7, 8, 3, 4, 5, 0, 1, 2, 15));
        }
      }
      for (; x < width; x++) {
        for (let c = 0; c < channels; c++) store<u8>(to + x * channels + c, load<u8>(from + x * pixelStep + c));
      }
    }
  }
}

export function lookUp(from: i32, to: i32, count: i32, table: i32, channels: i32): void {
  const end = from + count;
  if (channels === 1 || channels === 3) {
    // WebAssembly has no gather, so the usual cases are unrolled instead.
    const second = channels === 3 ? table + 1024 : table;
    const third = channels === 3 ? table + 2048 : table;
    for (; from + 6 <= end; from += 6, to += 24) {
      store<u32>(to, load<u32>(table + 4 * i32(load<u8>(from))));
      store<u32>(to, load<u32>(second + 4 * i32(load<u8>(from, 1))), 4);
      store<u32>(to, load<u32>(third + 4 * i32(load<u8>(from, 2))), 8);
      store<u32>(to, load<u32>(table + 4 * i32(load<u8>(from, 3))), 12);
      store<u32>(to, load<u32>(second + 4 * i32(load<u8>(from, 4))), 16);
      store<u32>(to, load<u32>(third + 4 * i32(load<u8>(from, 5))), 20);
    }
  }
  while (from < end) {
    for (let c = 0; c < channels; c++, from++, to += 4) {
      store<u32>(to, load<u32>(table + 1024 * c + 4 * i32(load<u8>(from))));
    }
  }
}

export function fill(to: i32, count: i32, value: i32): void {
  const values = i8x16.splat(i8(value));
  for (let x = 0; x < count; x += 16) v128.store(to + x, values);
}

function zipLow(a: v128, b: v128): v128 {
  return i8x16.shuffle(a, b, 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
}

function zipHigh(a: v128, b: v128): v128 {
  return i8x16.shuffle(a, b, 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31);
}

function reversed(a: v128): v128 {
  return i8x16.shuffle(a, a, 15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0);
}

function storeColumns(to: i32, step: i32, a: v128, b: v128, c: v128, d: v128): void {
  storeFour(to, step, zipLow(a, c), zipLow(b, d));
  storeFour(to + 4 * step, step, zipHigh(a, c), zipHigh(b, d));
}

function storeFour(to: i32, step: i32, even: v128, odd: v128): void {
  const low = zipLow(even, odd);
  const high = zipHigh(even, odd);
  v128.store64_lane(to, low, 0);
  v128.store64_lane(to + step, low, 1);
  v128.store64_lane(to + 2 * step, high, 0);
  v128.store64_lane(to + 3 * step, high, 1);
}
