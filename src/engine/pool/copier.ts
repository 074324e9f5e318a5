// Copies samples on their way into and out of users' functions. Arrays that belong to one sample already are left alone.
import { copyArray, copyValue } from '../../base/copy.ts';
import { findField, withField } from '../../base/fields.ts';
import { copyInto, type DType, dtypeOf, type NDArray, type TypedArray, zeros } from '../../base/ndarray.ts';
import type { TaskMemory } from './memory.ts';

/** Up to this many bytes, an array that is no view lives in its object, and a copy costs less than asking for its buffer. */
const TINY_BYTES = 64;
/** A larger array could fill a slab of scratch memory, and would then leave the task without being copied out. */
const MOST_SCRATCH_BYTES = 2 ** 20;

export class Copier {
  readonly #memory: TaskMemory;
  /** Buffers that were made for one sample in this task. */
  readonly #fresh = new Set<ArrayBufferLike>();

  constructor(memory: TaskMemory) {
    this.#memory = memory;
  }

  /** Memory for the result of a built-in operation that a user's function may see. */
  readonly allocate = <D extends DType>(dtype: D, shape: number[]): NDArray<D> => {
    const array = zeros(dtype, shape);
    if (array.data.byteLength > TINY_BYTES) this.#fresh.add(array.data.buffer);
    return array;
  };

  /** A function that copies a sample, or one field of it. `transient` copies last only until they are batched. */
  of(transient: boolean, field?: string): (sample: unknown) => unknown {
    const copy = (array: TypedArray): TypedArray => {
      if (array.byteLength <= TINY_BYTES && array.byteOffset === 0) return copyArray(array);
      if (this.#memory.owned.has(array.buffer) || this.#fresh.has(array.buffer)) return array;
      if (transient && array.byteLength <= MOST_SCRATCH_BYTES) {
        const { data } = this.#memory.scratch(dtypeOf(array), [array.length]);
        copyInto(data, array);
        return data;
      }
      const own = copyArray(array);
      this.#fresh.add(own.buffer);
      return own;
    };
    if (field === undefined) return (sample) => copyValue(sample, copy);
    return (sample) => {
      const value = findField(sample, field);
      return typeof value === 'object' && value !== null ? withField(sample, field, copyValue(value, copy)) : sample;
    };
  }
}
