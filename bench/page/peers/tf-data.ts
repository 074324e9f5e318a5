// The workloads in tf.data.
import * as tf from '@tensorflow/tfjs';
import { BATCH, bytesAt, IMAGENET, jpegsOf, npyBytes, TOKEN_ROWS, WINDOW } from '../facts.ts';
import { below, padCropFlip, randomBox } from './by-hand.ts';
import { fromTfData } from './upload.ts';

const indices = (count: number) => tf.data.array(Array.from({ length: count }, (_, i) => i)).shuffle(count);

/** With tensor operations for each sample, as its guide has it; or with the augmentation in plain JavaScript. */
export const small = (byHand: boolean) =>
  async function* () {
    const [images, labels] = [await npyBytes('images.npy'), await npyBytes('labels.npy')];
    const withTensors = (index: number) => {
      const image = tf.tensor3d(images.subarray(index * 784, (index + 1) * 784), [28, 28, 1], 'float32');
      const cropped = image
        .pad([
          [4, 4],
          [4, 4],
          [0, 0],
        ])
        .slice([below(9), below(9), 0], [28, 28, 1]);
      return (Math.random() < 0.5 ? cropped.reverse(1) : cropped).div(255);
    };
    const plain = (index: number) => {
      const x = new Float32Array(784);
      padCropFlip(images, index, x, 0);
      return x;
    };
    const batches = indices(60_000)
      .map((index) => ({ x: (byHand ? plain : withTensors)(index), label: labels[index] }))
      .batch(BATCH.small);
    yield* fromTfData(batches.map(({ x, label }) => ({ x: x.reshape([-1, 28, 28, 1]), label })).prefetch(2));
  };

export const photos = (count: number) =>
  async function* () {
    const blobs = (await jpegsOf('photos', count)).map((jpeg) => new Blob([jpeg]));
    const samples = indices(count).mapAsync(async (index) => {
      const bitmap = await createImageBitmap(blobs[index]);
      const { width, height } = bitmap;
      const [left, top, w, h] = randomBox(width, height);
      const [from, to] = Math.random() < 0.5 ? [left, left + w - 1] : [left + w - 1, left];
      const box = [top / (height - 1), from / (width - 1), (top + h - 1) / (height - 1), to / (width - 1)];
      const x = tf.tidy(() => {
        const image = tf.browser.fromPixels(bitmap).toFloat().expandDims(0);
        return tf.image
          .cropAndResize(image, [box], [0], [224, 224])
          .squeeze([0])
          .div(255)
          .sub(IMAGENET.mean)
          .div(IMAGENET.std);
      });
      bitmap.close();
      return { x, label: index % 5 };
    });
    // Small batches keep its slow runs short, and do not change its rate.
    yield* fromTfData(samples.batch(4).prefetch(2));
  };

export async function* table() {
  const rows = tf.data.csv(new URL('/data/table.csv', location.href).href);
  yield* fromTfData(rows.batch(BATCH.table).prefetch(2));
}

export async function* tokens() {
  const all = new Uint16Array((await bytesAt('tokens.bin')).buffer);
  const windows = indices(TOKEN_ROWS).map((index) => ({
    x: Int32Array.from(all.subarray(index * WINDOW, (index + 1) * WINDOW)),
  }));
  yield* fromTfData(windows.batch(BATCH.tokens).prefetch(2));
}
