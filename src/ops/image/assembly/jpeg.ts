// Entropy decoding and the inverse DCT of baseline JPEG (ITU T.81), in AssemblyScript.
// `../codecs/jpeg-reader.ts` says what each export does. After a change, run `npm run build:wasm`.

// Fixed places in the table area of a workspace. Constant addresses leave the registers to the hot loop.

/** Where the next bit is, and the last, as counted by `bitsAt`. */
const POSITION = 1024;
const END = 1032;
/** The last DC value of each component. */
const PREDICTIONS = 1056;
/** For each block of an MCU, 16 bytes: its DC table, its AC table and its prediction. */
const BLOCKS = 1088;
/** The place in a block for each zigzag position. Those from 64 on lead to the next block's DC, written later. */
const PLACES = 1536;
const QUANTISERS = 2048;
const TABLES = 4096;

// A Huffman table is looked up by the next WINDOW bits. An entry covers a code with its value, or two where they fit.
// Each field is an array of its own, so that the one on which the next look-up waits takes little of the cache.

const WINDOW = 11;
const ENTRIES = 1 << WINDOW;
/** The bits that the entry takes, or 0 for a code that is too long to be here. */
const LENGTH = 0;
/** How far it moves in the zigzag. */
const STEP = ENTRIES;
/** The same for its first code alone, and that code's value if there are two. */
const FIRST_LENGTH = 2 * ENTRIES;
const FIRST_STEP = 3 * ENTRIES;
const FIRST_VALUE = 4 * ENTRIES;
/** What turns all bits of the entry, read as a number, into its last value (int16). */
const BIAS = 5 * ENTRIES;
/** For long codes, by length: the first 16-bit pattern of a longer code, and what turns a code into an index. */
const LIMITS = 7 * ENTRIES;
const OFFSETS = LIMITS + 32;
const SYMBOLS = OFFSETS + 64;
const TABLE_BYTES = SYMBOLS + 256 + 32;

/** Three entries of this length and a window fit into what `bitsAt` gives. */
const LONGEST = 15;
const LONG_CODE = 64;
const END_OF_BLOCK = 128;

export function prepare(): void {
  for (let k = 0, diagonal = 0; diagonal < 15; diagonal++) {
    for (let i = max(0, diagonal - 7); i <= min(diagonal, 7); i++, k++) {
      const row = rankOf(diagonal & 1 ? i : diagonal - i);
      const column = rankOf(diagonal & 1 ? diagonal - i : i);
      store<u8>(k, 64 * (column >> 2) + 16 * (row >> 1) + 4 * (column & 3) + 2 * (row & 1), PLACES);
    }
  }
  memory.fill(PLACES + 64, 128, 192);
}

/** Blocks hold their rows and columns in the order 0, 4, 2, 6, 1, 3, 5, 7: in the pairs that the transform multiplies. */
function rankOf(index: i32): i32 {
  return (0x73615240 >> (4 * index)) & 7;
}

export function setQuantiser(component: i32, from: i32, wide: bool): void {
  for (let k = 0; k < 64; k++) {
    const value = wide ? bswap<u16>(load<u16>(from + 2 * k)) : u16(load<u8>(from + k));
    store<u16>(128 * component + i32(load<u8>(k, PLACES)), value, QUANTISERS);
  }
}

export function setBlock(block: i32, component: i32, dcSlot: i32, acSlot: i32): void {
  store<i32>(16 * block, TABLES + dcSlot * TABLE_BYTES, BLOCKS);
  store<i32>(16 * block, TABLES + acSlot * TABLE_BYTES, BLOCKS + 4);
  store<i32>(16 * block, PREDICTIONS + 4 * component, BLOCKS + 8);
}

