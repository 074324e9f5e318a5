// Frames with their neighbours, and one frame for a whole utterance.
import { checkInteger, optionError, show } from '../../base/check.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { copyInto, isNDArray, type NDArray, zeros } from '../../base/ndarray.ts';
import { builtin } from '../../base/op.ts';
import type { Sample } from '../../base/values.ts';

/** The frames to the left and to the right. */
export type Context = readonly [left: number, right: number];

const MOST_CONTEXT = 1000;

export function checkContext(name: string, context: number | Context): Context {
  if (Array.isArray(context) && context.length === 2) {
    return [
      checkInteger(`${name}[0]`, context[0], 0, MOST_CONTEXT),
      checkInteger(`${name}[1]`, context[1], 0, MOST_CONTEXT),
    ];
  }
  if (typeof context !== 'number' || context % 2 !== 1 || context > MOST_CONTEXT) {
    throw optionError(name, `an odd number of frames under ${MOST_CONTEXT}, or [left, right]`, context);
  }
  return [context >> 1, context >> 1];
}

/** Each frame joined with its neighbours, oldest first. Beyond the ends, the first and the last frame repeat. */
export function withContext(frames: NDArray<'float32'>, [left, right]: Context): NDArray<'float32'> {
  if (left + right === 0) return frames;
  const [count, dim] = frames.shape;
  const result = zeros('float32', [count, dim * (left + 1 + right)]);
  for (let frame = 0, at = 0; frame < count; frame++) {
    for (let other = frame - left; other <= frame + right; other++, at += dim) {
      const from = Math.min(Math.max(other, 0), count - 1) * dim;
      result.data.set(frames.data.subarray(from, from + dim), at);
    }
  }
  return result;
}

/** For `map`: repeats the one frame of `field`, such as a speaker's i-vector, for each frame of the field `like`. */
export function expandToUtterance(field: string, like = 'features'): <T extends Sample>(sample: T) => T {
  for (const name of [field, like])
    if (typeof name !== 'string') throw optionError('expandToUtterance', 'given field names', name);
  return builtin({ name: 'expandToUtterance', settings: [field, like] }, <T extends Sample>(sample: T): T => {
    const [frame, count] = [sample[field], sample[like]?.shape?.[0]];
    if (!isNDArray(frame) || frame.shape[0] !== 1 || count === undefined) {
      const shapes = `${show(frame?.shape)} and ${show(sample[like]?.shape)}`;
      const message = `"${field}" must have exactly one frame and "${like}" any number, but their shapes are ${shapes}.`;
      throw new ShardfeedError('sample', message, { field });
    }
    const repeated = zeros(frame.dtype, [count, ...frame.shape.slice(1)]);
    for (let i = 0; i < count; i++) copyInto(repeated.data, frame.data, i * frame.data.length);
    return { ...sample, [field]: repeated };
  });
}
