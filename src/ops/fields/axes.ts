// Names for the axes of an array, so that a stage that needs a layout can refuse another one.
import { optionError, show } from '../../base/check.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { type NDArray, sizeOf, zeros } from '../../base/ndarray.ts';
import { builtin } from '../../base/op.ts';
import { type Numbers, toArray } from './elements.ts';

/** An array with a name for each axis. In a batch, the new axis 0 is named `batch`. */
export interface Labeled extends NDArray {
  axes: string[];
}

/** Refuses an array whose labels differ from `expected`. An array without labels is taken on trust. */
export function checkAxes(stage: string, array: NDArray, expected: readonly string[]): void {
  const { axes } = array as Partial<Labeled>;
  if (!axes || axes.every((name, axis) => name === expected[axis])) return;
  const message = `${stage} needs the axes ${show(expected)}, but got ${show(axes)}. Put transpose() before it.`;
  throw new ShardfeedError('sample', message);
}

function checkRank(stage: string, { shape }: NDArray, axes: readonly unknown[]): void {
  if (shape.length === axes.length) return;
  const message = `${stage} was given the axes ${show(axes)}, but the array has shape ${show(shape)}. Name each axis.`;
  throw new ShardfeedError('sample', message);
}

/** Names the axes of an array. If it has names already, they must be these. */
export function labelAxes(...axes: string[]): (value: Numbers) => Labeled {
  if (axes.some((name) => typeof name !== 'string') || new Set(axes).size < axes.length) {
    throw optionError('The axes of labelAxes', 'distinct names', axes);
  }
  return builtin({ name: 'labelAxes', settings: axes }, (value) => {
    const array = toArray('labelAxes', value);
    checkRank('labelAxes', array, axes);
    checkAxes('labelAxes', array, axes);
    return { ...array, axes };
  });
}

/** Puts the axes of an array in the given order, each by its name or its number. */
export function transpose(...order: (string | number)[]): (value: Numbers) => NDArray {
  if (order.some((axis) => typeof axis !== 'string' && !Number.isInteger(axis))) {
    throw optionError('The axes of transpose', 'names or numbers', order);
  }
  return builtin({ name: 'transpose', settings: order }, (value) => {
    const array = toArray('transpose', value);
    checkRank('transpose', array, order);
    const { axes } = array as Partial<Labeled>;
    const from = order.map((axis) => (typeof axis === 'number' ? axis : (axes?.indexOf(axis) ?? -1)));
    if (!array.shape.every((_, axis) => from.includes(axis))) {
      const has = axes ? `the axes ${show(axes)}` : `${from.length} axes and no labels`;
      const message = `transpose was given ${show(order)}, but the array has ${has}. List each axis once.`;
      throw new ShardfeedError('sample', message);
    }
    const shape = from.map((axis) => array.shape[axis]);
    const strides = from.map((axis) => sizeOf(array.shape.slice(axis + 1)));
    const result = zeros(array.dtype, shape);
    let at = 0;
    const copy = (axis: number, offset: number): void => {
      if (axis === shape.length) result.data[at++] = array.data[offset];
      else for (let i = 0; i < shape[axis]; i++) copy(axis + 1, offset + i * strides[axis]);
    };
    copy(0, 0);
    return axes ? { ...result, axes: from.map((axis) => axes[axis]) } : result;
  });
}