export function setTable(slot: i32, from: i32, ac: bool): bool {
  const table = TABLES + slot * TABLE_BYTES;
  memory.fill(table + LENGTH, 0, ENTRIES);
  memory.fill(table + STEP, u8(LONG_CODE), ENTRIES);
  for (let length = 1, code = 0, index = 0; length <= 16; length++, code <<= 1) {
    const count = i32(load<u8>(from + length - 1));
    // No code is all ones.
    if (code + count >= 1 << length) return false;
    store<i32>(table + 4 * length, index - code, OFFSETS - 4);
    for (const last = code + count; code < last; code++, index++) {
      const symbol = i32(load<u8>(from + index, 16));
      if (!ac && symbol > 15) return false;
      store<u8>(table + index, symbol, SYMBOLS);
      addCode(table, code, length, symbol);
    }
    store<u16>(table + 2 * length, code << (16 - length), LIMITS - 2);
  }
  memory.copy(table + FIRST_LENGTH, table + LENGTH, 2 * ENTRIES);
  if (ac) addPairs(table);
  return true;
}

function stepOf(symbol: i32): i32 {
  return symbol & 15 || symbol === 0xf0 ? (symbol >> 4) + 1 : END_OF_BLOCK;
}

function addCode(table: i32, code: i32, length: i32, symbol: i32): void {
  const size = symbol & 15;
  // The window must show the first bit of the value, which is its sign.
  if (length + min(size, 1) > WINDOW || length + size > LONGEST) return;
  const span = 1 << (WINDOW - length);
  const step = stepOf(symbol);
  const first = code * span;
  const positive = -(code << size);
  const negative = positive + 1 - (1 << size);
  if (span >= 16) {
    for (let at = first; at < first + span; at += 8) {
      v128.store64_lane(table + LENGTH + at, i8x16.splat(i8(length + size)), 0);
      v128.store64_lane(table + STEP + at, i8x16.splat(i8(step)), 0);
      v128.store(table + 2 * at, i16x8.splat(i16(2 * (at - first) < span ? negative : positive)), BIAS);
    }
    return;
  }
  for (let at = first; at < first + span; at++) {
    store<u8>(table + at, length + size, LENGTH);
    store<u8>(table + at, step, STEP);
    store<u16>(table + 2 * at, 2 * (at - first) < span ? negative : positive, BIAS);
  }
}

/** Extends each entry that leaves room in the window by the code that follows it. */
function addPairs(table: i32): void {
  const biases = TABLES + 6 * TABLE_BYTES;
  memory.copy(biases, table + BIAS, 2 * ENTRIES);
  for (let at = 0; at < ENTRIES; ) {
    const length = i32(load<u8>(table + at, FIRST_LENGTH));
    const step = i32(load<u8>(table + at, FIRST_STEP));
    const room = WINDOW - length;
    if (step >= LONG_CODE || room <= 0) {
      at++;
      continue;
    }
    const head = at >> room;
    const value = i32(i16(head + load<i16>(biases + 2 * at)));
    for (let next = 0; next < ENTRIES; next += 1 << length, at++) {
      // The bits beyond the window are unknown, so the second code must be the same whatever they are.
      const last = next + (1 << length) - 1;
      const more = i32(load<u8>(table + next, FIRST_LENGTH));
      const further = i32(load<u8>(table + next, FIRST_STEP));
      const bias = i32(load<i16>(biases + 2 * next));
      const certain =
        more === i32(load<u8>(table + last, FIRST_LENGTH)) &&
        further === i32(load<u8>(table + last, FIRST_STEP)) &&
        bias === i32(load<i16>(biases + 2 * last));
      if (!certain || more === 0 || length + more > LONGEST || value !== i32(i8(value))) continue;
      store<u8>(table + at, length + more, LENGTH);
      store<u8>(table + at, step + further, STEP);
      store<i8>(table + at, value, FIRST_VALUE);
      store<u16>(table + 2 * at, bias - (head << more), BIAS);
    }
  }
}

export function openInterval(from: i32, to: i32): i32 {
  store<i64>(POSITION, 8 * i64(to - 8) + 7);
  v128.store(PREDICTIONS, i32x4.splat(0));
  // WebAssembly cannot swap bytes, so the data is laid out backwards, where a plain load reads it high bits first.
  while (true) {
    const bytes = v128.load(from);
    v128.store(to - 16, i8x16.shuffle(bytes, bytes, 15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0));
    const found = i8x16.bitmask(i8x16.eq(bytes, i8x16.splat(-1)));
    if (found === 0) {
      from += 16;
      to -= 16;
      continue;
    }
    from += ctz(found) + 1;
    to -= ctz(found);
    while (load<u8>(from) === 0xff) from++;
    if (load<u8>(from) !== 0) break;
    from++;
    to--;
  }
  store<i64>(END, 8 * i64(to - 8) + 7);
  return from + 1;
}

