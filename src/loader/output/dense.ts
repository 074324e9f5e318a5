// Ragged and sparse tensors as dense ones, made on the backend.
import * as tf from '@tensorflow/tfjs-core';
import { checkInteger, checkNumber, checkOptions, optionError } from '../../base/check.ts';
import type { RaggedOf, SparseOf } from './values.ts';

export type RaggedTensor = RaggedOf<tf.Tensor>;
export type SparseTensor = SparseOf<tf.Tensor>;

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
  return tf.tidy(() => {
    if (values.size === 0) return tf.fill(shape, value, values.dtype);
    if (field.kind === 'ragged') return padRows(field, shape[1], value);
    return tf.sparseToDense(field.indices, values, shape, tf.scalar(value, values.dtype));
  });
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
