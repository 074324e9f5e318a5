// From the bytes of an image file to pixels, fused with the steps that follow.
import { checkChoice, checkOptions } from '../../base/check.ts';
import type { NDArray } from '../../base/ndarray.ts';
import { type Context, NO_CONTEXT, type OpContext } from '../../base/op.ts';
import { readHeader } from './codecs/containers.ts';
import type { Header } from './codecs/header.ts';
import { renderPhoto } from './codecs/photo.ts';
import { decodePng } from './codecs/png.ts';
import { bytesIn, type EncodedImage, readBlob, typeOf } from './encoded.ts';
import { toColours } from './modes.ts';
import { addSteps, interim, pass, render, runSteps, type Step } from './pass.ts';
import { isPicture, pixelsOf } from './picture.ts';
import { Plan } from './plan.ts';

/**
 * `rgb`, `rgba` and `gray` give 3, 4 and 1 channels of uint8, whatever the file holds. `unchanged` gives what a PNG
 * stores: its own channels, the indices of a palette, and uint16 for 16 bits.
 */
export type ColorMode = 'rgb' | 'rgba' | 'gray' | 'unchanged';

/** The form in which `decodeImage` gives its pixels. */
export interface DecodeImageOptions<Mode extends ColorMode = ColorMode> {
  /** Default `'rgb'`. Label masks need `'unchanged'`. */
  mode?: Mode;
  /** Whether a photo is turned upright by its EXIF orientation. Default true. False gives the pixels as stored. */
  exifOrientation?: boolean;
}

/** What `decodeImage` takes: an image file, or a picture that the browser has decoded. */
export type ImageInput = EncodedImage | Blob | ImageData | ImageBitmap | VideoFrame;

type Decoded<Mode> = NDArray<Mode extends 'unchanged' ? 'uint8' | 'uint16' : 'uint8'>;

const CHANNELS = { rgb: 3, rgba: 4, gray: 1, unchanged: undefined };

export function upright(image: NDArray, orientation: number): NDArray {
  const [height, width, channels] = image.shape;
  if (orientation === 1) return image;
  return render(image, new Plan().upright(height, width, channels, orientation), NO_CONTEXT);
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

/**
 * Decodes a JPEG, PNG, WebP, GIF, BMP or AVIF file to `[H, W, C]`, upright. Colour profiles are not applied.
 * An `ImageData`, `ImageBitmap` or `VideoFrame` gives its pixels, and stays open.
 */
export function decodeImage<Mode extends ColorMode = 'rgb'>(
  options: DecodeImageOptions<Mode> = {},
): (image: ImageInput, ctx?: Context) => Promise<Decoded<Mode>> {
  checkOptions('decodeImage', options, ['mode', 'exifOrientation']);
  const mode = checkChoice('The mode of decodeImage', options.mode ?? 'rgb', ['rgb', 'rgba', 'gray', 'unchanged']);
  const turns = checkChoice('The exifOrientation of decodeImage', options.exifOrientation ?? true, [true, false]);
  const channels = CHANNELS[mode];

  function run(input: ImageInput, steps: Step[], ctx: OpContext): NDArray | Promise<NDArray> {
    if (input instanceof Blob) return readBlob(input).then((bytes) => run(bytes, steps, ctx));
    if (isPicture(input))
      return runSteps(toColours({ image: pixelsOf(input), depth: 8 }, channels ?? 4), steps, 0, ctx);
    const bytes = bytesIn(input);
    const type = typeOf(bytes);
    if (type !== 'png') {
      const header = readHeader(type, bytes);
      if (!turns) header.orientation = 1;
      return fromPhoto(bytes, header, channels ?? header.channels, steps, ctx);
    }
    const png = decodePng(bytes, ctx);
    const image = channels ? toColours(png, channels) : png.image;
    return runSteps(turns ? upright(image, png.orientation) : image, steps, 0, ctx);
  }
  return pass([], { name: 'decodeImage', settings: turns ? mode : [mode, 'as stored'], run });
}
