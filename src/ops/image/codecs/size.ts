// The size of an image, without decoding it.
import { readHeader } from './containers.ts';
import { type Header, imageTypeOf } from './header.ts';
import { readPngHeader } from './png-header.ts';

/** As stored, with the EXIF orientation. Nothing for bytes of no known type. */
export function imageSize(bytes: Uint8Array): Pick<Header, 'width' | 'height' | 'orientation'> | undefined {
  const type = imageTypeOf(bytes);
  return type && (type === 'png' ? readPngHeader(bytes) : readHeader(type, bytes));
}
