// A batch back into its samples.
import { ShardfeedError } from '../errors.ts';
import { hasFields, isTuple, joinName } from '../fields.ts';
import { isNDArray, isTypedArray, type NDArray, rowOf, sliceRows, type TypedArray, zeros } from '../ndarray.ts';
import { isRagged, isRecord, isSparse, type Ragged, type Sparse, setField } from '../values.ts';

/** What a field of a batch is in a sample. A vector's rows are numbers, which its type cannot tell. */
export type Unbatched<B> = 0 extends 1 & B
  ? B
  : B extends NDArray | TypedArray
    ? // biome-ignore lint/suspicious/noExplicitAny: a number or an array, and usable as either without a cast
      any
    : B extends Ragged<infer D>
      ? NDArray<D>
      : B extends Sparse
        ? B
        : B extends readonly (infer Item)[]
          ? Item
          : { [K in keyof B]: Unbatched<B[K]> };

/** The number of samples in a batch, going by its first field that has rows. */
export function batchSize(batch: unknown, path = ''): number | undefined {
  if (isNDArray(batch) || isSparse(batch)) return batch.shape[0];
  if (isRagged(batch)) return batch.offsets.data.length - 1;
  if (Array.isArray(batch))
    return isTuple(batch, path, 'batch') ? batchSize(batch[0], path) : (batch as unknown[]).length;
  if (isTypedArray(batch)) return batch instanceof Uint8Array ? undefined : batch.length;
  if (!isRecord(batch)) return undefined;
  for (const [name, field] of Object.entries(batch)) {
    const size = batchSize(field, joinName(path, name));
    if (size !== undefined) return size;
  }
  return undefined;
}

/** The samples of a batch. Arrays are views of the batch's. A field without rows, such as a tag, goes to every sample. */
export function splitBatch(batch: unknown): unknown[] {
  const size = batchSize(batch);
  if (size === undefined)
    throw new ShardfeedError('sample', 'unbatch needs a batch, but no field of this value has rows.');
  return rowsOf(batch, size, '');
}

function rowsOf(value: unknown, size: number, path: string): unknown[] {
  const each = (row: (index: number) => unknown): unknown[] => Array.from({ length: size }, (_, index) => row(index));
  if (hasFields(value) || isTuple(value, path, 'batch')) {
    const fields = Object.entries(value).map(
      ([key, field]) => [key, rowsOf(field, size, joinName(path, key))] as const,
    );
    return each((index) => {
      const sample = {};
      for (const [key, rows] of fields) setField(sample, key, rows[index]);
      return Array.isArray(value) ? Object.values(sample) : sample;
    });
  }
  const rows = Array.isArray(value) ? value.length : batchSize(value);
  if (rows === undefined) return each(() => value);
  if (rows !== size) {
    const message = `Field "${path}" has ${rows} rows in a batch of ${size}. Remove or correct it before unbatch.`;
    throw new ShardfeedError('sample', message, { field: path });
  }
  if (isNDArray(value)) return each((index) => rowOf(value, index));
  if (isRagged(value))
    return each((index) => sliceRows(value.values, value.offsets.data[index], value.offsets.data[index + 1]));
  return isSparse(value) ? sparseRows(value) : Array.from(value as unknown[]);
}

function sparseRows({ shape, indices, values }: Sparse): Sparse[] {
  const rank = shape.length;
  const entries = Array.from({ length: shape[0] }, (): number[] => []);
  for (let entry = 0; entry < values.data.length; entry++) entries[indices.data[entry * rank]].push(entry);
  return entries.map((own) => {
    const row: Sparse = {
      kind: 'sparse',
      shape: shape.slice(1),
      indices: zeros('int32', [own.length, rank - 1]),
      values: zeros(values.dtype, [own.length]),
    };
    own.forEach((entry, at) => {
      row.indices.data.set(indices.data.subarray(entry * rank + 1, (entry + 1) * rank), at * (rank - 1));
      row.values.data[at] = values.data[entry];
    });
    return row;
  });
}
