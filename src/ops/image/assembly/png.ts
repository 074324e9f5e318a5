// Inflating (RFC 1951) and unfiltering of PNG lines, in AssemblyScript. `../codecs/png-kernels.ts` says what each export
// does, and has its twin. After a change, run `npm run build:wasm`.

// Fixed places in the table area of a workspace.

const LENGTHS = 1024;
const OFFSETS = 1536;
const LITERALS = 2048;
const DISTANCES = 8192;

// A code is a table of `symbol << 4 | length` for the next bits, or 0 where those are too few. Longer codes are found
// from the number of codes of each length, and the symbols in the order of their codes.

const LITERAL_BITS = 11;
const DISTANCE_BITS = 8;
const COUNTS = 2 << LITERAL_BITS;
const SORTED = COUNTS + 32;

const END_OF_BLOCK = 256;
const INVALID = -1;

/** False if the lengths ask for more codes than there are. */
function buildCode(table: i32, window: i32, lengths: i32, symbols: i32): bool {
  v128.store(table, i32x4.splat(0), COUNTS);
  v128.store(table, i32x4.splat(0), COUNTS + 16);
  for (let symbol = 0; symbol < symbols; symbol++) {
    const at = table + 2 * i32(load<u8>(lengths + symbol));
    store<u16>(at, load<u16>(at, COUNTS) + 1, COUNTS);
  }
  let used = 0;
  for (let length = 1, free = 2; length < 16; length++, free <<= 1) {
    const count = i32(load<u16>(table + 2 * length, COUNTS));
    store<i32>(4 * length, used, OFFSETS);
    used += count;
    free -= count;
    if (free < 0) return false;
  }
  store<i32>(OFFSETS, used);
  for (let symbol = 0; symbol < symbols; symbol++) {
    const at = 4 * i32(load<u8>(lengths + symbol));
    const rank = load<i32>(at, OFFSETS);
    store<u16>(table + 2 * rank, symbol, SORTED);
    store<i32>(at, rank + 1, OFFSETS);
  }
  // Codes are read from their high bit, so they count up backwards. Each length doubles the table so far.
  store<u16>(table, 0);
  for (let length = 1, code = 0, next = table; length <= window; length++) {
    const half = 1 << length;
    for (let at = 0; at < half; at += 16) v128.store(table + half + at, v128.load(table + at));
    for (let count = i32(load<u16>(table + 2 * length, COUNTS)); count > 0; count--, next += 2) {
      store<u16>(table + 2 * code, (i32(load<u16>(next, SORTED)) << 4) | length);
      const bit = 1 << (31 - clz(code ^ (half - 1)));
      code = (code & (bit - 1)) | bit;
    }
  }
  return true;
}

/** The entry for the next code, or 0 if there is no such code. */
function entryOf(table: i32, window: i32, bits: u64): i32 {
  const entry = i32(load<u16>(table + 2 * (i32(bits) & ((1 << window) - 1))));
  if (entry !== 0) return entry;
  for (let length = 1, code = 0, rank = 0; length < 16; length++, code <<= 1, bits >>= 1) {
    const count = i32(load<u16>(table + 2 * length, COUNTS));
    code |= i32(bits) & 1;
    if (code < count) return (i32(load<u16>(table + 2 * (rank + code), SORTED)) << 4) | length;
    code -= count;
    rank += count;
  }
  return 0;
}

/** The place in the input between blocks, in bits. */
let position: u64 = 0;

function peek(): u64 {
  return load<u64>(i32(position >> 3)) >> (position & 7);
}

function take(count: i32): i32 {
  const value = i32(peek()) & ((1 << count) - 1);
  position += count;
  return value;
}

function fixedCodes(): bool {
  for (let i = 0; i < 320; i++) store<u8>(i, i < 144 ? 8 : i < 256 ? 9 : i < 280 ? 7 : i < 288 ? 8 : 5, LENGTHS);
  return buildCode(LITERALS, LITERAL_BITS, LENGTHS, 288) && buildCode(DISTANCES, DISTANCE_BITS, LENGTHS + 288, 32);
}

function dynamicCodes(): bool {
  const literals = take(5) + 257;
  const all = literals + take(5) + 1;
  const given = take(4) + 4;
  for (let i = 0; i < 19; i++) {
    // The order is 16, 17, 18, 0, and then outwards from 8.
    const symbol = i < 3 ? 16 + i : i === 3 ? 0 : i & 1 ? 9 - (i >> 1) : 6 + (i >> 1);
    store<u8>(symbol, i < given ? take(3) : 0, LENGTHS);
  }
  if (!buildCode(DISTANCES, 7, LENGTHS, 19)) return false;
  for (let i = 0; i < all; ) {
    const entry = inline.always(entryOf(DISTANCES, 7, peek()));
    const symbol = entry >> 4;
    if (entry === 0 || (symbol === 16 && i === 0)) return false;
    position += entry & 15;
    if (symbol < 16) {
      store<u8>(i++, symbol, LENGTHS);
      continue;
    }
    const length = symbol === 16 ? i32(load<u8>(i, LENGTHS - 1)) : 0;
    const end = i + (symbol === 16 ? 3 + take(2) : symbol === 17 ? 3 + take(3) : 11 + take(7));
    if (end > all) return false;
    while (i < end) store<u8>(i++, length, LENGTHS);
  }
  return (
    buildCode(LITERALS, LITERAL_BITS, LENGTHS, literals) &&
    buildCode(DISTANCES, DISTANCE_BITS, LENGTHS + literals, all - literals)
  );
}

