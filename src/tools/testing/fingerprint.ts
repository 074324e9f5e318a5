// A short text that stands for a batch's content, the same in every engine and in Node.
import { show } from '../../base/check.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { bytesOf, dtypeOf, isTypedArray, type TypedArray } from '../../base/ndarray.ts';
import { digest, hashBytes } from '../../base/random/hash.ts';
import { isRecord } from '../../base/values.ts';

const MAX_DEPTH = 100;

/**
 * Sixteen hexadecimal digits for a batch, a sample, or a list of either. Names, types, shapes and every element count;
 * the order of fields does not. Tensors must be read back first.
 */
export function fingerprint(value: unknown): string {
  return digest(outline(value, 'The value', 0));
}

function outline(value: unknown, place: string, depth: number): string {
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value === 'bigint') return `${value}n`;
  if (Object.is(value, -0)) return '-0';
  if (value === null || ['number', 'boolean', 'undefined'].includes(typeof value)) return String(value);
  if (value instanceof Date) return `date(${value.getTime()})`;
  if (isTypedArray(value)) {
    const bytes = bytesOf(withOneNaN(value));
    return `${dtypeOf(value)}(${value.length},${hashBytes(bytes, 1)},${hashBytes(bytes, 2)})`;
  }
  if (depth < MAX_DEPTH && Array.isArray(value)) return `[${value.map((item) => outline(item, place, depth + 1))}]`;
  if (depth < MAX_DEPTH && isRecord(value)) {
    const field = (name: string) => `${JSON.stringify(name)}:${outline(value[name], `Field "${name}"`, depth + 1)}`;
    return `{${Object.keys(value).sort().map(field)}}`;
  }
  const problem = depth < MAX_DEPTH ? `is ${show(value)}` : 'contains itself';
  const message = `${place} ${problem}, which has no fingerprint. Use a loader without an output, or read tensors back first.`;
  throw new ShardfeedError('option', message);
}

/** Engines differ in the bits of a NaN that arithmetic made. */
function withOneNaN(data: TypedArray): TypedArray {
  if (!(data instanceof Float32Array || data instanceof Float64Array) || !data.includes(Number.NaN)) return data;
  const copy = data.slice();
  const width = data.BYTES_PER_ELEMENT;
  for (let i = 0; i < data.length; i++) if (Number.isNaN(data[i])) bytesOf(copy).fill(0xff, i * width, (i + 1) * width);
  return copy;
}
