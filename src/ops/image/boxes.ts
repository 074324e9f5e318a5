// Bounding boxes that follow their image.
import { show } from '../../base/check.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { bytesOf, dtypeOf, isNDArray, isTypedArray, type NDArray, sliceRows, zeros } from '../../base/ndarray.ts';
import type { Plan } from './plan.ts';
import type { Warp } from './warp.ts';

/** In pixels: `xyxy` is left, top, right, bottom, and `xywh` is left, top, width, height. */
export type BoxFormat = 'xyxy' | 'xywh';

export type Box = [left: number, top: number, right: number, bottom: number];

/** Takes an `[N, 4]` array, a list of lists of four, or the same numbers in one flat list. */
export function readBoxes(field: string, value: unknown, format: BoxFormat): Box[] {
  const listOf = (item: unknown): unknown[] => {
    if (isNDArray(item)) return listOf(item.data);
    return isTypedArray(item) ? Array.from(item as Float64Array, Number) : Array.isArray(item) ? item : [item];
  };
  const rows = Array.isArray(value) && typeof value[0] === 'object' ? value.map(listOf) : undefined;
  const numbers = (rows?.flat() ?? listOf(value)) as number[];
  const inFours = rows?.every((row) => row.length === 4) ?? (!isNDArray(value) || (value.shape[1] ?? 4) === 4);
  if (!inFours || numbers.length % 4 !== 0 || !numbers.every(Number.isFinite)) {
    const got = show(isNDArray(value) ? value.shape : value);
    throw new ShardfeedError('sample', `"${field}" must hold four finite numbers for each box, but is ${got}.`, {
      field,
    });
  }
  return Array.from({ length: numbers.length / 4 }, (_, i) => {
    const [x, y, a, b] = numbers.slice(4 * i, 4 * i + 4);
    const box: Box = format === 'xywh' ? [x, y, x + a, y + b] : [x, y, a, b];
    if (box[2] >= x && box[3] >= y) return box;
    const message = `Box ${i} of "${field}", ${show([x, y, a, b])}, ends before it begins. Is boxFormat "${format}" right?`;
    throw new ShardfeedError('sample', message, { field });
  });
}

export function writeBoxes(boxes: Box[], format: BoxFormat): NDArray<'float32'> {
  const numbers = boxes.flatMap(([x, y, a, b]) => (format === 'xywh' ? [x, y, a - x, b - y] : [x, y, a, b]));
  return { dtype: 'float32', shape: [boxes.length, 4], data: Float32Array.from(numbers) };
}

export function hasArea([left, top, right, bottom]: Box): boolean {
  return right > left && bottom > top;
}

function around(xs: number[], ys: number[]): Box {
  return [Math.min(...xs), Math.min(...ys), Math.max(...xs), Math.max(...ys)];
}

export function moveBox([left, top, right, bottom]: Box, { x, y }: Plan): Box {
  return around([x.project(left), x.project(right)], [y.project(top), y.project(bottom)]);
}

/** The upright box around the warped one, cut off at the edges of the image. */
export function warpBox(box: Box, { matrix: [a, b, c, d, e, f] }: Warp, height: number, width: number): Box {
  // A box that was cropped away is a line, which a warp would give an area again.
  if (!hasArea(box)) return [box[0], box[1], box[0], box[1]];
  const corners = [0, 2].flatMap((i) => [1, 3].map((j) => [box[i] - width / 2 - c, box[j] - height / 2 - f]));
  // The matrix leads from the result back to the source, so its inverse moves the box.
  const determinant = a * e - b * d;
  const within = (offset: number, size: number) => Math.min(Math.max(offset + size / 2, 0), size);
  return around(
    corners.map(([dx, dy]) => within((e * dx - b * dy) / determinant, width)),
    corners.map(([dx, dy]) => within((a * dy - d * dx) / determinant, height)),
  );
}

/** The entries of a field that has one for each box, without those of the boxes that are not kept. */
export function keepLabels(field: string, value: unknown, kept: boolean[]): unknown {
  const array = isTypedArray(value) ? { dtype: dtypeOf(value), shape: [value.length], data: value } : value;
  if (Array.isArray(array) && array.length === kept.length) return array.filter((_, i) => kept[i]);
  if (!isNDArray(array) || array.shape[0] !== kept.length) {
    const got = show(isNDArray(array) ? array.shape : array);
    const message = `"${field}" must have one entry for each of the ${kept.length} boxes, but is ${got}.`;
    throw new ShardfeedError('sample', message, { field });
  }
  const rows = kept.flatMap((keep, i) => (keep ? [bytesOf(sliceRows(array, i, i + 1).data)] : []));
  const result = zeros(array.dtype, [rows.length, ...array.shape.slice(1)]);
  for (const [i, row] of rows.entries()) bytesOf(result.data).set(row, i * row.length);
  return isTypedArray(value) ? result.data : result;
}
