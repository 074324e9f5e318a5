// The forms in which readers give an image file, and what to say about bytes that are none.
import { hasText } from '../../base/bytes.ts';
import { show } from '../../base/check.ts';
import { type Encoded, encodedBytes } from '../../base/encoded.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { isNDArray } from '../../base/ndarray.ts';
import { type ImageType, imageTypeOf } from './codecs/header.ts';

/** The bytes of an image file: bare, as a vector, or as the `{ bytes, path }` of a Hugging Face dataset. */
export type EncodedImage = Exclude<Encoded, Blob>;

export async function readBlob(blob: Blob): Promise<Uint8Array> {
  try {
    return new Uint8Array(await blob.arrayBuffer());
  } catch (cause) {
    const file = (blob as File).name;
    const message = `${file ?? 'The image'} cannot be read. If it changed on the disk, choose it again.`;
    throw new ShardfeedError('changed', message, { file, cause });
  }
}

export function bytesIn(value: EncodedImage): Uint8Array {
  const bytes = encodedBytes(value);
  if (bytes) return bytes;
  const got = isNDArray(value) ? `an array of ${show(value.shape)}, which needs no decoding` : show(value);
  throw new ShardfeedError('sample', `decodeImage needs the bytes of an image file, but got ${got}.`);
}

const CONVERT = 'which browsers cannot decode. Convert it to PNG or JPEG';
const OTHERS: [at: number, start: string, what: string][] = [
  [0, 'II*\0', `a TIFF image, ${CONVERT}`],
  [0, 'MM\0*', `a TIFF image, ${CONVERT}`],
  [4, 'ftyp', `a HEIC image or a video, ${CONVERT}`],
  [0, '\0\x05\x16\x07', 'the "._" file that macOS keeps beside an image. Leave those out'],
  [0, 'version https://git-lfs', 'a Git LFS pointer. Run "git lfs pull"'],
  [0, '<', 'an HTML page or an SVG drawing. Download the image again, or convert it'],
];

export function typeOf(bytes: Uint8Array): ImageType {
  const type = imageTypeOf(bytes);
  if (type) return type;
  const known = OTHERS.find(([at, start]) => hasText(bytes, at, start))?.[2];
  const start = Array.from(bytes.subarray(0, 8), (byte) => byte.toString(16).padStart(2, '0')).join(' ');
  const what = known ?? (start ? `not JPEG, PNG, WebP, GIF, BMP or AVIF: it begins with ${start}` : 'empty');
  throw new ShardfeedError('format', `The image file is ${what}.`);
}
