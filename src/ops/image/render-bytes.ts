// Carries out a plan on 8-bit pixels, with the kernels.
import type { NDArray } from '../../base/ndarray.ts';
import type { OpContext } from '../../base/op.ts';
import type { Narrowed } from '../../base/widen.ts';
import { allocate, fitTo } from './arrays.ts';
import type { Plan } from './plan.ts';
import { type Plane, resample, resampledStep } from './resample.ts';
import { takeWorkspace, type Workspace } from './workspace.ts';

export function renderBytes(image: NDArray, plan: Plan, ctx: OpContext): NDArray {
  const { across, down, channels } = plan;
  const data = image.data as Uint8Array;
  const rowStep = image.shape[1] * channels;
  const space = takeWorkspace();
  try {
    const at = space.reserve(data.length);
    space.bytes.set(data, at);
    if (plan.resized) {
      const picks = Array.from({ length: channels }, (_, channel) => channel);
      return renderPlanes(space, plan, [{ at, rowStep, pixelStep: channels, picks, densityX: 1, densityY: 1 }], ctx);
    }
    const corner = at + down.first * rowStep + across.first * channels;
    return finish(space, plan, corner, down.direction * rowStep, across.direction * channels, ctx);
  } finally {
    space.release();
  }
}

export function renderPlanes(space: Workspace, plan: Plan, planes: Plane[], ctx: OpContext): NDArray {
  const corner = plan.blank ? 0 : resample(space, plan, planes);
  return finish(space, plan, corner, resampledStep(plan), plan.channels, ctx);
}

/** Pads and lays out the pixels that start at `corner`, and copies them out as bytes or floats. */
function finish(
  space: Workspace,
  plan: Plan,
  corner: number,
  downStep: number,
  acrossStep: number,
  ctx: OpContext,
): NDArray {
  const { x, y, channels, transposed } = plan;
  const table = plan.levels?.table(channels);
  const wide = table !== undefined && !ctx.narrow;
  const area = x.size * y.size;
  const bytes = space.reserve(area * channels);
  const floats = wide ? space.reserve(4 * area * channels) : 0;
  const tableAt = wide ? space.reserve(table.byteLength) : 0;
  const { kernels } = space;

  // Channels first is one image of one channel after another.
  const parts = plan.channelsFirst ? channels : 1;
  const depth = channels / parts;
  const rowStep = transposed ? acrossStep : downStep;
  const pixelStep = transposed ? downStep : acrossStep;
  if (plan.padded) kernels.fill(bytes, area * channels, fitTo('uint8', plan.fill));
  for (let part = 0; part < parts; part++) {
    const to = bytes + part * area + (y.before * x.size + x.before) * depth;
    kernels.place(corner + part, rowStep, pixelStep, to, x.size * depth, x.count, y.count, depth);
  }

  if (!wide) {
    const result = allocate(ctx, 'uint8', plan.shape());
    space.read(bytes, result.data);
    if (!table) return result;
    const { dtype, shape, data } = result;
    return { dtype, shape, data, widen: { table, stride: plan.channelsFirst ? area : 1 } } as Narrowed;
  }
  space.write(tableAt, table);
  for (let part = 0; part < parts; part++) {
    kernels.lookUp(bytes + part * area, floats + 4 * part * area, area * depth, tableAt + 1024 * part, depth);
  }
  const result = allocate(ctx, 'float32', plan.shape());
  space.read(floats, result.data);
  return result;
}
