// One picture in each form that a page may hold it in, by each way into a pipeline.
import { createLoader } from 'shardfeed';
import { decodeImage } from 'shardfeed/image';
import { array, distance } from '../../test/ops/image/arrays.ts';
import { decoded } from './image-inputs.data.ts';

const [HEIGHT, WIDTH] = [18, 26];
const level = (pixel: number, channel: number) => (channel === 3 ? 255 : (pixel * 7 + channel * 90) % 256);
const wanted = array([1, HEIGHT, WIDTH, 3], (i) => level(Math.floor(i / 3), i % 3));

async function forms() {
  const data = new ImageData(WIDTH, HEIGHT);
  data.data.set(data.data.map((_, i) => level(i >> 2, i & 3)));
  const canvas = new OffscreenCanvas(WIDTH, HEIGHT);
  canvas.getContext('2d').putImageData(data, 0, 0);
  const blob = await canvas.convertToBlob();
  const bitmap = await createImageBitmap(data);
  const frames = 'VideoFrame' in globalThis ? [new VideoFrame(bitmap, { timestamp: 0 })] : [];
  return [blob, new File([blob], 'photo.png'), data, bitmap, ...frames];
}

/** The largest error in each sample. */
async function errorsOf(loader) {
  const errors = [];
  for await (const { image } of loader) errors.push(distance(image, wanted).max);
  await loader.close();
  return errors;
}

export async function decodeAll() {
  const images = await forms();
  const start = () => new Worker(new URL('./image-inputs.data.ts', import.meta.url), { type: 'module' });
  const options = { workers: 2, cache: false };
  const pushed = createLoader(start, options);
  for (const image of images) await pushed.push({ image });
  await pushed.end();
  const direct = await Promise.all(images.map((image) => decodeImage()(image)));
  const routes = {
    direct: direct.map((image) => distance({ ...image, shape: [1, ...image.shape] }, wanted).max),
    push: await errorsOf(pushed),
    args: await errorsOf(createLoader(start, { ...options, args: images })),
    fromArrays: await errorsOf(createLoader(decoded(images), { cache: false })),
  };
  for (const image of images) image.close?.();
  const closed = await decodeImage()(images.at(-1)).catch((error) => error.message);
  return { kinds: images.map((image) => image.constructor.name), routes, closed };
}