export function bytesLeft(): i32 {
  return i32((load<i64>(POSITION) - load<i64>(END)) >> 3);
}

/** At least the next 57 bits. The position counts down, and is all the state that the hot loop carries. */
function bitsAt(position: i64): u64 {
  return load<u64>(i32(position >> 3)) << (~position & 7);
}

/** The next code and its value, without the window: the value, then 8 bits each of step and length. 0 if it is none. */
function longEntry(table: i32, bits: u64): i32 {
  const head = i16x8.splat(i16(bits >> 48));
  const short = i16x8.ge_u(head, v128.load(table, LIMITS));
  const long = i16x8.ge_u(head, v128.load(table, LIMITS + 16));
  const length = 1 + popcnt(i8x16.bitmask(i8x16.narrow_i16x8_s(short, long)));
  if (length > 16) return 0;
  const symbol = i32(
    load<u8>(table + i32(bits >> (64 - length)) + load<i32>(table + 4 * length, OFFSETS - 4), SYMBOLS),
  );
  const size = symbol & 15;
  const rest = bits << length;
  const value = i32((rest >> 1) >> (63 - size)) + (i64(rest) < 0 ? 0 : 1 - (1 << size));
  return (value << 16) | (stepOf(symbol) << 8) | (length + size);
}

export function readMcus(mcus: i32, blocks: i32, to: i32): bool {
  return decodeMcus<u8>(mcus, blocks, to);
}

export function skipMcus(mcus: i32, blocks: i32): bool {
  return decodeMcus<u16>(mcus, blocks, 0);
}

/** The type only makes the compiler write this twice: with the stores for `u8`, and without. */
function decodeMcus<Mode>(mcus: i32, blocks: i32, to: i32): bool {
  const keeps = sizeof<Mode>() === 1;
  let position = load<i64>(POSITION);
  for (; mcus > 0; mcus--) {
    for (let block = 0; block < 16 * blocks; block += 16, to += 128) {
      let bits = bitsAt(position);
      let table = load<i32>(block, BLOCKS);
      let index = i32(bits >> (64 - WINDOW));
      let length = i64(load<u8>(table + index, LENGTH));
      let value = i32(bits >> -length) + load<i16>(table + 2 * index, BIAS);
      position -= length;
      bits <<= length;
      if (length === 0) {
        const entry = inline.always(longEntry(table, bits));
        if (entry === 0) return false;
        value = entry >> 16;
        position -= entry & 255;
        bits = bitsAt(position);
      }
      const prediction = load<i32>(block, BLOCKS + 8);
      value += load<i32>(prediction);
      store<i32>(prediction, value);
      if (keeps) store<i16>(to, value);

      table = load<i32>(block, BLOCKS + 4);
      let k = 0;
      while (true) {
        let step = 0;
        // Unrolled, with one load of bits for three entries. No look-up waits for that load.
        while (true) {
          index = i32(bits >> (64 - WINDOW));
          length = i64(load<u8>(table + index, LENGTH));
          step = i32(load<u8>(table + index, STEP));
          if (keeps) inline.always(storeEntry(table, index, bits >> -length, to, k, step));
          k += step;
          if (k >= 63) break;
          position -= length;
          bits <<= length;

          index = i32(bits >> (64 - WINDOW));
          length = i64(load<u8>(table + index, LENGTH));
          step = i32(load<u8>(table + index, STEP));
          if (keeps) inline.always(storeEntry(table, index, bits >> -length, to, k, step));
          k += step;
          if (k >= 63) break;
          position -= length;
          bits <<= length;

          index = i32(bits >> (64 - WINDOW));
          bits = bitsAt(position);
          length = i64(load<u8>(table + index, LENGTH));
          step = i32(load<u8>(table + index, STEP));
          if (keeps) inline.always(storeEntry(table, index, bits >> -length, to, k, step));
          k += step;
          if (k >= 63) break;
          position -= length;
          bits <<= length;
        }
        if (length !== 0) {
          // If the first of two codes fills the block, the second was a misreading of the next block's DC.
          const first = k - step + i32(load<u8>(table + index, FIRST_STEP));
          position -= select<i64>(i64(load<u8>(table + index, FIRST_LENGTH)), length, first >= 63);
          k = select<i32>(first, k, first >= 63);
          break;
        }
        const entry = inline.always(longEntry(table, bitsAt(position)));
        if (entry === 0) return false;
        k += ((entry >> 8) & 255) - LONG_CODE;
        if (keeps) store<i16>(to + i32(load<u8>(k, PLACES)), entry >> 16);
        position -= entry & 255;
        if (k >= 63) break;
        bits = bitsAt(position);
      }
      if (u32(k - 64) < u32(END_OF_BLOCK - 64)) return false;
    }
    // An MCU past the end reads only the margin below the data, and its values are never used.
    if (position < load<i64>(END)) return false;
  }
  store<i64>(POSITION, position);
  return true;
}

