// The values of one page, from their encoding.
import type { Encoding, ParquetType, SchemaTree } from 'hyparquet';
import { readDataPage } from 'hyparquet/src/datapage.js';
import { viewOf } from '../../base/compression/cursor.ts';
import { bytesPerElement, type DType, isTypedArray, viewAs } from '../../base/ndarray.ts';
import { ensure } from '../common/guard.ts';
import { deltaIntegers, deltaStrings } from './delta.ts';
import { readLevels } from './runs.ts';
import { convertValues, dtypeOfLeaf, int96Millis, type Values } from './types.ts';

const PLAIN_BITS: Partial<Record<ParquetType, number>> = { BOOLEAN: 1, INT64: 64, DOUBLE: 64, INT96: 96 };
const NUMBERS: Partial<Record<ParquetType, DType>> = {
  INT32: 'int32',
  INT64: 'int64',
  FLOAT: 'float32',
  DOUBLE: 'float64',
};

const TOO_SHORT = 'a page is shorter than its values';

function plainStrings(bytes: Uint8Array, count: number): Uint8Array[] {
  const view = viewOf(bytes);
  const strings: Uint8Array[] = [];
  for (let at = 0; strings.length < count; ) {
    const start = at + 4;
    at = start + view.getUint32(at, true);
    ensure(at <= bytes.length, TOO_SHORT);
    strings.push(bytes.subarray(start, at));
  }
  return strings;
}

function storedValues(bytes: Uint8Array, encoding: Encoding, count: number, path: SchemaTree[]): Values {
  const { element } = path[path.length - 1];
  const type = element.type as ParquetType;
  if (encoding === 'RLE') return readLevels(bytes.subarray(4), 1, count);
  if (encoding === 'DELTA_BINARY_PACKED') return deltaIntegers(bytes, count, type === 'INT64');
  if (encoding?.startsWith('DELTA')) return deltaStrings(bytes, count, encoding === 'DELTA_BYTE_ARRAY');
  if (encoding === 'PLAIN' || encoding === 'BYTE_STREAM_SPLIT') {
    const bits = type === 'FIXED_LEN_BYTE_ARRAY' ? 8 * (element.type_length ?? 0) : (PLAIN_BITS[type] ?? 32);
    ensure(bits > 0 && count * bits <= 8 * bytes.length, TOO_SHORT);
    const dtype = NUMBERS[type];
    if (encoding === 'PLAIN' && dtype) return viewAs(dtype, bytes.subarray(0, (count * bits) / 8));
    if (encoding === 'PLAIN' && type === 'BYTE_ARRAY') return plainStrings(bytes, count);
  }
  // With a path that has no levels, hyparquet reads only values.
  const header = { num_values: count, encoding };
  return readDataPage(bytes, header as never, { type, element, schemaPath: [path[0]] } as never).dataPage;
}

const sliceValues = (values: Values, start: number, end: number): Values =>
  isTypedArray(values) ? values.subarray(start, end) : values.slice(start, end);

/** Values `[start, end)` of the `count` that a page holds. */
export function readValues(
  bytes: Uint8Array,
  encoding: Encoding,
  path: SchemaTree[],
  count: number,
  [start, end] = [0, count],
): Values {
  if (start === end) return convertValues([], path);
  if (path[path.length - 1].element.type === 'INT96') return int96Millis(bytes, end).subarray(start);
  return convertValues(sliceValues(storedValues(bytes, encoding, count, path), start, end), path);
}

/** The bytes of values `[start, end)`, where the page holds them just as their typed array does. */
export function rawValues(bytes: Uint8Array, encoding: Encoding, { element }: SchemaTree, start: number, end: number) {
  const [stored, dtype] = [NUMBERS[element.type as ParquetType], dtypeOfLeaf(element)];
  if (encoding !== 'PLAIN' || !stored || stored !== dtype?.replace('uint', 'int')) return undefined;
  const width = bytesPerElement(stored);
  ensure(end * width <= bytes.length, TOO_SHORT);
  return bytes.subarray(start * width, end * width);
}
