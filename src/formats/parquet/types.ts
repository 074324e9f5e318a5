// What the stored values of a Parquet column become.
import type { ParquetParsers, SchemaElement, SchemaTree } from 'hyparquet';
import { convert, DEFAULT_PARSERS } from 'hyparquet/src/convert.js';
import { viewOf } from '../../base/compression/cursor.ts';
import { ARRAY_TYPES, type DType, type TypedArray } from '../../base/ndarray.ts';
import { type Decimal, decimalOf, isLongInteger } from '../columnar/decimals.ts';

export type Values = TypedArray | unknown[];

/** Keeps a leading U+FEFF, which is part of the value. */
const utf8 = /* @__PURE__ */ new TextDecoder('utf-8', { ignoreBOM: true });
const textOf = (bytes: Uint8Array) => utf8.decode(bytes);
const same = (value: unknown) => value;

function millisOf(units: bigint, perMilli: number): number {
  const near = Number(units);
  if (!Number.isSafeInteger(near))
    return Number(units / BigInt(perMilli)) + Number(units % BigInt(perMilli)) / perMilli;
  const rest = near % perMilli;
  return (near - rest) / perMilli + rest / perMilli;
}

/** Points in time become milliseconds since 1970, which can be batched, and not `Date`s. */
export const PARSERS: ParquetParsers = /* @__PURE__ */ Object.assign({}, DEFAULT_PARSERS, {
  timestampFromMilliseconds: Number,
  timestampFromMicroseconds: (micros: bigint) => millisOf(micros, 1000),
  timestampFromNanoseconds: (nanos: bigint) => millisOf(nanos, 1_000_000),
  dateFromDays: (days: number) => days * 86_400_000,
  stringFromBytes: textOf,
  jsonFromBytes: textOf,
  geometryFromBytes: same,
  geographyFromBytes: same,
});

/** Writers give the new annotation, the old one or both, and hyparquet goes mostly by the old. */
export function normalize(element: SchemaElement): SchemaElement {
  const logical = element.logical_type;
  if (logical?.type === 'DECIMAL') {
    return { ...element, converted_type: 'DECIMAL', scale: logical.scale, precision: logical.precision };
  }
  const type = logical?.type ?? element.converted_type;
  if (type === 'DATE' || type === 'LIST' || type === 'MAP') return { ...element, converted_type: type };
  if (type === 'ENUM' || type === 'JSON') return { ...element, converted_type: 'UTF8' };
  if (type === 'BSON' || element.converted_type === 'INTERVAL') return { ...element, converted_type: undefined };
  return element;
}

function decimalIn({ converted_type, precision = 0, scale = 0 }: SchemaElement): Decimal | undefined {
  return converted_type === 'DECIMAL' ? { precision, scale } : undefined;
}

/** Whether a leaf holds integers that come as numbers where that is exact, and else as bigints. */
export function holdsLongIntegers(element: SchemaElement): boolean {
  const decimal = decimalIn(element);
  return decimal !== undefined && isLongInteger(decimal);
}

export function holdsText({ converted_type: old, logical_type: logical }: SchemaElement): boolean {
  return old === 'UTF8' || logical?.type === 'STRING' || logical?.type === 'UUID';
}

/** The element type of a leaf; undefined where its values come as a list. */
export function dtypeOfLeaf(element: SchemaElement): DType | undefined {
  const { type, converted_type: old, logical_type: logical } = element;
  if (holdsLongIntegers(element) || logical?.type === 'NULL') return undefined;
  if (type === 'INT96' || logical?.type === 'TIMESTAMP' || /^(DECIMAL|DATE|TIMESTAMP)/.test(old ?? ''))
    return 'float64';
  if (type === 'FLOAT' || logical?.type === 'FLOAT16') return 'float32';
  if (type === 'DOUBLE') return 'float64';
  if (type === 'BOOLEAN') return 'bool';
  if (type !== 'INT32' && type !== 'INT64') return undefined;
  const [, unsigned, bits] = /^(U?)INT_(\d+)$/.exec(old ?? '') ?? [];
  const signed = logical?.type === 'INTEGER' ? logical.isSigned : !unsigned;
  const stated = logical?.type === 'INTEGER' ? logical.bitWidth : Number(bits);
  const width = type === 'INT64' ? 64 : stated === 8 || stated === 16 ? stated : 32;
  return `${signed ? '' : 'u'}int${width}` as DType;
}

/** A Julian day and its nanoseconds. Spark's far dates overflow as it writes them, and so must as they are read. */
export function int96Millis(bytes: Uint8Array, count: number): Float64Array {
  const view = viewOf(bytes);
  return Float64Array.from({ length: count }, (_, i) => {
    const nanos = view.getBigInt64(12 * i, true);
    const micros = BigInt(view.getInt32(12 * i + 8, true) - 2_440_588) * 86_400_000_000n + nanos / 1000n;
    return millisOf(BigInt.asIntN(64, micros) * 1000n + (nanos % 1000n), 1_000_000);
  });
}

/** The digits of a decimal: an integer, or bytes in two's complement with the highest first. */
function digitsOf(stored: unknown): bigint {
  if (!(stored instanceof Uint8Array)) return BigInt(stored as number);
  return BigInt.asIntN(
    8 * stored.length,
    stored.reduce((sum, byte) => (sum << 8n) | BigInt(byte), 0n),
  );
}

/** Stored values as a typed array, or as a list of text, bytes or long integers. */
export function convertValues(stored: Values, path: SchemaTree[]): Values {
  const { element } = path[path.length - 1];
  const decoder = { element, schemaPath: path, parsers: PARSERS, utf8: false };
  const decimal = decimalIn(element);
  const values = decimal
    ? Array.from(stored as unknown[], (value) => decimalOf(digitsOf(value), decimal))
    : (convert(stored as never, decoder as never) as Values);
  const dtype = dtypeOfLeaf(element);
  if (!dtype || values instanceof ARRAY_TYPES[dtype]) return values;
  const typed = new ARRAY_TYPES[dtype](values.length);
  typed.set(values as never);
  return typed;
}