/** An entry of one code stores twice to the same place, which is cheaper than asking. */
function storeEntry(table: i32, index: i32, bits: u64, to: i32, k: i32, step: i32): void {
  const first = k + i32(load<u8>(table + index, FIRST_STEP));
  store<i16>(to + i32(load<u8>(first, PLACES)), load<i8>(table + index, FIRST_VALUE));
  store<i16>(to + i32(load<u8>(k + step, PLACES)), i32(bits) + load<i16>(table + 2 * index, BIAS));
}

// The inverse DCT, as products with matrices of 13 fractional bits. At full size these are the factors of libjpeg's
// accurate method multiplied out, and the rounding is the same, so the samples equal its own. At a half and a quarter
// they are the means of neighbouring rows.

const FIRST_SHIFT = 11;
const SECOND_SHIFT = 18;
const FIRST_ROUNDING = 1 << (FIRST_SHIFT - 1);
/** Also moves the samples from around 0 to around 128. */
const SECOND_ROUNDING = 257 << (SECOND_SHIFT - 1);

export function transform(
  from: i32,
  fromStep: i32,
  count: i32,
  component: i32,
  size: i32,
  to: i32,
  toStep: i32,
  rowStep: i32,
): void {
  const quantiser = QUANTISERS + 128 * component;
  for (; count > 0; count--, from += fromStep, to += toStep) {
    if (size === 8) inline.always(fullBlock(from, quantiser, to, rowStep));
    else if (size > 1) inline.always(smallBlock(from, quantiser, size, to, rowStep));
    else store<u8>(to, min(max(((i32(load<i16>(from)) * load<u16>(quantiser) + 4) >> 3) + 128, 0), 255));
  }
}

/** Between the two passes of a block. */
const MIDDLE = 3072;

