// Mirror images.
import { checkChoice, checkNumber, checkOptions } from '../../base/check.ts';
import { type ImageOp, pass } from './pass.ts';

/** Which way `randomFlip` mirrors, and how often. */
export interface RandomFlipOptions {
  /** Default `'horizontal'`, which swaps left and right. */
  direction?: 'horizontal' | 'vertical';
  /** The share of images that are flipped. Default 0.5. */
  probability?: number;
}

/** Mirrors some of the images. */
export function randomFlip(options: RandomFlipOptions = {}): ImageOp {
  checkOptions('randomFlip', options, ['direction', 'probability']);
  const { direction = 'horizontal', probability = 0.5 } = options;
  checkChoice('The direction of randomFlip', direction, ['horizontal', 'vertical']);
  checkNumber('The probability of randomFlip', probability, 0, 1);
  return pass([
    {
      name: 'randomFlip',
      settings: [direction, probability],
      random: true,
      kind: 'move',
      addTo(plan, ctx) {
        if (ctx.random() < probability) (direction === 'horizontal' ? plan.x : plan.y).flip();
      },
    },
  ]);
}
