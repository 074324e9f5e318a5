// bzip2. Written here because seek-bzip, a tenth faster at 5 MB/s, needs Node's Buffer and cannot wait for its input.
import { type Codec, damaged } from './codec.ts';
import { Cursor, type Pieces, startsWith } from './cursor.ts';

const MAGIC = [0x42, 0x5a, 0x68];
const BLOCK_START = 0x314159265359;
const STREAM_END = 0x177245385090;
const MAX_CODE_BITS = 20;
const GROUP_SYMBOLS = 50;
/** More than any block takes: 900,000 symbols of 20 bits, and the tables. */
const MOST_BLOCK_BYTES = 2_400_000;

class Bits {
  at = 0;
  bytes: Uint8Array = new Uint8Array(0);

  bit(): number {
    if (this.at >= this.bytes.length * 8) throw new Error('it ends early');
    return (this.bytes[this.at >> 3] >> (7 - (this.at++ & 7))) & 1;
  }

  number(count: number): number {
    let value = 0;
    while (count-- > 0) value = value * 2 + this.bit();
    return value;
  }
}

/** Reads the lengths of a canonical Huffman code, and gives the function that reads one symbol of it. */
function readCode(bits: Bits, size: number): () => number {
  const counts = new Int32Array(MAX_CODE_BITS + 1);
  let length = bits.number(5);
  const lengths = Array.from({ length: size }, () => {
    while (bits.bit()) length += bits.bit() ? -1 : 1;
    if (length < 1 || length > MAX_CODE_BITS) throw new Error('bad code length');
    counts[length]++;
    return length;
  });
  const symbols = lengths.map((_, i) => i).sort((a, b) => lengths[a] - lengths[b] || a - b);
  return () => {
    for (let n = 1, code = 0, first = 0; n <= MAX_CODE_BITS; n++) {
      code = code * 2 + bits.bit();
      if (code < counts[n]) return symbols[first + code];
      code -= counts[n];
      first += counts[n];
    }
    throw new Error('bad code');
  };
}

function moveToFront(list: Uint8Array, index: number): number {
  const value = list[index];
  list.copyWithin(1, 0, index);
  list[0] = value;
  return value;
}

/** Undoes the Huffman and move-to-front steps. */
function readSymbols(bits: Bits, capacity: number): Uint8Array {
  const used: number[] = [];
  const groups = bits.number(16);
  for (let byte = 0; byte < 256; byte++) if (groups & (0x8000 >> (byte >> 4)) && bits.bit()) used.push(byte);
  const order = Uint8Array.from({ length: bits.number(3) }, (_, i) => i);
  const selectors = Array.from({ length: bits.number(15) }, () => {
    let index = 0;
    while (bits.bit()) index++;
    if (index >= order.length) throw new Error('bad selector');
    return moveToFront(order, index);
  });
  const codes = Array.from(order, () => readCode(bits, used.length + 2));

  const recent = Uint8Array.from(used);
  const block = new Uint8Array(capacity);
  for (let n = 0, size = 0, weight = 1; n < selectors.length * GROUP_SYMBOLS; n++) {
    const symbol = codes[selectors[Math.floor(n / GROUP_SYMBOLS)]]();
    if (symbol === used.length + 1) return block.subarray(0, size);
    // Symbols 0 and 1 are the digits of a run's length.
    const run = symbol < 2 ? weight * (symbol + 1) : 1;
    if (size + run > capacity) break;
    if (symbol < 2) block.fill(recent[0], size, size + run);
    else block[size] = moveToFront(recent, symbol - 1);
    weight = symbol < 2 ? weight * 2 : 1;
    size += run;
  }
  throw new Error('a block has no end');
}

/** Undoes the Burrows-Wheeler transform, and the coding of a run as four bytes and a count. */
function restore(block: Uint8Array, origin: number): Uint8Array {
  const starts = new Int32Array(257);
  for (const byte of block) starts[byte + 1]++;
  for (let byte = 1; byte < 256; byte++) starts[byte] += starts[byte - 1];
  const next = new Int32Array(block.length);
  for (let i = 0; i < block.length; i++) next[starts[block[i]]++] = i;

  let output = new Uint8Array(block.length + 256);
  let size = 0;
  for (let i = 0, at = next[origin], run = 0; i < block.length; i++, at = next[at]) {
    if (size + 256 > output.length) {
      const before = output;
      output = new Uint8Array(2 * before.length);
      output.set(before);
    }
    if (run === 4) {
      output.fill(output[size - 1], size, size + block[at]);
      size += block[at];
      run = 0;
    } else {
      run = run > 0 && block[at] === output[size - 1] ? run + 1 : 1;
      output[size++] = block[at];
    }
  }
  return output.subarray(0, size);
}

/** CRC-32 with the highest bit first, unlike gzip's. */
function checksum(bytes: Uint8Array): number {
  const table = Int32Array.from({ length: 256 }, (_, byte) => {
    let value = byte << 24;
    for (let bit = 0; bit < 8; bit++) value = value < 0 ? (value << 1) ^ 0x04c11db7 : value << 1;
    return value;
  });
  let crc = -1;
  for (let i = 0; i < bytes.length; i++) crc = (crc << 8) ^ table[(crc >>> 24) ^ bytes[i]];
  return ~crc >>> 0;
}

async function* bunzip(pieces: Pieces, file: string): AsyncGenerator<Uint8Array> {
  const cursor = new Cursor(pieces);
  const bits = new Bits();
  /** The block size of the stream being read; 0 between streams. */
  let capacity = 0;
  let combined = 0;

  const step = (): Uint8Array | undefined => {
    if (capacity === 0) {
      if (!bzip2.matches(bits.bytes)) throw new Error('bad header');
      capacity = ((bits.number(32) % 256) - 0x30) * 100_000;
    }
    const [marker, crc] = [bits.number(48), bits.number(32)];
    if (marker === STREAM_END && crc === combined) {
      bits.at = Math.ceil(bits.at / 8) * 8;
      capacity = combined = 0;
      return undefined;
    }
    if (marker !== BLOCK_START || bits.bit()) throw new Error('bad block');
    const origin = bits.number(24);
    const block = restore(readSymbols(bits, capacity), origin);
    if (checksum(block) !== crc) throw new Error('wrong checksum');
    combined = (((combined << 1) | (combined >>> 31)) ^ crc) >>> 0;
    return block;
  };

  try {
    for (;;) {
      await cursor.skipTo(cursor.offset + (bits.at >> 3));
      bits.at &= 7;
      bits.bytes = await cursor.peek(MOST_BLOCK_BYTES);
      if (bits.bytes.length === 0 && capacity === 0) return;
      let block: Uint8Array | undefined;
      try {
        block = step();
      } catch (cause) {
        throw damaged(file, 'bzip2', cursor.offset, cause);
      }
      if (block) yield block;
    }
  } finally {
    await cursor.close();
  }
}

export const bzip2: Codec = {
  matches: (head) => startsWith(head, MAGIC) && head[3] > 0x30 && head[3] <= 0x39 && [0x31, 0x17].includes(head[4]),
  expand: bunzip,
};
