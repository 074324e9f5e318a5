// Resizing: to a size, by the shorter side, or only when an image is too small.
import { checkOptions } from '../../base/check.ts';
import { checkLimit } from '../../base/limits.ts';
import { checkFilter, checkSize, type FilterOptions, type Size } from './options.ts';
import { type ImageOp, pass } from './pass.ts';
import type { Filter, Plan } from './plan.ts';

export function resizeTo(plan: Plan, height: number, width: number, filter: Filter): void {
  // A thin strip of an image can grow very long when its shorter side is scaled up.
  checkLimit('pixels', height * width, 'The resized image');
  plan.y.resize(height);
  plan.x.resize(width);
  plan.filter = filter;
}

/** Resizes to `[height, width]`. One number is the new length of the shorter side, and keeps the proportions. */
export function resize(size: Size, options: FilterOptions = {}): ImageOp {
  checkOptions('resize', options, ['filter']);
  const [height, width] = checkSize('The size of resize', size);
  const filter = checkFilter('resize', options.filter);
  return pass([
    {
      name: 'resize',
      settings: [typeof size === 'number' ? size : [height, width], filter],
      kind: 'resize',
      addTo(plan) {
        const { x, y } = plan;
        if (typeof size !== 'number') return resizeTo(plan, height, width, filter);
        const shorter = Math.min(x.size, y.size);
        resizeTo(plan, Math.floor((size * y.size) / shorter), Math.floor((size * x.size) / shorter), filter);
      },
    },
  ]);
}

/** Enlarges an image that is lower or narrower than `size`, and keeps its proportions. */
export function minimumSize(size: Size, options: FilterOptions = {}): ImageOp {
  checkOptions('minimumSize', options, ['filter']);
  const [height, width] = checkSize('The size of minimumSize', size);
  const filter = checkFilter('minimumSize', options.filter);
  return pass([
    {
      name: 'minimumSize',
      settings: [height, width, filter],
      kind: 'resize',
      addTo(plan) {
        const { x, y } = plan;
        if (y.size >= height && x.size >= width) return;
        if (height * x.size > width * y.size) resizeTo(plan, height, Math.ceil((x.size * height) / y.size), filter);
        else resizeTo(plan, Math.ceil((y.size * width) / x.size), width, filter);
      },
    },
  ]);
}
