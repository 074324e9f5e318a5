// Which arrays the caller has taken over from the loader.
import { ShardfeedError } from '../../base/errors.ts';
import { isRecord } from '../../base/values.ts';

const owners = /* @__PURE__ */ new WeakMap<object, 'loader' | 'caller' | 'nobody'>();

/**
 * Takes over a batch, or one field of it, so that it outlives its step. It is then yours to free: `tf.dispose` for
 * tensors, `buffer.destroy()` for GPU buffers. Call it before the loop moves on.
 */
export function keep<T>(value: T): T {
  const owner = owners.get(value as object);
  if (owner === 'nobody') {
    throw new ShardfeedError('option', 'keep came too late: the batch is freed. Call it before the loop moves on.');
  }
  if (owner) owners.set(value as object, 'caller');
  else if (Array.isArray(value) || isRecord(value)) for (const inner of Object.values(value)) keep(inner);
  return value;
}

/** Marks an array as lent to the loop. */
export function lend<T extends object>(array: T): T {
  owners.set(array, 'loader');
  return array;
}

/** Ends the loan. True if the loader is to free the array; false if the caller has kept it. */
export function reclaim(array: object): boolean {
  if (owners.get(array) === 'caller') return false;
  owners.set(array, 'nobody');
  return true;
}
