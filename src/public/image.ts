// shardfeed/image: decoding and augmentation, as operations for `mapField`.

export { type RandomAffineOptions, randomAffine } from '../ops/image/augment/affine.ts';
export { adjustSharpness, type GaussianBlurOptions, gaussianBlur } from '../ops/image/augment/blur.ts';
export {
  type AnyImageOp,
  type RandomApplyOptions,
  type RandomChoiceOptions,
  randomApply,
  randomChoice,
} from '../ops/image/augment/choice.ts';
export { type Border, type LetterboxOptions, letterbox, type PadOptions, pad } from '../ops/image/augment/pad.ts';
export {
  type RandAugmentOptions,
  randAugment,
  type TrivialAugmentOptions,
  trivialAugmentWide,
} from '../ops/image/augment/policies.ts';
export {
  autocontrast,
  equalize,
  type GrayscaleOptions,
  grayscale,
  posterize,
  solarize,
} from '../ops/image/augment/tones.ts';
export type { BoxFormat } from '../ops/image/boxes.ts';
export { centerCrop, type RandomCropOptions, randomCrop } from '../ops/image/crop.ts';
export { type ColorMode, type DecodeImageOptions, decodeImage, type ImageInput } from '../ops/image/decode.ts';
export type { EncodedImage } from '../ops/image/encoded.ts';
export { type RandomErasingOptions, randomErasing } from '../ops/image/erase.ts';
export { type RandomFlipOptions, randomFlip } from '../ops/image/flip.ts';
export { type ColorJitterOptions, colorJitter } from '../ops/image/jitter.ts';
export { channelsFirst, channelsLast } from '../ops/image/layout.ts';
export { type NormalizeOptions, normalize } from '../ops/image/normalize.ts';
export type { FilterOptions, Range, Size } from '../ops/image/options.ts';
export type { ImageOp } from '../ops/image/pass.ts';
export type { Picture } from '../ops/image/picture.ts';
export type { Filter } from '../ops/image/plan.ts';
export { minimumSize, resize } from '../ops/image/resize.ts';
export { type RandomResizedCropOptions, randomResizedCrop } from '../ops/image/resized-crop.ts';
export { type RandomRotationOptions, randomRotation } from '../ops/image/rotate.ts';
export { type Moved, type TogetherOptions, together } from '../ops/image/together.ts';
