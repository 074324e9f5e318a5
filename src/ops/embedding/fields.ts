// One id field of a batch on its way to a store, and its gradient on the way back.
import { checkChoice, checkInteger, checkOptions, optionError, show } from '../../base/check.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { isFloat, isNDArray, isTypedArray, type NDArray, sizeOf } from '../../base/ndarray.ts';
import { isRagged } from '../../base/values.ts';
import { toArray } from '../fields/elements.ts';
import { fieldOf } from '../fields/record.ts';
import { type Bags, type EmbeddingStore, type Pooler, type Pooling, poolerOf } from './store.ts';

/** Where the vectors of one id field come from. */
export interface EmbeddedField {
  store: EmbeddingStore;
  /** How the vectors of a sample's ids become one. Default: `'sum'`. */
  pooling?: Pooling;
}

/** Floats in the shape of the embeddings: an array, or a TensorFlow.js tensor, which stays the caller's to dispose. */
export type Gradient = Float32Array | NDArray<'float32'> | { data(): Promise<ArrayLike<number>> };

export type Send = () => Promise<void>;

export interface LookedUp {
  vectors: NDArray<'float32'>;
  /** Reads and checks a gradient, and gives the function that sends it to the store. */
  accept(gradient: Gradient | undefined): Promise<Send>;
}

function bagsOf(field: string, value: unknown, pooling: Pooling): { bags: Bags; rows: number[] } {
  const stored = isRagged(value) ? value.values : value;
  const array = isNDArray(stored) || isTypedArray(stored) ? toArray('withEmbeddings', stored) : undefined;
  if (!array || isFloat(array.dtype) || array.shape.length === 0 || (isRagged(value) && array.shape.length > 1)) {
    const got = array ? `${array.dtype} of shape ${show(array.shape)}` : show(value);
    const message = `Field "${field}" is ${got}, not a batch of ids. Use integer ids, from a loader without an output.`;
    throw new ShardfeedError('sample', message, { field });
  }
  const { data, shape } = array;
  // A negative id stands for the unsigned one with the same bits.
  const ids = data instanceof BigUint64Array ? data : BigUint64Array.from(data as Int32Array, (id) => BigInt(id));
  const rows = pooling === 'none' ? shape : isRagged(value) ? [value.offsets.data.length - 1] : [shape[0]];
  const each = ids.length / (sizeOf(rows) || 1);
  const offsets =
    isRagged(value) && pooling !== 'none'
      ? value.offsets.data
      : Int32Array.from({ length: sizeOf(rows) + 1 }, (_, row) => row * each);
  return { bags: { ids, offsets, mean: pooling === 'mean' }, rows };
}

/** The function that looks up `field` of a batch. */
export function fieldLookup(field: string, given: EmbeddedField): (batch: unknown) => Promise<LookedUp> {
  const option = `withEmbeddings: fields.${field}`;
  checkOptions(option, given, ['store', 'pooling']);
  const { store } = given;
  if (typeof store?.lookup !== 'function' || typeof store.update !== 'function') {
    throw optionError(`${option}.store`, 'an object with dim, lookup and update', store);
  }
  const dim = checkInteger(`${option}.store.dim`, store.dim, 1);
  const pooling = checkChoice(`${option}.pooling`, given.pooling ?? 'sum', ['sum', 'mean', 'none']);
  const pooler: Pooler = poolerOf(store);
  return async (batch) => {
    const { bags, rows } = bagsOf(field, fieldOf('withEmbeddings', batch, field), pooling);
    const shape = [...rows, dim];
    return {
      vectors: { ...(await pooler.pool(bags)), shape },
      async accept(gradient) {
        const held = gradient as { data?: unknown } | undefined;
        const floats = typeof held?.data === 'function' ? await held.data() : (held?.data ?? gradient);
        if (!(floats instanceof Float32Array) || floats.length !== sizeOf(shape)) {
          const got = floats instanceof Float32Array ? `${floats.length} floats` : show(floats);
          const message = `The gradient of "${field}" must be float32 of shape ${show(shape)}, but is ${got}.`;
          throw new ShardfeedError('option', message, { field });
        }
        // A copy, as the update may have to wait for its turn while the caller fills the array again.
        const copy = floats.slice();
        return () => pooler.spread(bags, copy);
      },
    };
  };
}