/** Gives where the output has got to. */
function inflateBlock(end: i32, start: i32, to: i32, full: i32): i32 {
  let next = i32(position >> 3) + 1;
  let count = 8 - (i32(position) & 7);
  let bits = u64(load<u8>(next - 1)) >> (position & 7);
  while (to < full) {
    if (next > end + 8) return INVALID;
    bits |= load<u64>(next) << count;
    next += (63 - count) >> 3;
    count |= 56;
    let entry = inline.always(entryOf(LITERALS, LITERAL_BITS, bits));
    if (entry === 0) return INVALID;
    bits >>= entry & 15;
    count -= entry & 15;
    if (entry < END_OF_BLOCK << 4) {
      store<u8>(to++, entry >> 4);
      // What is left of the bits holds three more literals, if they are in the table.
      for (let more = 0; more < 3 && to < full; more++) {
        entry = i32(load<u16>(2 * (i32(bits) & ((1 << LITERAL_BITS) - 1)), LITERALS));
        if (u32(entry - 1) >= u32((END_OF_BLOCK << 4) - 1)) break;
        store<u8>(to++, entry >> 4);
        bits >>= entry & 15;
        count -= entry & 15;
      }
      continue;
    }
    const lengthCode = (entry >> 4) - END_OF_BLOCK - 1;
    if (lengthCode < 0) break;
    let extra = lengthCode === 28 ? 0 : max((lengthCode >> 2) - 1, 0);
    const least = lengthCode === 28 ? 255 : (lengthCode - 4 * extra) << extra;
    const length = 3 + least + (i32(bits) & ((1 << extra) - 1));
    bits >>= extra;
    count -= extra;

    entry = inline.always(entryOf(DISTANCES, DISTANCE_BITS, bits));
    if (entry === 0 || entry >> 4 > 29 || lengthCode > 28) return INVALID;
    bits >>= entry & 15;
    extra = max((entry >> 5) - 1, 0);
    const distance = 1 + (((entry >> 4) - 2 * extra) << extra) + (i32(bits) & ((1 << extra) - 1));
    bits >>= extra;
    count -= extra + (entry & 15);
    if (distance > to - start) return INVALID;
    const stop = min(to + length, full);
    if (distance >= 16) for (; to < stop; to += 16) v128.store(to, v128.load(to - distance));
    else if (distance === 1) for (const run = v128.load8_splat(to - 1); to < stop; to += 16) v128.store(to, run);
    else for (; to < stop; to++) store<u8>(to, load<u8>(to - distance));
    to = stop;
  }
  position = (u64(next) << 3) - count;
  return to;
}

export function inflate(from: i32, length: i32, start: i32, size: i32): i32 {
  const header = i32(bswap<u16>(load<u16>(from)));
  if (length < 2 || header % 31 !== 0 || (header & 0x8f20) !== 0x0800) return INVALID;
  const end = from + length;
  const full = start + size;
  let to = start;
  position = u64(from + 2) << 3;
  for (let last = 0; last === 0 && to < full; ) {
    last = take(1);
    const kind = take(2);
    if (kind === 0) {
      const at = i32((position + 7) >> 3) + 4;
      const stored = i32(load<u16>(at - 4));
      if (at + stored > end || (stored ^ i32(load<u16>(at - 2))) !== 0xffff) return INVALID;
      const wanted = min(stored, full - to);
      memory.copy(to, at, wanted);
      to += wanted;
      position = u64(at + stored) << 3;
    } else {
      if (kind === 3 || !(kind === 1 ? fixedCodes() : dynamicCodes())) return INVALID;
      to = inflateBlock(end, start, to, full);
    }
    if (to === INVALID || position > u64(end) << 3) return INVALID;
  }
  return to - start;
}

export function unfilter(from: i32, to: i32, size: i32, rows: i32, step: i32, zeros: i32): i32 {
  // Each pixel waits for its left neighbour, so a vector holds one pixel. Its spare lanes are overwritten by the next.
  for (let above = zeros; rows > 0; rows--, from += size, above = to, to += size) {
    const filter = i32(load<u8>(from++));
    let left = i32x4.splat(0);
    if (filter === 0) {
      for (let x = 0; x < size; x += 16) v128.store(to + x, v128.load(from + x));
    } else if (filter === 1) {
      for (let x = 0; x < size; x += step) {
        left = i8x16.add(left, v128.load64_zero(from + x));
        v128.store64_lane(to + x, left, 0);
      }
    } else if (filter === 2) {
      for (let x = 0; x < size; x += 16) v128.store(to + x, i8x16.add(v128.load(from + x), v128.load(above + x)));
    } else if (filter === 3) {
      for (let x = 0; x < size; x += step) {
        const up = v128.load64_zero(above + x);
        const mean = i8x16.sub(i8x16.avgr_u(left, up), v128.and(v128.xor(left, up), i8x16.splat(1)));
        left = i8x16.add(mean, v128.load64_zero(from + x));
        v128.store64_lane(to + x, left, 0);
      }
    } else if (filter === 4) {
      for (let x = 0, corner = left; x < size; x += step) {
        const up = v128.load8x8_u(above + x);
        const threshold = i16x8.sub(i16x8.sub(i16x8.add(i16x8.add(corner, corner), corner), up), left);
        const low = i16x8.min_s(left, up);
        const high = i16x8.max_s(left, up);
        const middle = v128.bitselect(corner, low, i16x8.gt_s(high, threshold));
        const guess = v128.bitselect(middle, high, i16x8.gt_s(threshold, low));
        left = i8x16.add(guess, v128.load8x8_u(from + x));
        v128.store64_lane(to + x, i8x16.narrow_i16x8_u(left, left), 0);
        corner = up;
      }
    } else return filter;
  }
  return 0;
}
