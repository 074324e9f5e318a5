// Images as arrays: what counts as one, and memory for results.
import { show } from '../../base/check.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { type DType, isBig, isNDArray, type NDArray, sizeOf, zeros } from '../../base/ndarray.ts';
import type { OpContext } from '../../base/op.ts';
import { checkAxes } from '../fields/axes.ts';

const AXES = ['height', 'width', 'channel'];

/** Throws unless `value` is an `[H, W]` or `[H, W, C]` array of numbers, or with `planar` a `[C, H, W]` one. */
export function checkImage(name: string, value: unknown, planar = false): asserts value is NDArray {
  const problem = problemOf(value, planar);
  if (problem) throw new ShardfeedError('sample', `${name} needs an [H, W] or [H, W, C] array, but got ${problem}`);
  const image = value as NDArray;
  checkAxes(name, image, planar && image.shape.length === 3 ? ['channel', 'height', 'width'] : AXES);
}

function problemOf(value: unknown, planar: boolean): string | undefined {
  if (!isNDArray(value)) {
    return value instanceof Uint8Array ? 'encoded bytes. Put decodeImage() before it.' : `${show(value)}.`;
  }
  const { dtype, shape, data } = value;
  if (shape.length === 4) return `${show(shape)}. Put it before batch().`;
  if (shape.length !== 2 && shape.length !== 3) return `${show(shape)}. Reshape it first.`;
  if (isBig(dtype)) return `${dtype} values. Cast them to int32 first.`;
  const channels = channelsOf(value);
  if (data.length === 0 || data.length !== shape[0] * shape[1] * channels) {
    return `${data.length} values with the shape ${show(shape)}.`;
  }
  if (!planar && channels > 4 && (shape[0] === 1 || shape[0] === 3) && shape[1] > 4) {
    return `${show(shape)}, which has its channels first. Put channelsLast() before it, or channelsFirst() after it.`;
  }
  return undefined;
}

export function channelsOf({ shape }: NDArray): number {
  return shape.length === 3 ? shape[2] : 1;
}

/** Recycled memory is held until the batch is done, which a batch of full-size photos cannot afford. */
const MOST_RECYCLED = 2 ** 21;

/** An array with undefined contents: recycled memory where the pipeline offers it. */
export function allocate<D extends DType>(ctx: OpContext, dtype: D, shape: number[]): NDArray<D> {
  return ctx.allocate && sizeOf(shape) <= MOST_RECYCLED ? ctx.allocate(dtype, shape) : zeros(dtype, shape);
}

/** The elements of an image that passed `checkImage`, which are never bigints. */
export function numbersOf(image: NDArray): Float64Array {
  return image.data as Float64Array;
}

const RANGES: Partial<Record<DType, [number, number]>> = {
  bool: [0, 1],
  uint8: [0, 255],
  int8: [-128, 127],
  uint16: [0, 65535],
  int16: [-32768, 32767],
  uint32: [0, 4294967295],
  int32: [-2147483648, 2147483647],
};

/** The nearest value that `dtype` holds. A typed array would cut off the fraction and wrap around. */
export function fitTo(dtype: DType, value: number): number {
  const range = RANGES[dtype];
  return range ? Math.min(Math.max(Math.floor(value + 0.5), range[0]), range[1]) : value;
}

/** The value of full brightness. */
export function whiteOf(dtype: DType): number {
  return dtype === 'uint8' ? 255 : dtype === 'uint16' ? 65535 : 1;
}
