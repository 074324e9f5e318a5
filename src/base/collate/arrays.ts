// Arrays into a batch: stacked, padded, ragged or sparse.
import { show } from '../check.ts';
import { copyInto, type NDArray, sizeOf, zeros } from '../ndarray.ts';
import type { Ragged, Sparse } from '../values.ts';
import { allocate, checkFit, checkSize, type Field, fieldError, knownShape, oddError } from './field.ts';
import { elementOf } from './numbers.ts';
import type { Padding } from './options.ts';
import { toArrays } from './read.ts';

/** Refuses arrays that differ from most others in rank, or in the length of an axis from `fromAxis` on. */
function checkShapes(field: Field, arrays: readonly { shape: number[] }[], fromAxis: number, cure: string): void {
  const first = arrays[0].shape;
  for (let index = 1; index < arrays.length; index++) {
    const { shape } = arrays[index];
    let same = shape.length === first.length;
    for (let axis = fromAxis; same && axis < shape.length; axis++) same = shape[axis] === first[axis];
    if (same) continue;
    throw oddError(
      field,
      arrays.map(({ shape }) => `${shape.length} ${shape.slice(fromAxis)}`),
      (odd, usual) =>
        `has shape ${show(arrays[odd].shape)}, but others in its batch have ${show(arrays[usual].shape)}. ${cure}`,
    );
  }
}

function join(field: Field, arrays: readonly NDArray[], shape: number[]): NDArray {
  const joined = allocate(field, arrays[0].dtype, shape);
  let offset = 0;
  arrays.forEach((array, index) => {
    checkSize(field, array, index);
    copyInto(joined.data, array.data, offset);
    offset += array.data.length;
  });
  return joined;
}

export function stack(field: Field, arrays: readonly NDArray[]): NDArray {
  const name = JSON.stringify(field.path);
  const cure = `Resize or crop it, or use batch(n, { pad: { ${name}: true } }) or batch(n, { ragged: [${name}] }).`;
  checkShapes(field, arrays, 0, cure);
  return labeled(join(field, arrays, [arrays.length, ...arrays[0].shape]), arrays[0]);
}

/** Axis labels, where samples have them, go on to the batch. */
function labeled(batch: NDArray, { axes }: NDArray & { axes?: string[] }): NDArray {
  return axes ? Object.assign(batch, { axes: ['batch', ...axes] }) : batch;
}

/** An empty list has no inner axes to read a rank from, so it takes those of its neighbours or of its source. */
function asSequences(field: Field, arrays: readonly NDArray[]): NDArray[] {
  const shaped = arrays.find((array) => array.data.length > 0) ?? arrays.find((array) => array.shape.length > 1);
  const inner = (shaped?.shape ?? knownShape(field))?.slice(1);
  return arrays.map((array, index) => {
    if (array.shape.length === 0)
      throw fieldError(field, index, 'is a single number, which has no length. Make it a list.');
    return inner && array.shape[0] === 0 ? { ...array, shape: [0, ...inner] } : array;
  });
}

export function ragged(field: Field, given: readonly NDArray[]): Ragged {
  const arrays = asSequences(field, given);
  checkShapes(field, arrays, 1, 'Only axis 0 of a ragged field may vary.');
  const offsets = zeros('int32', [arrays.length + 1]);
  for (let i = 0; i < arrays.length; i++) offsets.data[i + 1] = offsets.data[i] + arrays[i].shape[0];
  const values = join(field, arrays, [offsets.data[arrays.length], ...arrays[0].shape.slice(1)]);
  return { kind: 'ragged', values, offsets };
}

/** The shape that holds every sample. */
function envelope(field: Field, arrays: readonly { shape: number[] }[], { multiple = 1, length }: Padding): number[] {
  checkShapes(field, arrays, Infinity, 'Padding cannot change the number of axes.');
  const shape = arrays[0].shape.map((_, axis) => arrays.reduce((most, array) => Math.max(most, array.shape[axis]), 0));
  const over = length === undefined ? -1 : arrays.findIndex((array) => array.shape[0] > length);
  if (over >= 0) {
    throw fieldError(
      field,
      over,
      `has length ${arrays[over].shape[0]}, over the padded length ${length}. Cut it first.`,
    );
  }
  shape[0] = length ?? Math.ceil(shape[0] / multiple) * multiple;
  return shape;
}

export function pad(field: Field, given: readonly NDArray[], padding: Padding): NDArray {
  const arrays = asSequences(field, given);
  const shape = envelope(field, arrays, padding);
  const { dtype } = arrays[0];
  const value = padding.value ?? 0;
  checkFit(field, dtype, [value], () => 0);
  const padded = allocate(field, dtype, [arrays.length, ...shape]);
  padded.data.fill(elementOf(value, dtype) as never);
  const place = (array: NDArray, axis: number, from: number, to: number): void => {
    const [step, stride] = [sizeOf(array.shape.slice(axis + 1)), sizeOf(shape.slice(axis + 1))];
    if (step === stride) copyInto(padded.data, array.data.subarray(from, from + step * array.shape[axis]), to);
    else for (let i = 0; i < array.shape[axis]; i++) place(array, axis + 1, from + i * step, to + i * stride);
  };
  arrays.forEach((array, index) => {
    checkSize(field, array, index);
    place(array, 0, 0, index * sizeOf(shape));
  });
  return labeled(padded, arrays[0]);
}

export function maskOf(lengths: readonly number[], width: number, { mask, starts }: Padding): NDArray {
  const result = zeros(mask || 'float32', [lengths.length, width]);
  lengths.forEach((length, row) => {
    result.data.fill(elementOf(1, result.dtype) as never, row * width, row * width + length);
    if (starts && length > 0) result.data[row * width] = elementOf(2, result.dtype);
  });
  return result;
}

/** Sparse samples gain the batch as a new first axis. Their own axis 0 may vary, as sequences do. */
export function stackSparse(field: Field, samples: readonly Sparse[], padding: Padding = {}): Sparse {
  checkShapes(field, samples, 1, 'Only axis 0 of a sparse field may vary.');
  const rank = samples[0].shape.length;
  const parts = toArrays(
    field,
    samples.map((sample) => sample.values),
  );
  const count = parts.reduce((sum, part) => sum + part.data.length, 0);
  const indices = allocate(field, 'int32', [count, rank + 1]);
  let at = 0;
  samples.forEach((sample, row) => {
    for (let i = 0; i < sample.indices.data.length; i++) {
      if (i % rank === 0) indices.data[at++] = row;
      indices.data[at++] = sample.indices.data[i];
    }
  });
  const shape = [samples.length, ...envelope(field, samples, padding)];
  return { kind: 'sparse', shape, indices, values: join(field, parts, [count]) };
}
