// TensorFlow.js tensors in samples, recognised without importing TensorFlow.js.

import { ShardfeedError } from './errors.ts';
import { dtypeOf, type NDArray, type TypedArray } from './ndarray.ts';

export interface TensorLike {
  shape: number[];
  dtype: string;
  data(): Promise<TypedArray | string[]>;
  dataSync(): TypedArray | string[];
  dispose(): void;
}

export function isTensor(value: unknown): value is TensorLike {
  const tensor = value as TensorLike | null | undefined;
  return typeof tensor?.data === 'function' && Array.isArray(tensor.shape);
}

/** The values of a tensor, which stays its maker's to dispose. */
export function tensorValues(tensor: TensorLike, data = tensor.dataSync()): NDArray | string[] {
  if (Array.isArray(data)) return data;
  if (tensor.dtype === 'complex64') {
    throw new ShardfeedError('sample', 'A tensor is complex64. Give its real and imaginary parts as two fields.');
  }
  // On the CPU backend, `data` is the tensor's own memory.
  return { dtype: tensor.dtype === 'bool' ? 'bool' : dtypeOf(data), shape: [...tensor.shape], data: data.slice() };
}
