// A pipeline over the fixtures, for loaders in Node and in browsers.
import { fromArrays } from 'shardfeed';
import * as image from 'shardfeed/image';
import { bytesOf } from '../../../src/base/ndarray.ts';
import { hashBytes } from '../../../src/base/random/hash.ts';

export const PHOTOS = ['420.jpg', 'png-named.jpg', 'gray.jpg', 'cmyk.jpg', 'exif6.jpg', 'lossy.webp', 'large.jpg'];
export const LOSSLESS = ['png-named.jpg', 'exif6.png', 'exif6.webp', 'kind3-8bit.png', 'kind6-16bit.png'];

/** `read` gives the bytes of a fixture. */
export function augmented(read, names) {
  return fromArrays({ name: names })
    .repeat(3)
    .shuffle()
    .map(async ({ name }) => ({ name, photo: await read(name) }))
    .mapField(
      'photo',
      image.decodeImage(),
      image.randomResizedCrop(24),
      image.randomFlip(),
      image.randomRotation(15),
      image.colorJitter({ contrast: 0.3, hue: 0.1 }),
      image.normalize({ mean: 0.5, std: 0.25 }),
      image.randomErasing(),
      image.channelsFirst(),
    )
    .batch(4);
}

/** A hash for each batch of one epoch. Closes the loader. */
export async function hashesOf(loader) {
  const hashes = [];
  for await (const { photo } of loader) hashes.push(hashBytes(bytesOf(photo.data)));
  await loader.close();
  return hashes;
}
