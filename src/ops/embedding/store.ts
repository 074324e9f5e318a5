// What a store of embeddings must do, and pooling on top of any such store.
import { show } from '../../base/check.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { type NDArray, zeros } from '../../base/ndarray.ts';

/** `'none'` gives a vector for each id. A sample without ids pools to zeros. */
export type Pooling = 'sum' | 'mean' | 'none';

/** Vectors by 64-bit id: a table in the page or in a worker, or an application's own server. */
export interface EmbeddingStore {
  /** The length of each vector. */
  readonly dim: number;
  /** The vectors of these distinct ids, one after another: `ids.length * dim` floats. */
  lookup(ids: BigUint64Array): Float32Array | Promise<Float32Array>;
  /** Applies a gradient to each of these distinct ids. Lookups that start after it has ended must see it. */
  update(ids: BigUint64Array, gradients: Float32Array): void | Promise<void>;
}

/** The ids of one field of a batch. Row `i` has those from `offsets[i]` up to `offsets[i + 1]`. */
export interface Bags {
  ids: BigUint64Array;
  offsets: Int32Array;
  mean: boolean;
}

/** A store that takes whole fields, so that the work of pooling is done wherever the store is. */
export interface Pooler {
  pool(bags: Bags): Promise<NDArray<'float32'>>;
  /** Passes the gradient of `pool`'s result on to the ids. */
  spread(bags: Bags, gradient: Float32Array): Promise<void>;
}

/** Under this key, a store in another thread offers the pooler that runs there. */
export const POOLER: unique symbol = /* @__PURE__ */ Symbol('pooler');

/** The distinct ids, and a way to visit each use of one with the offsets of its vector and its row. */
function distinct({ ids, offsets, mean }: Bags, dim: number) {
  const places = new Map<bigint, number>();
  const uses = Uint32Array.from(ids, (id) => places.get(id) ?? places.set(id, places.size).size - 1);
  const visit = (use: (vector: number, row: number, weight: number) => void): void => {
    for (let row = 0; row + 1 < offsets.length; row++) {
      const weight = mean ? 1 / (offsets[row + 1] - offsets[row]) : 1;
      for (let i = offsets[row]; i < offsets[row + 1]; i++) use(uses[i] * dim, row * dim, weight);
    }
  };
  return { ids: BigUint64Array.from(places.keys()), visit };
}

export function poolerOf(store: EmbeddingStore): Pooler {
  if (POOLER in store) return store[POOLER] as Pooler;
  const { dim } = store;
  return {
    async pool(bags) {
      const { ids, visit } = distinct(bags, dim);
      const size = ids.length * dim;
      const vectors = size > 0 ? await store.lookup(ids) : new Float32Array(0);
      if (!(vectors instanceof Float32Array) || vectors.length !== size) {
        const got = vectors instanceof Float32Array ? `${vectors.length} floats` : show(vectors);
        const message = `A store's lookup gave ${got}. It must give a Float32Array of ${size}: ${dim} for each id.`;
        throw new ShardfeedError('format', message);
      }
      const pooled = zeros('float32', [bags.offsets.length - 1, dim]);
      visit((vector, row, weight) => {
        for (let k = 0; k < dim; k++) pooled.data[row + k] += weight * vectors[vector + k];
      });
      return pooled;
    },
    async spread(bags, gradient) {
      const { ids, visit } = distinct(bags, dim);
      const gradients = new Float32Array(ids.length * dim);
      visit((vector, row, weight) => {
        for (let k = 0; k < dim; k++) gradients[vector + k] += weight * gradient[row + k];
      });
      if (ids.length > 0) await store.update(ids, gradients);
    },
  };
}
