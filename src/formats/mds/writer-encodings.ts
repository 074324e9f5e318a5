// MDS column encodings: which one holds a value, which one holds two others, and the bytes.
import {
  ARRAY_TYPES,
  bytesOf,
  bytesPerElement,
  DTYPES,
  type DType,
  isBig,
  isFloat,
  sizeOf,
} from '../../base/ndarray.ts';
import { mediaTypeOf } from '../detect/media.ts';
import { type ArrayCell, asJson, type Cell, EMPTY_LIST, jsonOf, NULL } from '../shards/cells.ts';
import { utf8 } from '../shards/writer.ts';

const NUMBERS: string[] = /* @__PURE__ */ DTYPES.filter((dtype) => dtype !== 'bool');
const IMAGES = ['jpeg', 'png'];
const FILES = ['bytes', ...IMAGES];
const LISTS = ['list[jpeg]', 'list[png]'];
const TEXTS = ['str', 'json', 'str_int'];

export const ENCODINGS = 'int, int8 to uint64, float32, float64, str, json, bytes, jpeg, png, ndarray[:type[:shape]]';

export function isEncoding(encoding: string): boolean {
  const [array, dtype] = /^ndarray(?::(\w+)(?::[1-9]\d*(?:,[1-9]\d*)*)?)?$/.exec(encoding) ?? [];
  if (array) return !dtype || NUMBERS.includes(dtype);
  return ['int', ...NUMBERS, ...TEXTS, ...FILES, ...LISTS].includes(encoding);
}

/** MDS has no booleans. */
const elementOf = ({ dtype }: ArrayCell) => (dtype === 'bool' ? 'uint8' : dtype);

/** The narrowest encoding of a cell. */
export function encodingOf(cell: Cell): string | undefined {
  if (cell.kind === 'json') return 'json';
  if (cell.kind === 'bytes') return IMAGES.find((type) => mediaTypeOf(cell.bytes) === `image/${type}`) ?? 'bytes';
  if (cell.kind === 'files') {
    return LISTS.find((_, i) => cell.items.every((item) => mediaTypeOf(item) === `image/${IMAGES[i]}`));
  }
  if (cell.kind === 'array') {
    const fixed = cell.shape.length > 0 && cell.bytes.length > 0;
    return `ndarray:${elementOf(cell)}${fixed ? `:${cell.shape}` : ''}`;
  }
  const { value } = cell;
  if (typeof value === 'string') return 'str';
  if (typeof value === 'number') return Number.isSafeInteger(value) && !Object.is(value, -0) ? 'int' : 'float64';
  return BigInt.asIntN(64, value) === value ? 'int64' : BigInt.asUintN(64, value) === value ? 'uint64' : 'str_int';
}

/** Encodings to try, narrowest first, when a column that has been `encoding` meets a cell that it cannot hold. */
export function widerThan(encoding: string): string[] {
  if (encoding.startsWith('ndarray')) return [encoding.split(':', 2).join(':'), 'ndarray', 'json'];
  if (FILES.includes(encoding)) return ['bytes'];
  return ['int64', 'uint64', 'float64', 'json'];
}

/** The bytes of every value of an encoding, or null where they vary. */
export function sizeOfEncoding(encoding: string): number | null {
  if (encoding === 'int') return 8;
  if (NUMBERS.includes(encoding)) return bytesPerElement(encoding as DType);
  const [, dtype, shape] = encoding.split(':');
  return shape ? bytesPerElement(dtype as DType) * sizeOf(shape.split(',').map(Number)) : null;
}

/** The bytes of a cell, in pieces. Undefined when the encoding cannot hold it. */
export function encodeCell(cell: Cell, encoding: string): Uint8Array[] | undefined {
  if (encoding === 'json') {
    const text = jsonOf(cell.kind === 'array' ? asJson(cell) : cell);
    return text === undefined ? undefined : [utf8(text)];
  }
  if (cell === NULL) return emptyValue(encoding);
  if (cell === EMPTY_LIST) return LISTS.includes(encoding) ? emptyValue(encoding) : undefined;
  if (cell.kind === 'array') return encodeArray(cell, encoding);
  if (cell.kind === 'bytes') return encoding === 'bytes' || encoding === encodingOf(cell) ? [cell.bytes] : undefined;
  if (cell.kind === 'files' && encoding === encodingOf(cell)) {
    return [
      bytesOf(Uint32Array.from([0, cell.items.length, ...cell.items.map(({ length }) => length)])),
      ...cell.items,
    ];
  }
  if (cell.kind !== 'scalar') return undefined;
  const { value } = cell;
  if (typeof value === 'string') return encoding === 'str' ? [utf8(value)] : undefined;
  if (encoding === 'str_int') return isWhole(value) ? [utf8(String(BigInt(value)))] : undefined;
  if (encoding === 'int') return encodeNumber(value, 'int64');
  return NUMBERS.includes(encoding) ? encodeNumber(value, encoding as DType) : undefined;
}

/** What stands in for a null where JSON will not do. Python's reader cannot decode an empty picture. */
function emptyValue(encoding: string): Uint8Array[] | undefined {
  if (encoding === 'bytes') return [];
  if (LISTS.includes(encoding)) return [new Uint8Array(8)];
  const [kind, dtype = 'uint8'] = encoding.split(':');
  const empty: ArrayCell = { kind: 'array', dtype: dtype as DType, shape: [0], bytes: new Uint8Array(0) };
  return kind === 'ndarray' ? encodeArray(empty, encoding) : undefined;
}

const isWhole = (value: number | bigint) => typeof value === 'bigint' || Number.isSafeInteger(value);

function encodeNumber(value: number | bigint, dtype: DType): Uint8Array[] | undefined {
  if (!isFloat(dtype) && !isWhole(value)) return undefined;
  const data = new ARRAY_TYPES[dtype](1);
  data[0] = isBig(dtype) ? BigInt(value) : Number(value);
  // A float may be rounded to the type that was asked for. An integer never loses digits.
  const rounds = isFloat(dtype) && typeof value === 'number';
  return rounds || (Number.isFinite(Number(data[0])) && BigInt(data[0]) === BigInt(value))
    ? [bytesOf(data)]
    : undefined;
}

function encodeArray(cell: ArrayCell, encoding: string): Uint8Array[] | undefined {
  const [kind, dtype, shape] = encoding.split(':');
  const element = elementOf(cell);
  if (kind !== 'ndarray' || (dtype && dtype !== element)) return undefined;
  if (shape) return shape === String(cell.shape) ? [cell.bytes] : undefined;
  const longest = Math.max(0, ...cell.shape);
  const width = longest < 2 ** 8 ? 0 : longest < 2 ** 16 ? 1 : 2;
  const lengths = new [Uint8Array, Uint16Array, Uint32Array][width](cell.shape);
  const type = 8 * bytesPerElement(element) + (isFloat(element) ? 2 : element.startsWith('int') ? 1 : 0);
  return [Uint8Array.of(...(dtype ? [] : [type]), cell.shape.length * 4 + width), bytesOf(lengths), cell.bytes];
}
