// A matrix in compressed sparse rows as a field of `fromArrays`.
import { checkInteger, checkOptions, optionError } from '../../base/check.ts';
import { isTypedArray, sliceRows, type TypedArray, zeros } from '../../base/ndarray.ts';
import type { Sparse } from '../../base/values.ts';
import type { LazyArray } from '../../pipeline/stages/arrays.ts';
import { toArray } from './elements.ts';

/** The parts of a `scipy.sparse.csr_matrix`, under its names. */
export interface Csr {
  shape: readonly [rows: number, columns: number];
  /** Row `i` has the entries from `indptr[i]` up to `indptr[i + 1]`. */
  indptr: TypedArray | readonly number[];
  /** The column of each entry. */
  indices: TypedArray | readonly number[];
  /** The value of each entry. A plain list becomes float32. */
  data: TypedArray | readonly number[];
}

/** The rows of a CSR matrix, each a sparse vector. A batch of them is a sparse matrix. */
export function csrRows(matrix: Csr): LazyArray<Sparse> {
  checkOptions('csrRows', matrix, ['shape', 'indptr', 'indices', 'data']);
  const { shape, indptr, indices, data } = matrix;
  if (shape?.length !== 2) throw optionError('csrRows: shape', '[rows, columns]', shape);
  const [rows, columns] = shape.map((length) => checkInteger('csrRows: each length in shape', length, 0, 2 ** 31 - 1));
  if (!isTypedArray(data) && !Array.isArray(data)) throw optionError('csrRows: data', 'an array', data);
  if (indptr?.length !== rows + 1) throw optionError('The length of indptr', `${rows + 1}`, indptr?.length);
  if (indices?.length !== data.length) throw optionError('The length of indices', `${data.length}`, indices?.length);
  for (let row = 0; row <= rows; row++) {
    const least = row === rows ? data.length : row === 0 ? 0 : Number(indptr[row - 1]);
    checkInteger('csrRows: each of indptr', Number(indptr[row]), least, row === 0 ? 0 : data.length);
  }
  for (const column of indices) checkInteger('csrRows: each of indices', Number(column), 0, columns - 1);
  const values = toArray('csrRows', isTypedArray(data) ? data : Float32Array.from(data));
  return {
    length: rows,
    get(row) {
      const [start, end] = [Number(indptr[row]), Number(indptr[row + 1])];
      const own = zeros('int32', [end - start, 1]);
      for (let i = start; i < end; i++) own.data[i - start] = Number(indices[i]);
      const entries = sliceRows(values, start, end);
      // A copy, so that a map cannot change the matrix.
      return { kind: 'sparse', shape: [columns], indices: own, values: { ...entries, data: entries.data.slice() } };
    },
  };
}
