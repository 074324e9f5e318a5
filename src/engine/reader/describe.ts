// What a pipeline gives, found by making its first batch.
import { dtypeOf, isNDArray, isTypedArray } from '../../base/ndarray.ts';
import { isRagged, isRecord, isSparse } from '../../base/values.ts';
import type { Description, FieldDescription } from '../transport/protocol.ts';
import { type Course, epochScope } from './steps.ts';

export async function describe(course: Course, seed: number): Promise<Omit<Description, 'stages'>> {
  const { runtime, live } = course;
  if (live) return { fields: {}, metadata: runtime.metadata };
  const cursor = await epochScope(course, seed, 0).open();
  try {
    const length = cursor.remaining?.();
    const run = await cursor.read(1);
    const { values = [], failures = [] } = run.count > 0 ? await runtime.evaluate(run) : {};
    if (failures.length > 0 && !runtime.tolerant) throw failures[0].error;
    const fields = values[0] === undefined ? [] : fieldsOf(values[0], '');
    return { fields: Object.fromEntries(fields), length, metadata: runtime.metadata };
  } finally {
    cursor.close();
  }
}

function fieldsOf(value: unknown, path: string): [string, FieldDescription][] {
  const leaf = describeLeaf(value);
  if (leaf) return [[path, leaf]];
  return Object.entries(value as object).flatMap(([name, field]) => fieldsOf(field, path ? `${path}.${name}` : name));
}

function describeLeaf(value: unknown): FieldDescription | undefined {
  if (isNDArray(value)) return { kind: 'array', dtype: value.dtype, shape: value.shape };
  if (isSparse(value)) return { kind: 'sparse', dtype: value.values.dtype, shape: value.shape };
  if (isRagged(value)) return { kind: 'ragged', dtype: value.values.dtype, shape: [value.offsets.data.length - 1] };
  if (value instanceof Uint8Array) return { kind: 'bytes' };
  if (isTypedArray(value)) return { kind: 'array', dtype: dtypeOf(value), shape: [value.length] };
  if (Array.isArray(value)) {
    const kind = describeLeaf(value.find((item) => item !== null))?.kind;
    return { kind: kind === 'string' || kind === 'bytes' ? kind : 'list', shape: [value.length] };
  }
  const type = typeof value;
  if (type === 'number' || type === 'bigint' || type === 'boolean' || type === 'string') return { kind: type };
  return isRecord(value) ? undefined : { kind: 'other' };
}
