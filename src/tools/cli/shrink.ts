// `pack --resize`: smaller images, with the masks and boxes that belong to them.
import { isNDArray } from '../../base/ndarray.ts';
import { isRecord, type Sample, setField } from '../../base/values.ts';
import { imageTypeOf } from '../../ops/image/codecs/header.ts';
import { imageSize } from '../../ops/image/codecs/size.ts';
import { shrinkImage } from '../../ops/image/shrink.ts';

const PLACES = /^(b?box(es)?|bboxes|keypoints|landmarks|polygons?|segmentation|[xy]_?(min|max))$/i;

/** The fields that seem to hold places in the image, which only its pixels give a meaning. */
export function placeFields(sample: Sample): string[] {
  return Object.entries(sample).flatMap(([name, value]) => {
    if (PLACES.test(name)) return value instanceof Uint8Array ? [] : [name];
    return isRecord(value) ? placeFields(value).map((inner) => `${name}.${inner}`) : [];
  });
}

function uprightSize(image: Uint8Array): number[] {
  const { width = 1, height = 1, orientation = 1 } = imageSize(image) ?? {};
  return orientation > 4 ? [height, width] : [width, height];
}

/** `pixelBoxes` says that `boxes` are in pixels of `image`. */
export async function shrink(
  sample: Sample,
  options: { size: number; quality?: number },
  pixelBoxes: boolean,
): Promise<Sample> {
  const smaller: Sample = {};
  for (const [field, value] of Object.entries(sample)) {
    // Mixing the pixels of a mask would make up classes.
    const filter = /(^|[._])(mask|seg|segmentation|annotation|label)s?($|[._])/i.test(field) ? 'nearest' : undefined;
    const isImage = value instanceof Uint8Array && imageTypeOf(value);
    setField(smaller, field, isImage ? await shrinkImage(value, { ...options, filter }) : value);
  }
  // WebDataset adds an extension to each name.
  const [image, boxes] = ['image', 'boxes'].map((name) =>
    Object.keys(sample).find((field) => field.split('.')[0] === name),
  );
  if (!pixelBoxes || !image || !boxes || !isNDArray(sample[boxes])) return smaller;
  const [before, after] = [sample[image], smaller[image]].map(uprightSize);
  const data = Float32Array.from(
    sample[boxes].data as Float32Array,
    (value, i) => (value * after[i % 2]) / before[i % 2],
  );
  return { ...smaller, [boxes]: { dtype: 'float32', shape: sample[boxes].shape, data } };
}
