// Carries out a plan on pixels that are not bytes: floats, 16-bit images and integer masks.
import type { NDArray } from '../../base/ndarray.ts';
import type { OpContext } from '../../base/op.ts';
import { allocate, fitTo, numbersOf, whiteOf } from './arrays.ts';
import type { Plan } from './plan.ts';
import { Taps } from './taps.ts';

let scratch: { columns: Taps; rows: Taps; line: Float64Array } | undefined;

export function renderNumbers(image: NDArray, plan: Plan, ctx: OpContext): NDArray {
  const { x, y, across, down, channels, levels } = plan;
  const { dtype } = image;
  const result = allocate(ctx, levels ? 'float32' : dtype, plan.shape());
  const source = numbersOf(image);
  const target = numbersOf(result);
  const white = whiteOf(dtype);
  const area = x.size * y.size;
  const pixelStep = plan.channelsFirst ? 1 : channels;
  const channelStep = plan.channelsFirst ? area : 1;

  if (plan.padded) {
    const fill = fitTo(dtype, plan.fill);
    for (let c = 0; c < channels; c++) {
      const value = levels ? levels.of(fill / white, c) : fill;
      for (let i = 0; i < area; i++) target[i * pixelStep + c * channelStep] = value;
    }
  }
  if (plan.blank) return result;

  const corner = (y.before * x.size + x.before) * pixelStep;
  const downStep = plan.transposed ? pixelStep : x.size * pixelStep;
  const acrossStep = plan.transposed ? x.size * pixelStep : pixelStep;
  if (!plan.resized) {
    const step = across.direction * channels;
    for (let row = 0; row < down.count; row++) {
      for (let c = 0; c < channels; c++) {
        let from = ((down.first + down.direction * row) * image.shape[1] + across.first) * channels + c;
        let to = corner + row * downStep + c * channelStep;
        for (let left = across.count; left > 0; left--, from += step, to += acrossStep) {
          target[to] = levels ? levels.of(source[from] / white, c) : source[from];
        }
      }
    }
    return result;
  }

  scratch ??= { columns: new Taps(), rows: new Taps(), line: new Float64Array(0) };
  const columns = scratch.columns.compute(across, plan.filter);
  const rows = scratch.rows.compute(down, plan.filter);
  const span = (columns.high - columns.low) * channels;
  if (scratch.line.length < span) scratch.line = new Float64Array(span);
  const { line } = scratch;
  const tapStep = columns.backwards ? -channels : channels;

  for (let row = 0; row < down.count; row++) {
    line.fill(0, 0, span);
    for (let k = 0; k < rows.counts[row]; k++) {
      const weight = rows.weights[row * rows.width + k];
      const from = (rows.source(row, k) * image.shape[1] + columns.low) * channels;
      for (let i = 0; i < span; i++) line[i] += weight * source[from + i];
    }
    for (let column = 0; column < across.count; column++) {
      const from = (columns.source(column, 0) - columns.low) * channels;
      const to = corner + row * downStep + column * acrossStep;
      for (let c = 0; c < channels; c++) {
        let sum = 0;
        for (let k = 0; k < columns.counts[column]; k++) {
          sum += columns.weights[column * columns.width + k] * line[from + k * tapStep + c];
        }
        sum = fitTo(dtype, sum);
        target[to + c * channelStep] = levels ? levels.of(sum / white, c) : sum;
      }
    }
  }
  return result;
}
