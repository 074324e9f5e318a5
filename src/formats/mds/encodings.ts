// The column encodings of MDS.

import { viewOf } from '../../base/compression/cursor.ts';
import { type NDArray, sizeOf } from '../../base/ndarray.ts';
import { exactInteger, numbersOf } from '../common/numbers.ts';
import { parseJson } from '../json/value.ts';
import { arrayOf, type Item, itemOfCode, itemOfName, valueOfItems } from '../numpy/items.ts';
import { integerOf } from '../webdataset/extensions.ts';

export interface Encoding {
  /** Throws if the bytes are not such a value. */
  decode(bytes: Uint8Array): unknown;
  /** The length of every value, with the type and shape of its elements, where the encoding fixes them. */
  size?: number;
  item?: Item;
  shape?: number[];
}

const utf8 = /* @__PURE__ */ new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });
/** The element code and the channels of Pillow's modes. */
const MODES: Record<string, [string, number]> = {
  L: ['u1', 1],
  P: ['u1', 1],
  LA: ['u1', 2],
  PA: ['u1', 2],
  RGB: ['u1', 3],
  YCbCr: ['u1', 3],
  LAB: ['u1', 3],
  HSV: ['u1', 3],
  RGBA: ['u1', 4],
  RGBX: ['u1', 4],
  CMYK: ['u1', 4],
  I: ['i4', 1],
  F: ['f4', 1],
  'I;16': ['u2', 1],
  'I;16L': ['u2', 1],
  'I;16B': ['>u2', 1],
};

function exactly(item: Item | undefined, shape: number[], bytes: Uint8Array): NDArray {
  if (item && item.size * sizeOf(shape) === bytes.length) return arrayOf(item, shape, bytes);
  throw new Error(`its type and shape [${shape.join(', ')}] do not fit its ${bytes.length} bytes`);
}

/** A byte with the rank and the width of a length, the lengths, and the elements. */
function shapedArray(item: Item | undefined, bytes: Uint8Array): NDArray {
  const [rank, power] = [bytes[0] >> 2, bytes[0] & 3];
  const end = 1 + (rank << power);
  const lengths = exactly(itemOfCode(`u${1 << power}`), [rank], bytes.subarray(1, end)).data;
  return exactly(item, Array.from(lengths as Uint8Array, Number), bytes.subarray(end));
}

/** The pixels as NumPy gives them: `[height, width]`, with a third axis for several channels. */
function pilImage(bytes: Uint8Array): NDArray {
  const [width, height, length] = exactly(itemOfCode('u4'), [3], bytes.subarray(0, 12)).data as Uint32Array;
  const mode = utf8.decode(bytes.subarray(12, 12 + Math.min(length, 16)));
  const pixels = bytes.subarray(12 + length);
  if (mode === '1') {
    const rowBytes = exactly(itemOfCode('u1'), [height, Math.ceil(width / 8)], pixels).shape[1];
    const bit = (x: number, y: number) => (pixels[y * rowBytes + (x >> 3)] >> (7 - (x & 7))) & 1;
    const data = new Uint8Array(width * height).map((_, i) => bit(i % width, Math.floor(i / width)));
    return { dtype: 'bool', shape: [height, width], data };
  }
  if (!Object.hasOwn(MODES, mode)) throw new Error(`the image mode "${mode}" is not supported`);
  const [code, channels] = MODES[mode];
  return exactly(itemOfCode(code), channels > 1 ? [height, width, channels] : [height, width], pixels);
}

/** A count, that many lengths, and the items. */
function itemsOf(bytes: Uint8Array): Uint8Array[] {
  let at = bytes.length < 4 ? Infinity : 4 + 4 * viewOf(bytes).getUint32(0, true);
  const items = Array.from(at > bytes.length ? [] : numbersOf('uint32', bytes.subarray(4, at)), (length) => {
    at += length;
    return bytes.subarray(at - length, at);
  });
  if (at !== bytes.length) throw new Error('the lengths of its items do not add up');
  return items;
}

function floatOf(bytes: Uint8Array): number {
  const text = utf8.decode(bytes);
  const value = Number(text.replace(/inf$/, 'Infinity') || 'nan');
  if (Number.isNaN(value) && text !== 'nan') throw new Error(`${JSON.stringify(text.slice(0, 40))} is not a number`);
  return value;
}

const asIs = (bytes: Uint8Array) => bytes;
const asText = (bytes: Uint8Array) => utf8.decode(bytes);
const listOfFiles = (bytes: Uint8Array) => itemsOf(bytes.subarray(4));

const VARYING: Record<string, Encoding['decode']> = {
  bytes: asIs,
  jpeg: asIs,
  png: asIs,
  str: asText,
  json: (bytes) => parseJson(asText(bytes)),
  str_int: integerOf,
  str_float: floatOf,
  // Text, as no number keeps a decimal's digits.
  str_decimal: asText,
  pil: pilImage,
  'list[pil]': (bytes) => listOfFiles(bytes).map(pilImage),
  'list[jpeg]': listOfFiles,
  'list[png]': listOfFiles,
  jpeg_array: itemsOf,
  jpegarray: itemsOf,
  // The type byte is the width in bits, plus 1 for signed or 2 for float.
  ndarray: (bytes) => shapedArray(itemOfCode(`${'uif'[bytes[0] & 7]}${bytes[0] >> 3}`), bytes.subarray(1)),
};

function fixed(item: Item, shape: number[]): Encoding {
  return { item, shape, size: item.size * sizeOf(shape), decode: (bytes) => valueOfItems(item, shape, bytes) };
}

function parseEncoding(name: string): Encoding | undefined {
  if (Object.hasOwn(VARYING, name)) return { decode: VARYING[name] };
  if (name === 'int') {
    return { ...fixed(itemOfCode('i8') as Item, []), decode: (b) => exactInteger(viewOf(b).getBigInt64(0, true)) };
  }
  const [, type, axes] = /^ndarray:(\w+)(?::(\d+(?:, ?\d+)*))?$/.exec(name) ?? [];
  const item = itemOfName(type ?? name);
  if (!item) return undefined;
  if (type && !axes) return { decode: (bytes) => shapedArray(item, bytes) };
  return fixed(item, axes?.split(',').map(Number) ?? []);
}

const parsed = /* @__PURE__ */ new Map<string, Encoding | undefined>();

/** Undefined for a pickle, and for a name that is no encoding. */
export function encodingOf(name: string): Encoding | undefined {
  if (!parsed.has(name)) parsed.set(name, parseEncoding(name));
  return parsed.get(name);
}

/** A column of JSON that lists the columns whose empty value stands for null, which MDS itself has only in JSON. */
export const NULLS_COLUMN = '__null_v1__';
