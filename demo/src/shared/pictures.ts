// The images of a batch as elements.
import type { Tensor } from '@tensorflow/tfjs';
import { pictureOf } from 'shardfeed/inspector';

/** For each image, a function that draws it under a label. */
export async function picturesOf(images: Tensor): Promise<((label: string) => Node)[]> {
  const [count, ...shape] = images.shape;
  const pixels = await images.data();
  const size = pixels.length / count;
  return Array.from({ length: count }, (_, i) => (label) => {
    const image = { dtype: 'float32', shape, data: pixels.subarray(i * size, (i + 1) * size) };
    return pictureOf(image, label) ?? new Text(label);
  });
}
