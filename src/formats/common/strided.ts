// Copies rows whose elements lie in another order, such as colour planes or column-major, into row-major order.
import { ARRAY_TYPES, type DType, type NDArray, sizeOf, type TypedArray } from '../../base/ndarray.ts';

/** Where the elements of a row lie. All numbers count elements. */
export interface Layout {
  dtype: DType;
  /** Of one row. */
  shape: number[];
  strides: number[];
  rowStride: number;
}

/** A function that gives `count` rows, the first of which begins at `start`. Types may differ, but not in being big. */
export function stridedRows(layout: Layout): (source: TypedArray, start: number, count: number) => NDArray {
  const { dtype, shape, strides, rowStride } = layout;
  const offsets = new Uint32Array(sizeOf(shape));
  for (let axis = shape.length - 1, filled = 1; axis >= 0; filled *= shape[axis--]) {
    const end = Math.min(offsets.length, filled * shape[axis]);
    for (let i = filled; i < end; i++) offsets[i] = offsets[i - filled] + strides[axis];
  }
  return (source, start, count) => {
    const data = new ARRAY_TYPES[dtype](count * offsets.length);
    for (let from = start, to = 0; to < data.length; from += rowStride) {
      for (let i = 0; i < offsets.length; i++) data[to++] = source[from + offsets[i]];
    }
    return { dtype, shape: [count, ...shape], data };
  };
}
