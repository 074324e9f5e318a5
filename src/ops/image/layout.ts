// Where the channel axis is.
import type { NDArray } from '../../base/ndarray.ts';
import { builtin, NO_CONTEXT, type OpContext } from '../../base/op.ts';
import { allocate, checkImage, numbersOf } from './arrays.ts';
import { type ImageOp, pass } from './pass.ts';

/** Turns `[H, W, C]` into `[C, H, W]`. It comes last: the other operations take their channels last. */
export function channelsFirst(): ImageOp {
  return pass([
    {
      name: 'channelsFirst',
      kind: 'layout',
      addTo(plan) {
        plan.channelsFirst = true;
      },
    },
  ]);
}

/** Turns `[C, H, W]` into `[H, W, C]`. */
export function channelsLast(): ImageOp {
  return builtin({ name: 'channelsLast' }, (image: NDArray, ctx: OpContext = NO_CONTEXT) => {
    checkImage('channelsLast', image, true);
    const [channels, height, width] = image.shape.length === 2 ? [1, ...image.shape] : image.shape;
    const result = allocate(ctx, image.dtype, [height, width, channels]);
    const source = numbersOf(image);
    const target = numbersOf(result);
    for (let c = 0, from = 0; c < channels; c++) {
      for (let to = c; to < target.length; to += channels) target[to] = source[from++];
    }
    return result;
  }) as ImageOp;
}