function fullBlock(from: i32, quantiser: i32, to: i32, rowStep: i32): void {
  for (let half = 0; half < 128; half += 64) {
    const p04 = take(from + half, quantiser + half);
    const p26 = take(from + half + 16, quantiser + half + 16);
    const p13 = take(from + half + 32, quantiser + half + 32);
    const p57 = take(from + half + 48, quantiser + half + 48);
    const sum = i32x4.add(weigh(p04, 8192, 8192), i32x4.splat(FIRST_ROUNDING));
    const difference = i32x4.add(weigh(p04, 8192, -8192), i32x4.splat(FIRST_ROUNDING));
    const outer = weigh(p26, 10703, 4433);
    const inner = weigh(p26, 4433, -10704);
    const e0 = i32x4.add(sum, outer);
    const e1 = i32x4.add(difference, inner);
    const o0 = i32x4.add(weigh(p13, 11363, 9633), weigh(p57, 6437, 2260));
    const o1 = i32x4.add(weigh(p13, 9633, -2259), weigh(p57, -11362, -6436));
    const r01 = pack(i32x4.add(e0, o0), i32x4.add(e1, o1), FIRST_SHIFT);
    const r67 = pack(i32x4.sub(e1, o1), i32x4.sub(e0, o0), FIRST_SHIFT);
    const e2 = i32x4.sub(difference, inner);
    const e3 = i32x4.sub(sum, outer);
    const o2 = i32x4.add(weigh(p13, 6437, -11362), weigh(p57, 2261, 9633));
    const o3 = i32x4.add(weigh(p13, 2260, -6436), weigh(p57, 9633, -11363));
    const r23 = pack(i32x4.add(e2, o2), i32x4.add(e3, o3), FIRST_SHIFT);
    const r45 = pack(i32x4.sub(e3, o3), i32x4.sub(e2, o2), FIRST_SHIFT);
    v128.store(half >> 1, evenPairs(r01, r23), MIDDLE);
    v128.store(half >> 1, oddPairs(r01, r23), MIDDLE + 16);
    v128.store(half >> 1, evenPairs(r45, r67), MIDDLE + 64);
    v128.store(half >> 1, oddPairs(r45, r67), MIDDLE + 80);
  }
  for (let half = 0; half < 128; half += 64, to += 4 * rowStep) {
    const p04 = v128.load(half, MIDDLE);
    const p26 = v128.load(half, MIDDLE + 16);
    const p13 = v128.load(half, MIDDLE + 32);
    const p57 = v128.load(half, MIDDLE + 48);
    const sum = i32x4.add(weigh(p04, 8192, 8192), i32x4.splat(SECOND_ROUNDING));
    const difference = i32x4.add(weigh(p04, 8192, -8192), i32x4.splat(SECOND_ROUNDING));
    const outer = weigh(p26, 10703, 4433);
    const inner = weigh(p26, 4433, -10704);
    const e0 = i32x4.add(sum, outer);
    const e3 = i32x4.sub(sum, outer);
    const o0 = i32x4.add(weigh(p13, 11363, 9633), weigh(p57, 6437, 2260));
    const o3 = i32x4.add(weigh(p13, 2260, -6436), weigh(p57, 9633, -11363));
    const c04 = pack(i32x4.add(e0, o0), i32x4.sub(e3, o3), SECOND_SHIFT);
    const c37 = pack(i32x4.add(e3, o3), i32x4.sub(e0, o0), SECOND_SHIFT);
    const e1 = i32x4.add(difference, inner);
    const e2 = i32x4.sub(difference, inner);
    const o1 = i32x4.add(weigh(p13, 9633, -2259), weigh(p57, -11362, -6436));
    const o2 = i32x4.add(weigh(p13, 6437, -11362), weigh(p57, 2261, 9633));
    const even = i8x16.narrow_i16x8_u(c04, pack(i32x4.add(e2, o2), i32x4.sub(e1, o1), SECOND_SHIFT));
    const odd = i8x16.narrow_i16x8_u(pack(i32x4.add(e1, o1), i32x4.sub(e2, o2), SECOND_SHIFT), c37);
    // Three rounds of interleaving turn eight columns into four rows.
    const low = i8x16.shuffle(even, odd, 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
    const high = i8x16.shuffle(even, odd, 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31);
    const left = v128.shuffle<u16>(low, high, 0, 8, 1, 9, 2, 10, 3, 11);
    const right = v128.shuffle<u16>(low, high, 4, 12, 5, 13, 6, 14, 7, 15);
    const upper = v128.shuffle<u32>(left, right, 0, 4, 1, 5);
    const lower = v128.shuffle<u32>(left, right, 2, 6, 3, 7);
    v128.store64_lane(to, upper, 0);
    v128.store64_lane(to + rowStep, upper, 1);
    v128.store64_lane(to + 2 * rowStep, lower, 0);
    v128.store64_lane(to + 3 * rowStep, lower, 1);
  }
}

/** Gives 4 × 4 samples, or 2 × 2. */
function smallBlock(from: i32, quantiser: i32, size: i32, to: i32, rowStep: i32): void {
  for (let half = 0; half < 128; half += 64) {
    const p04 = take(from + half, quantiser + half);
    const p26 = take(from + half + 16, quantiser + half + 16);
    const p13 = take(from + half + 32, quantiser + half + 32);
    const p57 = take(from + half + 48, quantiser + half + 48);
    const mean = i32x4.add(weigh(p04, 8192, 0), i32x4.splat(FIRST_ROUNDING));
    const e0 = i32x4.add(mean, weigh(p26, 7568, -3135));
    const e1 = i32x4.sub(mean, weigh(p26, 7568, -3135));
    const o0 = i32x4.add(weigh(p13, 10498, 3687), weigh(p57, -2462, -2088));
    const o1 = i32x4.add(weigh(p13, 4348, -8899), weigh(p57, 5947, -865));
    const r01 = pack(i32x4.add(e0, o0), i32x4.add(e1, o1), FIRST_SHIFT);
    const r23 = pack(i32x4.sub(e1, o1), i32x4.sub(e0, o0), FIRST_SHIFT);
    v128.store(half >> 1, evenPairs(r01, r23), MIDDLE);
    v128.store(half >> 1, oddPairs(r01, r23), MIDDLE + 16);
  }
  const p26 = v128.load(MIDDLE + 16);
  const p13 = v128.load(MIDDLE + 32);
  const p57 = v128.load(MIDDLE + 48);
  const mean = i32x4.add(weigh(v128.load(MIDDLE), 8192, 0), i32x4.splat(SECOND_ROUNDING));
  const e0 = i32x4.add(mean, weigh(p26, 7568, -3135));
  const e1 = i32x4.sub(mean, weigh(p26, 7568, -3135));
  const o0 = i32x4.add(weigh(p13, 10498, 3687), weigh(p57, -2462, -2088));
  const o1 = i32x4.add(weigh(p13, 4348, -8899), weigh(p57, 5947, -865));
  const columns = i8x16.narrow_i16x8_u(
    pack(i32x4.add(e0, o0), i32x4.add(e1, o1), SECOND_SHIFT),
    pack(i32x4.sub(e1, o1), i32x4.sub(e0, o0), SECOND_SHIFT),
  );
  if (size === 4) {
    const rows = i8x16.shuffle(columns, columns, 0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15);
    v128.store32_lane(to, rows, 0);
    v128.store32_lane(to + rowStep, rows, 1);
    v128.store32_lane(to + 2 * rowStep, rows, 2);
    v128.store32_lane(to + 3 * rowStep, rows, 3);
  } else {
    const squares = i8x16.shuffle(columns, columns, 0, 1, 4, 5, 8, 9, 12, 13, 2, 3, 6, 7, 10, 11, 14, 15);
    const sums = i32x4.extadd_pairwise_i16x8_u(i16x8.extadd_pairwise_i8x16_u(squares));
    const means = i32x4.shr_u(i32x4.add(sums, i32x4.splat(2)), 2);
    v128.store8_lane(to, means, 0);
    v128.store8_lane(to + 1, means, 4);
    v128.store8_lane(to + rowStep, means, 8);
    v128.store8_lane(to + rowStep + 1, means, 12);
  }
}

/** Eight coefficients times their quantisers. Leaves zeros, for the next block that is read to here. */
function take(at: i32, quantiser: i32): v128 {
  const values = v128.load(at);
  v128.store(at, i32x4.splat(0));
  return i16x8.mul(values, v128.load(quantiser));
}

function weigh(pairs: v128, first: i32, second: i32): v128 {
  return i32x4.dot_i16x8_s(pairs, i32x4.splat((second << 16) | (first & 0xffff)));
}

function pack(a: v128, b: v128, shift: i32): v128 {
  return i16x8.narrow_i32x4_s(i32x4.shr_s(a, shift), i32x4.shr_s(b, shift));
}

function evenPairs(a: v128, b: v128): v128 {
  return v128.shuffle<u32>(a, b, 0, 2, 4, 6);
}

function oddPairs(a: v128, b: v128): v128 {
  return v128.shuffle<u32>(a, b, 1, 3, 5, 7);
}
