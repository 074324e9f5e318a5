// What the operations on colour channels share. A second or fourth channel is alpha, which they leave as it is.
import { ShardfeedError } from '../../../base/errors.ts';
import type { NDArray } from '../../../base/ndarray.ts';
import { builtin, NO_CONTEXT, type OpContext, type Traits } from '../../../base/op.ts';
import { allocate, channelsOf, checkImage, numbersOf, whiteOf } from '../arrays.ts';
import { checkColours } from '../jitter.ts';
import type { ImageOp } from '../pass.ts';

/** One channel: the elements at `first`, `first + step` and so on of `source`, and of `target`, which starts as a copy. */
export interface Channel {
  source: Float64Array;
  target: Float64Array;
  first: number;
  step: number;
  height: number;
  width: number;
  /** The value of full brightness. */
  white: number;
}

export function checkBytes(name: string, { dtype }: NDArray): void {
  if (dtype === 'uint8') return;
  throw new ShardfeedError('sample', `${name} needs a uint8 image, but got ${dtype}. Put it before normalize().`);
}

/** The operation that does `change` to each colour channel. Whole-number types cut off fractions, as in torchvision. */
export function colourOp(traits: Traits, change: (channel: Channel) => void, check = checkColours): ImageOp {
  return builtin(traits, (image: NDArray, ctx: OpContext = NO_CONTEXT) => {
    checkImage(traits.name, image);
    check(traits.name, image);
    const [height, width] = image.shape;
    const step = channelsOf(image);
    const result = allocate(ctx, image.dtype, [height, width, step]);
    const [source, target] = [numbersOf(image), numbersOf(result)];
    target.set(source);
    for (let first = 0; first < (step < 3 ? 1 : 3); first++) {
      change({ source, target, first, step, height, width, white: whiteOf(image.dtype) });
    }
    return result;
  }) as ImageOp;
}
