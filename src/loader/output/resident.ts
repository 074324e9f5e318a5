// Data that stays on the GPU: the pipeline carries row numbers, and the rows are gathered where they are.
import { gather, Tensor } from '@tensorflow/tfjs-core';
import { optionError } from '../../base/check.ts';
import { isFloat, type NDArray } from '../../base/ndarray.ts';
import { isRecord } from '../../base/values.ts';
import type { Pending } from './pending.ts';
import { deviceError } from './stage.ts';

export function checkTables(tables: unknown): Map<string, Tensor> {
  if (!isRecord(tables)) throw optionError('tensors: gather', 'a record of tensors by field', tables);
  for (const [field, table] of Object.entries(tables)) {
    if (!(table instanceof Tensor && table.rank > 0)) {
      throw optionError(`tensors: gather.${field}`, 'a tensor with rows on axis 0', table);
    }
  }
  return new Map(Object.entries(tables as Record<string, Tensor>));
}

/** A GPU would answer a row that does not exist with zeros. */
export function checkRows(table: Tensor, { dtype, data }: NDArray, field: string): void {
  if (isFloat(dtype) || dtype === 'bool') {
    throw deviceError(field, `is ${dtype}, but gather needs row numbers. Give it an integer type.`);
  }
  const [rows] = table.shape;
  for (const row of data) {
    if (row < 0 || row >= rows) throw deviceError(field, `asks for row ${row}, but its tensor has ${rows} rows.`);
  }
}

export function pendingRows(table: Tensor, numbers: Pending): Pending {
  return {
    ...numbers,
    make() {
      const indices = numbers.make();
      try {
        return gather(table, indices);
      } finally {
        indices.dispose();
      }
    },
  };
}
