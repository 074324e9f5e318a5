// Crops of a fixed size.
import { checkNumber, checkOptions } from '../../base/check.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { checkSize, type Size } from './options.ts';
import { type ImageOp, pass } from './pass.ts';
import type { Axis } from './plan.ts';

function cropMiddle(axis: Axis, size: number): void {
  const spare = axis.size - size;
  const half = Math.trunc(spare / 2);
  // An odd margin is split as torchvision splits it, which rounds halves to the even number.
  axis.crop(spare > 0 && spare % 4 === 3 ? half + 1 : half | 0, size);
}

/** Keeps the middle of an image. A smaller image is padded with zeros. */
export function centerCrop(size: Size): ImageOp {
  const [height, width] = checkSize('The size of centerCrop', size);
  return pass([
    {
      name: 'centerCrop',
      settings: [height, width],
      kind: 'pad',
      addTo(plan) {
        cropMiddle(plan.y, height);
        cropMiddle(plan.x, width);
        plan.fill = 0;
      },
    },
  ]);
}

/** The padding of `randomCrop`. */
export interface RandomCropOptions {
  /**
   * Pixels added on each side before cropping: one number, or `[vertical, horizontal]` like every size here.
   * torchvision's pair is the reverse. Default 0.
   */
  padding?: Size;
  /** The value of the padding, in the image's own units. Default 0. */
  fill?: number;
}

/** Keeps a window of `size` at a random place. */
export function randomCrop(size: Size, options: RandomCropOptions = {}): ImageOp {
  checkOptions('randomCrop', options, ['padding', 'fill']);
  const [height, width] = checkSize('The size of randomCrop', size);
  const [padY, padX] = checkSize('The padding of randomCrop', options.padding ?? 0, 0);
  const fill = checkNumber('The fill of randomCrop', options.fill ?? 0);
  const pads = padY + padX > 0;
  return pass([
    {
      name: 'randomCrop',
      settings: [height, width, padY, padX, fill],
      random: true,
      kind: pads ? 'pad' : 'move',
      addTo(plan, ctx) {
        const { x, y } = plan;
        const spareY = y.size + 2 * padY - height;
        const spareX = x.size + 2 * padX - width;
        if (spareY < 0 || spareX < 0) {
          const problem = `randomCrop cannot take [${height}, ${width}] from an image of [${y.size}, ${x.size}].`;
          throw new ShardfeedError('sample', `${problem} Put minimumSize() before it, or add padding.`);
        }
        y.crop(Math.floor(ctx.random() * (spareY + 1)) - padY, height);
        x.crop(Math.floor(ctx.random() * (spareX + 1)) - padX, width);
        if (pads) plan.fill = fill;
      },
    },
  ]);
}
