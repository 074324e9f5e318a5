// From the bytes of an image file to pixels, fused with the steps that follow.
import { checkChoice, checkOptions } from '../../base/check.ts';
import type { NDArray } from '../../base/ndarray.ts';
import type { Context, OpContext } from '../../base/op.ts';
import { readHeader } from './codecs/containers.ts';
import type { Header } from './codecs/header.ts';
import { renderPhoto } from './codecs/photo.ts';
import { decodePng } from './codecs/png.ts';
import { bytesIn, type EncodedImage, typeOf } from './encoded.ts';
import { toColours } from './modes.ts';
import { addSteps, interim, pass, render, runSteps, type Step } from './pass.ts';
import { Plan } from './plan.ts';

/**
 * `rgb`, `rgba` and `gray` give 3, 4 and 1 channels of uint8, whatever the file holds. `unchanged` gives what a PNG
 * stores: its own channels, the indices of a palette, and uint16 for 16 bits.
 */
export type ColorMode = 'rgb' | 'rgba' | 'gray' | 'unchanged';

export interface DecodeImageOptions<Mode extends ColorMode = ColorMode> {
  /** Default `'rgb'`. Label masks need `'unchanged'`. */
  mode?: Mode;
}

type Decoded<Mode> = NDArray<Mode extends 'unchanged' ? 'uint8' | 'uint16' : 'uint8'>;

const CHANNELS = { rgb: 3, rgba: 4, gray: 1, unchanged: undefined };

export function upright(image: NDArray, orientation: number): NDArray {
  const [height, width, channels] = image.shape;
  if (orientation === 1) return image;
  return render(image, new Plan().upright(height, width, channels, orientation), {} as OpContext);
}

async function fromPhoto(
  bytes: Uint8Array,
  header: Header,
  wanted: number,
  steps: Step[],
  ctx: OpContext,
): Promise<NDArray> {
  // Every decoder gives colours without help. Grey from colours, or alpha from nothing, takes a pass of its own.
  const direct = wanted === 3 || wanted === header.channels;
  // On its side, an image is resized in the other order, and would round differently. Only a JPEG may do that.
  const fuses = direct && (header.orientation <= 4 || header.type === 'jpeg');
  let next = 0;
  const image = await renderPhoto(bytes, header, (height, width) => {
    const plan = new Plan().upright(height, width, direct ? wanted : 3, header.orientation);
    if (fuses) next = addSteps(plan, steps, 0, ctx);
    return [plan, direct && next === steps.length ? ctx : interim(ctx)];
  });
  return runSteps(direct ? image : toColours({ image: image as NDArray<'uint8'>, depth: 8 }, wanted), steps, next, ctx);
}

/** Decodes a JPEG, PNG, WebP, GIF, BMP or AVIF file to `[H, W, C]`, upright. Colour profiles are not applied. */
export function decodeImage<Mode extends ColorMode = 'rgb'>(
  options: DecodeImageOptions<Mode> = {},
): (file: EncodedImage, ctx: Context) => Promise<Decoded<Mode>> {
  checkOptions('decodeImage', options, ['mode']);
  const mode = checkChoice('The mode of decodeImage', options.mode ?? 'rgb', ['rgb', 'rgba', 'gray', 'unchanged']);
  const channels = CHANNELS[mode];
  return pass([], {
    name: 'decodeImage',
    settings: mode,
    async run(file: EncodedImage, steps, ctx) {
      const bytes = bytesIn(file);
      const type = typeOf(bytes);
      if (type !== 'png') {
        const header = readHeader(type, bytes);
        return fromPhoto(bytes, header, channels ?? header.channels, steps, ctx);
      }
      const png = decodePng(bytes);
      return runSteps(upright(channels ? toColours(png, channels) : png.image, png.orientation), steps, 0, ctx);
    },
  });
}
