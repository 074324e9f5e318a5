// An array on its way to becoming a tensor. Until then it is in the loader's memory, where `tf.memory()` does not look.
import { type KernelBackend, type Tensor, tensor } from '@tensorflow/tfjs-core';
import { SMALL_BUFFER } from '../../base/compact.ts';
import type { NDArray } from '../../base/ndarray.ts';
import { isNarrowed } from '../../base/widen.ts';
import { elementsAs, tensorTypeOf } from './convert.ts';
import { lostError } from './lost.ts';
import { contextOf, writeTexture } from './textures.ts';
import type { Uploader } from './uploader.ts';

export interface Pending {
  /** The tensor, which shares no GPU memory with the loader. */
  make(): Tensor;
  /** Frees the loader's copy. */
  release?(): void;
  borrowed?: boolean;
}

/** For the WebGPU backend. */
export function pendingBuffer(backend: KernelBackend, uploader: Uploader, array: NDArray, field: string): Pending {
  const dtype = tensorTypeOf(array);
  const { shape, data } = array;
  let buffer: GPUBuffer;
  if (isNarrowed(array)) {
    buffer = uploader.widen(array.data, array.widen.table, array.widen.stride, field);
  } else if (uploader.narrow && data instanceof Uint8Array && data.length >= SMALL_BUFFER) {
    buffer = uploader.widen(data, new Int32Array(new Array(256).keys()), 1, field);
  } else {
    // On this backend a bool takes 32 bits.
    buffer = uploader.write(elementsAs(dtype === 'bool' ? 'int32' : dtype, array, field, uploader.scratch), field);
  }
  return {
    // A copy, and never `zeroCopy`: the backend holds back kernels that would read the buffer after it is refilled.
    // Unlike `tensor`, the backend's own method takes bools too.
    make: () => backend.createTensorFromGPUData({ buffer }, shape, dtype),
    release: () => uploader.give(buffer),
  };
}

/** For the other backends, and for no backend yet. */
export function pendingArray(backend: KernelBackend | undefined, array: NDArray, field: string): Pending {
  const dtype = tensorTypeOf(array);
  const data = elementsAs(dtype, array, field);
  const small = data.byteLength < SMALL_BUFFER;
  const gl = contextOf(backend);
  // Textures hold floats, which would round large integers. Small arrays go to kernels that run on the CPU.
  const texture = gl && !small && data instanceof Float32Array && writeTexture(gl, data);
  const values = texture || (small ? data.slice() : data);
  return {
    make() {
      if (gl?.isContextLost()) throw lostError('the WebGL context');
      return tensor(values, array.shape, dtype);
    },
    release: () => texture && gl.deleteTexture(texture.texture),
    borrowed: values === array.data,
  };
}
