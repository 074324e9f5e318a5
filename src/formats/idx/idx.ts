// IDX, the format of MNIST: a big-endian header and one array.

import { startsWith } from '../../base/compression/cursor.ts';
import { GZIP_MAGIC } from '../../base/compression/native.ts';
import { formatError } from '../../base/errors.ts';
import { bytesPerElement, type DType, type NDArray, sizeOf } from '../../base/ndarray.ts';
import { checkFile, identityOf } from '../../io/files.ts';
import type { ByteFile, FileRef } from '../../io/types.ts';
import { unzippedWhole } from '../../io/unzipped.ts';
import type { Dataset } from '../../pipeline/dataset.ts';
import { fromSource } from '../../pipeline/sources.ts';
import { checkEnd, type Fields, fieldEntries, readExactly, rowChunks, sharedRows } from '../common/fixed-rows.ts';
import { numbersOf } from '../common/numbers.ts';

const TYPES: Record<number, DType> = { 8: 'uint8', 9: 'int8', 11: 'int16', 12: 'int32', 13: 'float32', 14: 'float64' };

/** Usable as either, since only the file tells. Unlike `any`, it makes an `NDArray` or a tensor in a batch. */
type Row = number & NDArray;

export async function openArray(stored: ByteFile) {
  const { name } = stored;
  const zipped = startsWith(await stored.read(0, 4), GZIP_MAGIC);
  const file = zipped ? await unzippedWhole(stored) : stored;
  const [zero, alsoZero, type, rank] = await file.read(0, 4);
  const dtype = TYPES[type];
  if (zero || alsoZero || !dtype || !rank) throw formatError(name, 'this is not an IDX file. Check the URL.', 0);
  const start = 4 + 4 * rank;
  const shape = [...numbersOf('uint32', await readExactly(file, 4, start), true)];
  const rowBytes = sizeOf(shape.slice(1)) * bytesPerElement(dtype);
  await checkEnd(file, start + shape[0] * rowBytes);
  const rows = async (first: number, count: number) => {
    const bytes = await readExactly(file, start + first * rowBytes, start + (first + count) * rowBytes);
    return { dtype, shape: [count, ...shape.slice(1)], data: numbersOf(dtype, bytes, true) };
  };
  return { name, shape, rowBytes, rows };
}

/**
 * IDX files, one for each field, with the samples on axis 0. A plain file is read by range. A gzipped one is
 * unzipped once and kept in memory.
 */
export function idx<T = never, K extends string = keyof T & string>(
  files: Record<K, FileRef>,
): Dataset<Fields<T, K, Row>> {
  const entries = fieldEntries<FileRef>('idx', files);
  for (const [, file] of entries) checkFile(file);
  return fromSource({
    name: 'idx',
    identity: entries.map(([field, file]) => [field, identityOf(file)]),
    async open(ctx) {
      const arrays = await Promise.all(entries.map(([, file]) => openArray(ctx.open(file))));
      const rowBytes = arrays.reduce((sum, array) => sum + array.rowBytes, 0);
      const chunks = rowChunks(arrays[0].name, sharedRows(arrays, 'Give files of the same split.'), rowBytes);
      return {
        chunks,
        async read(index) {
          const { first, count } = chunks[index];
          const columns = await Promise.all(arrays.map(({ rows }) => rows(first, count)));
          return { kind: 'columns', count, columns: Object.fromEntries(entries.map(([f], i) => [f, columns[i]])) };
        },
      };
    },
  });
}
