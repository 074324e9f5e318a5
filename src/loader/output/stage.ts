// Stages every array of a batch, however deeply nested, and leaves the rest as it is.
import { ShardfeedError } from '../../base/errors.ts';
import { isNDArray, type NDArray } from '../../base/ndarray.ts';
import { isRagged, isRecord, type Ragged, setField } from '../../base/values.ts';
import type { Staged } from '../output.ts';

export interface StagedArray extends Staged {
  /** Whether the host array is still needed, so that its buffer may not be recycled. */
  borrowed?: boolean;
}

/** `field` is the array's dotted name. */
export type StageArray = (array: NDArray, field: string) => StagedArray;

export function stageBatch(batch: unknown, recycle: () => void, stageArray: StageArray): Staged {
  const arrays: StagedArray[] = [];
  let borrowed = false;

  function stage(value: unknown, path: string): () => unknown {
    if (isNDArray(value)) {
      const array = stageArray(value, path);
      arrays.push(array);
      borrowed ||= array.borrowed === true;
      return array.take;
    }
    // Lists of text are the common lists, and need no closure for each item.
    const isList = Array.isArray(value) && value.some((item) => typeof item === 'object');
    if (!isList && !isRecord(value)) {
      borrowed ||= typeof value === 'object' && value !== null && !Array.isArray(value);
      return () => value;
    }
    const parts = Object.entries(isRagged(value) ? { ...value, shape: boundingShape(value) } : (value as object));
    const takes = parts.map(([name, part]) => stage(part, path ? `${path}.${name}` : name));
    return () => {
      const taken = (isList ? [] : {}) as Record<string, unknown>;
      for (const [at, take] of takes.entries()) setField(taken, parts[at][0], take());
      return taken;
    };
  }

  const dispose = (): void => {
    for (const array of arrays) array.dispose();
  };
  try {
    const take = stage(batch, '');
    if (!borrowed) recycle();
    return { take, dispose };
  } catch (error) {
    dispose();
    throw error;
  }
}

function boundingShape({ values, offsets: { data } }: Ragged): number[] {
  let longest = 0;
  for (let row = 1; row < data.length; row++) longest = Math.max(longest, data[row] - data[row - 1]);
  return [data.length - 1, longest, ...values.shape.slice(1)];
}

/** The error for an array that cannot go to the device. */
export function deviceError(field: string, problem: string): ShardfeedError {
  const subject = field ? `Field "${field}"` : 'The batch';
  return new ShardfeedError('device', `${subject} ${problem}`, { field: field || undefined });
}
