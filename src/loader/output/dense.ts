// Ragged and sparse tensors as dense ones, made on the backend.
import * as tf from '@tensorflow/tfjs-core';
import { checkInteger, checkNumber, checkOptions, optionError } from '../../base/check.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { contentsOf } from './contents.ts';
import type { RaggedOf, SparseOf } from './values.ts';

/** A ragged field of a batch of tensors. */
export type RaggedTensor = RaggedOf<tf.Tensor>;
/** A sparse field of a batch of tensors. */
export type SparseTensor = SparseOf<tf.Tensor>;

/** The filling and the length of `denseTensor`'s result. */
export interface DenseOptions {
  /** What fills the gaps. Default 0. */
  value?: number;
  /** The length of axis 1, which must hold every row. Default: the field's own `shape[1]`. */
  length?: number;
}

/** A new tensor of the field's `shape`, which is yours to dispose. */
export function denseTensor(field: RaggedTensor | SparseTensor, options: DenseOptions = {}): tf.Tensor {
  if (!(field?.values instanceof tf.Tensor)) throw optionError('denseTensor: field', 'ragged or sparse tensors', field);
  checkOptions('denseTensor', options, ['value', 'length']);
  const value = Number.isNaN(options.value) ? Number.NaN : checkNumber('denseTensor: value', options.value ?? 0);
  const shape = [...field.shape];
  if (options.length !== undefined) shape[1] = checkInteger('denseTensor: length', options.length, shape[1]);
  const { values } = field;
  checkExact(values, value);
  return tf.tidy(() => {
    if (values.size === 0) return tf.fill(shape, value, values.dtype);
    // The WebGPU backend's shader for scattering does not compile for bools, and nothing says so.
    const numbers = values.dtype === 'bool' ? tf.cast(values, 'int32') : values;
    const dense =
      field.kind === 'ragged'
        ? padRows({ ...field, values: numbers }, shape[1], value)
        : tf.sparseToDense(field.indices, numbers, shape, tf.scalar(value, numbers.dtype));
    return numbers === values ? dense : tf.cast(dense, 'bool');
  });
}

/** The kernels of the GPU backends pass integers through float32. */
function checkExact(values: tf.Tensor, fill: number): void {
  if (values.dtype !== 'int32') return;
  if (!Number.isInteger(fill)) throw optionError('denseTensor: value', 'a whole number, as the field is int32', fill);
  const backend = tf.getBackend();
  const { min = 0, max = 0 } = contentsOf(values) ?? {};
  const large = [min, max, fill].find((x) => Number.isFinite(x) && Math.abs(x) > 2 ** 24);
  if (large === undefined || (backend !== 'webgpu' && backend !== 'webgl')) return;
  const cure = 'Pad the field in the pipeline, with batch(n, { pad }), or look its values up there.';
  throw new ShardfeedError('device', `denseTensor would round ${large} on the ${backend} backend. ${cure}`);
}

/** No GPU backend has the kernel for ragged tensors, so each gap gathers one extra row of filling. */
function padRows(
  { values, offsets, shape: [rows, , ...inner] }: RaggedTensor,
  length: number,
  value: number,
): tf.Tensor {
  const [starts, ends] = [0, 1].map((from) => tf.reshape(tf.slice(offsets, from, rows), [rows, 1]));
  const places = tf.add(starts, tf.range(0, length, 1, 'int32'));
  const gaps = tf.fill([rows, length], values.shape[0], 'int32');
  const filled = tf.concat([values, tf.fill([1, ...inner], value, values.dtype)]);
  return tf.gather(filled, tf.where(tf.less(places, ends), places, gaps));
}
