// What a batch looks like once its arrays are on a device.
import type { NDArray, TypedArray } from '../../base/ndarray.ts';
import type { Ragged, Sparse } from '../../base/values.ts';

/** Rows of unequal length. Row `i` is `values[offsets[i] .. offsets[i + 1])` along axis 0. */
export interface RaggedOf<A> {
  kind: 'ragged';
  /** The smallest dense shape that holds every row: `[rows, longest, ...]`. */
  shape: number[];
  values: A;
  offsets: A;
}

/** An array that is mostly zeros. `indices` is `[count, rank]`, in the order of `values`, which is `[count]`. */
export interface SparseOf<A> {
  kind: 'sparse';
  shape: number[];
  indices: A;
  values: A;
}

/** The host batch `B` with an `A` in place of each `NDArray`. */
export type OnDevice<B, A> = 0 extends 1 & B
  ? B
  : B extends NDArray
    ? A
    : B extends Ragged
      ? RaggedOf<A>
      : B extends Sparse
        ? SparseOf<A>
        : B extends TypedArray | Date
          ? B
          : B extends object
            ? { [K in keyof B]: OnDevice<B[K], A> }
            : B;
