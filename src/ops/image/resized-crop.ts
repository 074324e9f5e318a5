// The usual augmentation for photos: a random part, resized.
import { checkOptions } from '../../base/check.ts';
import { below } from '../../base/random/draws.ts';
import { checkFilter, checkSize, type FilterOptions, type Range, type Size } from './options.ts';
import { type ImageOp, pass } from './pass.ts';
import { patches } from './patch.ts';
import { resizeTo } from './resize.ts';

/** The parts that `randomResizedCrop` takes. */
export interface RandomResizedCropOptions extends FilterOptions {
  /** The share of the image's area that is kept. Default `[0.08, 1]`. */
  scale?: Range;
  /** The width of the part over its height. Default `[3 / 4, 4 / 3]`. */
  ratio?: Range;
}

/** Takes a part of random area, proportions and place, and resizes it to `size`. */
export function randomResizedCrop(size: Size, options: RandomResizedCropOptions = {}): ImageOp {
  checkOptions('randomResizedCrop', options, ['scale', 'ratio', 'filter']);
  const { scale = [0.08, 1], ratio = [3 / 4, 4 / 3] } = options;
  const [height, width] = checkSize('The size of randomResizedCrop', size);
  const filter = checkFilter('randomResizedCrop', options.filter);
  const drawPatch = patches('randomResizedCrop', scale, ratio);
  return pass([
    {
      name: 'randomResizedCrop',
      settings: [height, width, ...scale, ...ratio, filter],
      random: true,
      kind: 'resize',
      addTo(plan, ctx) {
        const { x, y } = plan;
        const patch = drawPatch(y.size, x.size, ctx);
        if (patch) {
          const random = () => ctx.random();
          y.crop(below(random, y.size - patch[0] + 1), patch[0]);
          x.crop(below(random, x.size - patch[1] + 1), patch[1]);
        } else {
          // A very long image: the largest middle part whose proportions are allowed.
          const h = Math.min(y.size, Math.max(1, Math.round(x.size / ratio[0])));
          const w = Math.min(x.size, Math.max(1, Math.round(y.size * ratio[1])));
          y.crop((y.size - h) >> 1, h);
          x.crop((x.size - w) >> 1, w);
        }
        resizeTo(plan, height, width, filter);
      },
    },
  ]);
}
