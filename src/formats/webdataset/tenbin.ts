// WebDataset's own tensor format (`.ten`): for each array, a framed header and its framed elements.

import { viewOf } from '../../base/compression/cursor.ts';
import { type NDArray, sizeOf } from '../../base/ndarray.ts';
import { numbersOf } from '../common/numbers.ts';
import { arrayOf, itemOfCode } from '../numpy/items.ts';

const FRAME_BYTES = 16;
const ALIGNMENT = 64;

const wordOf = (bytes: Uint8Array) => String.fromCharCode(...bytes.subarray(0, 8)).replaceAll('\0', '');

export function decodeTenbin(bytes: Uint8Array): NDArray[] {
  let at = 0;
  const frame = () => {
    const framed = at + FRAME_BYTES <= bytes.length && wordOf(bytes.subarray(at)) === '~TenBin~';
    const start = at + FRAME_BYTES;
    const length = framed ? Number(viewOf(bytes).getBigUint64(at + 8, true)) : Infinity;
    if (start + length > bytes.length) throw new Error(`the tensor data is damaged at its byte ${at}`);
    at = start + Math.ceil(length / ALIGNMENT) * ALIGNMENT;
    return bytes.subarray(start, start + length);
  };
  const arrays: NDArray[] = [];
  while (at < bytes.length) {
    const [header, elements] = [frame(), frame()];
    const item = /^[iuf]/.test(wordOf(header)) ? itemOfCode(wordOf(header)) : undefined;
    const [, , rank, ...shape] = Array.from(numbersOf('uint64', header.subarray(0, 8 * ALIGNMENT)), Number);
    if (!item || rank !== shape.length || item.size * sizeOf(shape) !== elements.length) {
      throw new Error(`the header of tensor ${arrays.length} does not fit its data`);
    }
    arrays.push(arrayOf(item, shape, elements));
  }
  return arrays;
}
