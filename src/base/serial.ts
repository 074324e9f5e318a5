// Any sample or batch as bytes, and back. Stored bytes outlive releases: a change of layout needs a new version.
//
// Version 1: "SFV", the version byte, the length of the outline (uint32), the outline (JSON in UTF-8), and then the
// elements of each typed array in the outline's order. All is little-endian. In the outline, a JSON array is a tag
// followed by its contents, and stands for a list or for a value that JSON lacks.
import { show } from './check.ts';
import { ShardfeedError } from './errors.ts';
import { ARRAY_TYPES, bytesOf, type DType, dtypeOf, isNDArray, isTypedArray, sizeOf, viewAs } from './ndarray.ts';
import { isRecord, setField } from './values.ts';

const MAGIC = [0x53, 0x46, 0x56];
const VERSION = 1;
const HEADER_BYTES = 8;
/** Deeper than any sample, and far from the stack's limit. It also ends a value that contains itself. */
const MAX_DEPTH = 100;

/** A sample, a batch or one of their fields as bytes that `decodeValue` reads, in this release or a later one. */
export function encodeValue(value: unknown): Uint8Array<ArrayBuffer> {
  const arrays: Uint8Array[] = [];

  function outline(part: unknown, field: string | undefined, depth: number): unknown {
    if (part === null || typeof part === 'string' || typeof part === 'boolean') return part;
    if (part === undefined) return ['undefined'];
    if (typeof part === 'bigint') return ['bigint', String(part)];
    if (typeof part === 'number') {
      if (Object.is(part, -0)) return ['number', '-0'];
      return Number.isFinite(part) ? part : ['number', String(part)];
    }
    if (part instanceof Date) return ['date', String(part.getTime())];
    if (isTypedArray(part)) {
      arrays.push(bytesOf(part));
      return [dtypeOf(part), part.length];
    }
    if (depth < MAX_DEPTH && Array.isArray(part)) return ['list', ...part.map((x) => outline(x, field, depth + 1))];
    if (depth < MAX_DEPTH && isRecord(part)) {
      const record = {};
      for (const name of Object.keys(part)) {
        setField(record, name, outline(part[name], depth === 0 ? name : field, depth + 1));
      }
      return record;
    }
    const problem = depth < MAX_DEPTH ? `holds ${show(part)}` : `contains itself or is over ${MAX_DEPTH} levels deep`;
    const message =
      `${field === undefined ? 'The value' : `Field "${field}"`} ${problem}, and cannot be stored as bytes. ` +
      'Use numbers, bigints, booleans, strings, dates, arrays and plain objects.';
    throw new ShardfeedError('sample', message, { field });
  }

  const text = new TextEncoder().encode(JSON.stringify(outline(value, undefined, 0)));
  const bytes = new Uint8Array(arrays.reduce((sum, array) => sum + array.length, HEADER_BYTES + text.length));
  bytes.set([...MAGIC, VERSION]);
  new DataView(bytes.buffer).setUint32(4, text.length, true);
  let at = HEADER_BYTES;
  for (const part of [text, ...arrays]) {
    bytes.set(part, at);
    at += part.length;
  }
  return bytes;
}

function damaged(problem: string, cause?: unknown): ShardfeedError {
  const message = `An encoded value is damaged: ${problem}. Pass all the bytes of one encodeValue call, unchanged.`;
  return new ShardfeedError('format', message, { cause });
}

/** The value that `encodeValue` was given. Its arrays are copies: each has a buffer of its own. */
export function decodeValue<T = unknown>(encoded: Uint8Array | ArrayBuffer): T {
  const bytes = ArrayBuffer.isView(encoded) ? bytesOf(encoded) : new Uint8Array(encoded);
  if (bytes.length < HEADER_BYTES || MAGIC.some((byte, i) => bytes[i] !== byte)) {
    throw new ShardfeedError('format', 'These bytes do not start with "SFV", so encodeValue did not write them.');
  }
  if (bytes[3] !== VERSION) {
    const message = `An encoded value has version ${bytes[3]}, and this release reads ${VERSION}. Update shardfeed.`;
    throw new ShardfeedError('format', message);
  }
  let at = HEADER_BYTES;

  function take(length: number): Uint8Array {
    if (length > bytes.length - at) throw damaged('it is cut off');
    at += length;
    // Not `slice`, which gives a view on Node's Buffer.
    return new Uint8Array(bytes.subarray(at - length, at));
  }

  function revive(part: unknown, depth: number): unknown {
    if (typeof part !== 'object' || part === null) return part;
    if (depth > MAX_DEPTH) throw damaged('it is nested too deeply');
    if (!Array.isArray(part)) {
      const record = part as Record<string, unknown>;
      for (const name of Object.keys(record)) setField(record, name, revive(record[name], depth + 1));
      if (isNDArray(record) && sizeOf(record.shape) !== record.data.length) {
        throw damaged(`an array of shape ${show(record.shape)} has ${record.data.length} elements`);
      }
      return record;
    }
    const [tag, content] = part;
    if (tag === 'list') return part.slice(1).map((item) => revive(item, depth + 1));
    if (tag === 'undefined') return undefined;
    if (typeof content === 'string') {
      if (tag === 'number') return Number(content);
      if (tag === 'date') return new Date(Number(content));
      if (tag === 'bigint' && /^-?\d+$/.test(content)) return BigInt(content);
    }
    if (typeof tag === 'string' && Object.hasOwn(ARRAY_TYPES, tag) && Number.isInteger(content) && content >= 0) {
      return viewAs(tag as DType, take(content * ARRAY_TYPES[tag as DType].BYTES_PER_ELEMENT));
    }
    throw damaged(`${show(part.slice(0, 2).map((x) => (typeof x === 'object' ? null : x)))} stands for no value`);
  }

  const text = take(new DataView(bytes.buffer, bytes.byteOffset).getUint32(4, true));
  let outline: unknown;
  try {
    outline = JSON.parse(new TextDecoder('utf-8', { fatal: true }).decode(text));
  } catch (cause) {
    throw damaged('its outline is not JSON', cause);
  }
  const value = revive(outline, 0);
  if (at < bytes.length) throw damaged(`${bytes.length - at} bytes follow its end`);
  return value as T;
}
