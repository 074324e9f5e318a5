// CRC-32 (gzip, zip) and CRC-32C (TFRecord). fflate exports neither, and WebAssembly may be blocked.

/** Continues a checksum from `previous`, the checksum of the bytes before. */
type Crc = (bytes: Uint8Array, previous?: number) => number;

/** Eight tables in a row: table `k` holds the effect of a byte that has `k` more bytes after it. */
function tablesFor(polynomial: number): Int32Array {
  const tables = new Int32Array(8 * 256);
  for (let byte = 0; byte < 256; byte++) {
    let value = byte;
    for (let bit = 0; bit < 8; bit++) value = value & 1 ? (value >>> 1) ^ polynomial : value >>> 1;
    tables[byte] = value;
  }
  for (let i = 256; i < tables.length; i++) tables[i] = (tables[i - 256] >>> 8) ^ tables[tables[i - 256] & 255];
  return tables;
}

function crcFor(polynomial: number): Crc {
  let tables: Int32Array | undefined;
  return (bytes, previous = 0) => {
    tables ??= tablesFor(polynomial);
    const t = tables;
    let crc = ~previous;
    let i = 0;
    for (; i + 8 <= bytes.length; i += 8) {
      crc =
        t[1792 + ((crc ^ bytes[i]) & 255)] ^
        t[1536 + (((crc >>> 8) ^ bytes[i + 1]) & 255)] ^
        t[1280 + (((crc >>> 16) ^ bytes[i + 2]) & 255)] ^
        t[1024 + ((crc >>> 24) ^ bytes[i + 3])] ^
        t[768 + bytes[i + 4]] ^
        t[512 + bytes[i + 5]] ^
        t[256 + bytes[i + 6]] ^
        t[bytes[i + 7]];
    }
    for (; i < bytes.length; i++) crc = t[(crc ^ bytes[i]) & 255] ^ (crc >>> 8);
    return ~crc >>> 0;
  };
}

export const crc32: Crc = /* @__PURE__ */ crcFor(0xedb88320);
export const crc32c: Crc = /* @__PURE__ */ crcFor(0x82f63b78);
