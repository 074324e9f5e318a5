// Stored numbers as typed arrays.
import { bytesPerElement, type DataOf, type DType, viewAs } from '../../base/ndarray.ts';

/** The elements in `bytes`, which are left as they are. */
export function numbersOf<D extends DType>(dtype: D, bytes: Uint8Array, bigEndian = false): DataOf[D] {
  const last = bytesPerElement(dtype) - 1;
  if (!bigEndian || last === 0) return viewAs(dtype, bytes);
  const swapped = new Uint8Array(bytes.length);
  // Widths are powers of two, so this mirrors the bytes within each element.
  for (let i = 0; i < bytes.length; i++) swapped[i] = bytes[i ^ last];
  return viewAs(dtype, swapped);
}

/** Half-precision floats, given as their bits. Every one of them is a float32 exactly. */
export function widenHalves(halves: Uint16Array): Float32Array {
  const floats = new Float32Array(halves.length);
  const bits = new Uint32Array(floats.buffer);
  for (let i = 0; i < halves.length; i++) {
    const magnitude = halves[i] & 0x7fff;
    if (magnitude < 0x400) floats[i] = magnitude * 2 ** -24;
    else bits[i] = (magnitude << 13) + (magnitude < 0x7c00 ? 112 << 23 : 224 << 23);
    bits[i] |= (halves[i] & 0x8000) << 16;
  }
  return floats;
}

/** A number where that keeps every digit, and otherwise a bigint. */
export function exactInteger(value: bigint): number | bigint {
  return Number.isSafeInteger(Number(value)) ? Number(value) : value;
}
