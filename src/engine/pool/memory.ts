// The memory of one task in the pool: scratch that is used again afterwards, and results that leave with it.
import { ARRAY_TYPES, bytesPerElement, type DType, type NDArray, sizeOf } from '../../base/ndarray.ts';
import type { Buffers } from './buffers.ts';

const SLAB_BYTES = 4 * 2 ** 20;

export class TaskMemory {
  /** Buffers that nothing but the result refers to. */
  readonly owned = new Set<ArrayBufferLike>();
  /** The sizes taken for results, which the next task will probably want too. */
  readonly sizes: number[] = [];
  readonly #buffers: Buffers;
  readonly #slabs: ArrayBuffer[] = [];
  #used = 0;

  constructor(buffers: Buffers) {
    this.#buffers = buffers;
  }

  readonly scratch = <D extends DType>(dtype: D, shape: number[]): NDArray<D> => {
    const length = sizeOf(shape);
    const bytes = Math.ceil((length * bytesPerElement(dtype)) / 16) * 16;
    let slab = this.#slabs.at(-1);
    if (!slab || this.#used + bytes > slab.byteLength) {
      slab = this.#buffers.takeAtLeast(Math.max(bytes, SLAB_BYTES));
      this.#slabs.push(slab);
      this.#used = 0;
    }
    this.#used += bytes;
    return { dtype, shape, data: new ARRAY_TYPES[dtype](slab, this.#used - bytes, length) };
  };

  readonly result = <D extends DType>(dtype: D, shape: number[]): NDArray<D> => {
    const buffer = this.#buffers.take(sizeOf(shape) * bytesPerElement(dtype));
    this.owned.add(buffer);
    this.sizes.push(buffer.byteLength);
    return { dtype, shape, data: new ARRAY_TYPES[dtype](buffer) };
  };

  release(): void {
    this.#buffers.give(this.#slabs.splice(0));
  }
}
