// From a padded batch and its mask back to sequences.

import { show } from '../../base/check.ts';
import { splitBatch } from '../../base/collate/split.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { isNDArray, type NDArray } from '../../base/ndarray.ts';
import { isSparse, type Sparse } from '../../base/values.ts';
import { sorted, stretchOf } from './steps.ts';

interface Span {
  row: number;
  start: number;
  end: number;
}

/** A row without steps is one empty sequence, unless the mask marks starts: then it is no sequence. */
function spansOf(name: string, mask: NDArray): Span[] {
  if (!isNDArray(mask) || mask.shape.length !== 2) {
    throw new ShardfeedError('option', `${name} needs a host mask of [batch, time], but got ${show(mask)}.`);
  }
  const [rows, width] = mask.shape;
  const marksStarts = (mask.data as Float64Array).some((mark) => Number(mark) === 2);
  const spans: Span[] = [];
  for (let row = 0; row < rows; row++) {
    const first = spans.length;
    for (let step = 0; step < width; step++) {
      const mark = Number(mask.data[row * width + step]);
      if (mark === 0) continue;
      const open = spans.length > first ? spans[spans.length - 1] : undefined;
      if (mark !== 2 && open?.end === step) open.end++;
      else spans.push({ row, start: step, end: step + 1 });
    }
    if (spans.length === first && !marksStarts) spans.push({ row, start: 0, end: 0 });
  }
  return spans;
}

/** How many sequences, and how many steps that are not padding, a mask stands for. */
export function countSteps(mask: NDArray): { sequences: number; steps: number } {
  const spans = spansOf('countSteps', mask);
  return { sequences: spans.length, steps: spans.reduce((sum, { start, end }) => sum + end - start, 0) };
}

/** The sequences of a `[batch, time, ...]` array without their padding. Dense ones are views of `padded`. */
export function unpad<T extends NDArray | Sparse>(padded: T, mask: NDArray): T[] {
  const spans = spansOf('unpad', mask);
  if (!(isNDArray(padded) || isSparse(padded)) || mask.shape.some((length, axis) => padded.shape[axis] !== length)) {
    const message = `unpad needs a host array whose shape begins with the mask's, ${show(mask.shape)}.`;
    throw new ShardfeedError('option', message);
  }
  const rows = (splitBatch(padded) as T[]).map((row) => (isSparse(row) ? sorted(row) : row));
  return spans.map(({ row, start, end }) => stretchOf(rows[row], start, end) as T);
}
