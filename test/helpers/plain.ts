// Arrays as nested lists and back, so that expected values can be written out.
import { ARRAY_TYPES, type DType, isBig, isNDArray, isTypedArray, rowOf } from '../../src/base/ndarray.ts';
import { draws } from '../../src/base/random/draws.ts';
import { isRagged, isRecord, isSparse } from '../../src/base/values.ts';

/** `value` with every dense, ragged and sparse array as nested lists. */
export function plain(value) {
  if (isRagged(value)) {
    const [rows, offsets] = [plain(value.values), plain(value.offsets)];
    return offsets.slice(1).map((end, i) => rows.slice(offsets[i], end));
  }
  if (isSparse(value)) {
    const dense = array('float64', new Array(value.shape.reduce((a, b) => a * b)).fill(0), value.shape);
    plain(value.indices).forEach((index, entry) => {
      dense.data[index.reduce((at, i, axis) => at * value.shape[axis] + i, 0)] += Number(value.values.data[entry]);
    });
    return plain(dense);
  }
  if (isNDArray(value)) {
    if (value.shape.length === 0) return value.data[0];
    return Array.from({ length: value.shape[0] }, (_, row) => plain(rowOf(value, row)));
  }
  if (Array.isArray(value) || isTypedArray(value)) return Array.from(value as unknown[], plain);
  return isRecord(value) ? Object.fromEntries(Object.entries(value).map(([k, v]) => [k, plain(v)])) : value;
}

export function array<D extends DType>(dtype: D, numbers: (number | bigint)[], shape = [numbers.length]) {
  const data = new ARRAY_TYPES[dtype](numbers.length);
  data.set(numbers.map((x) => (isBig(dtype) ? BigInt(x) : x)) as never);
  return { dtype, shape, data };
}

/** A sparse `[steps, width]` array with one 1 in each step. */
export function sparseOneHot(ids: number[], width: number) {
  const indices = array(
    'int32',
    ids.flatMap((id, step) => [step, id]),
    [ids.length, 2],
  );
  return {
    kind: 'sparse' as const,
    shape: [ids.length, width],
    indices,
    values: array(
      'float32',
      ids.map(() => 1),
    ),
  };
}

/** A context for calling an operation directly. */
export function context(seed = 0) {
  return { random: draws(seed), epoch: 0, index: 0 };
}
