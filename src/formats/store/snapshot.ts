// A sample as a store keeps it: files as their bytes, and pictures as PNG files, which `decodeImage` reads exactly.
import { copyArray } from '../../base/copy.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { hasFields, joinName } from '../../base/fields.ts';
import { isTypedArray, type NDArray } from '../../base/ndarray.ts';
import { isRecord, setField } from '../../base/values.ts';
import { encodePng } from '../../ops/image/codecs/png-writer.ts';
import { isPicture, pixelsOf } from '../../ops/image/picture.ts';

const MAX_DEPTH = 100;

function pngOf(image: NDArray<'uint8'>): Uint8Array {
  const { shape, data } = image;
  for (let i = 3; i < data.length; i += 4) if (data[i] < 255) return encodePng({ image, depth: 8 });
  const opaque = data.filter((_, i) => i % 4 < 3);
  return encodePng({ image: { dtype: 'uint8', shape: [shape[0], shape[1], 3], data: opaque }, depth: 8 });
}

/** Copies all of `value` before it returns, so that the caller may refill an array or close a frame at once. */
export async function snapshot(value: unknown, depth = 0): Promise<unknown> {
  if (value instanceof Blob) {
    const bytes = await value.arrayBuffer().catch((cause: unknown) => {
      throw new ShardfeedError('sample', 'A file of the sample cannot be read. Choose it again.', { cause });
    });
    return new Uint8Array(bytes);
  }
  if (value instanceof ArrayBuffer) return new Uint8Array(value.slice(0));
  if (isPicture(value)) return pngOf(pixelsOf(value));
  if (isTypedArray(value)) return copyArray(value);
  if (!Array.isArray(value) && !isRecord(value)) return value;
  if (depth > MAX_DEPTH) throw new ShardfeedError('sample', 'A sample that contains itself cannot be stored.');
  const keys = Object.keys(value);
  const parts = await Promise.all(
    Object.values(value).map((part) => (typeof part === 'object' ? snapshot(part, depth + 1) : part)),
  );
  if (Array.isArray(value)) return parts;
  const record = {};
  for (const [i, key] of keys.entries()) setField(record, key, parts[i]);
  return record;
}

/** The fields that are single values, by dotted name. */
export function singleValues(value: unknown, path = ''): [string, unknown][] {
  if (hasFields(value))
    return Object.entries(value).flatMap(([key, field]) => singleValues(field, joinName(path, key)));
  return value === null || (typeof value !== 'object' && value !== undefined) ? [[path, value]] : [];
}
