// The work of each workload as a user would write it by hand. The page and the bare workers share it.
import { BATCH, bytesAt, IMAGENET, jpegsOf, npyBytes, TOKEN_ROWS, WINDOW } from '../facts.ts';

export const below = (count: number) => Math.floor(Math.random() * count);

/** Indices, in a new order each time round. */
export function shuffled(count: number): () => number {
  const order = Uint32Array.from({ length: count }, (_, i) => i);
  let at = 0;
  return () => {
    const other = at + below(count - at);
    const index = order[other];
    order[other] = order[at];
    order[at] = index;
    at = (at + 1) % count;
    return index;
  };
}

export function padCropFlip(images: Uint8Array, index: number, out: Float32Array, at: number): void {
  const [dx, dy, flip] = [below(9) - 4, below(9) - 4, Math.random() < 0.5];
  out.fill(0, at, at + 784);
  for (let y = Math.max(0, -dy); y < Math.min(28, 28 - dy); y++) {
    const [from, to, end] = [index * 784 + (y + dy) * 28 + dx, at + y * 28, Math.min(28, 28 - dx)];
    for (let x = Math.max(0, -dx); x < end; x++) out[to + (flip ? 27 - x : x)] = images[from + x] / 255;
  }
}

export function randomBox(width: number, height: number): [x: number, y: number, width: number, height: number] {
  for (;;) {
    const [area, ratio] = [width * height * (0.08 + 0.92 * Math.random()), (4 / 3) ** (2 * Math.random() - 1)];
    const [w, h] = [Math.round(Math.sqrt(area * ratio)), Math.round(Math.sqrt(area / ratio))];
    if (w <= width && h <= height) return [below(width - w + 1), below(height - h + 1), w, h];
  }
}

/** Each gives a function that fills `x` and `label` with a batch. */
export const fillers = {
  async small() {
    const [images, labels, next] = [await npyBytes('images.npy'), await npyBytes('labels.npy'), shuffled(60_000)];
    return (x: Float32Array, label: Int32Array) => {
      for (let i = 0; i < BATCH.small; i++) {
        const index = next();
        padCropFlip(images, index, x, i * 784);
        label[i] = labels[index];
      }
    };
  },

  async tokens() {
    const [tokens, next] = [new Uint16Array((await bytesAt('tokens.bin')).buffer), shuffled(TOKEN_ROWS)];
    return (x: Int32Array) => {
      for (let i = 0; i < BATCH.tokens; i++) {
        const start = next() * WINDOW;
        x.set(tokens.subarray(start, start + WINDOW), i * WINDOW);
      }
    };
  },

  async canvas(set: string, count: number) {
    const [blobs, next] = [(await jpegsOf(set, count)).map((jpeg) => new Blob([jpeg])), shuffled(count)];
    const context = new OffscreenCanvas(224, 224).getContext('2d', { willReadFrequently: true, alpha: false });
    context.imageSmoothingQuality = 'medium';
    const draw = async (x: Float32Array, at: number) => {
      const bitmap = await createImageBitmap(blobs[next()]);
      const flip = Math.random() < 0.5;
      context.setTransform(flip ? -1 : 1, 0, 0, 1, flip ? 224 : 0, 0);
      context.drawImage(bitmap, ...randomBox(bitmap.width, bitmap.height), 0, 0, 224, 224);
      bitmap.close();
      const { data } = context.getImageData(0, 0, 224, 224);
      for (let i = 0; i < 224 * 224; i++)
        for (let c = 0; c < 3; c++) x[at + i * 3 + c] = (data[i * 4 + c] / 255 - IMAGENET.mean[c]) / IMAGENET.std[c];
    };
    return (x: Float32Array, label: Int32Array) => Promise.all(Array.from(label, (_, i) => draw(x, i * 224 * 224 * 3)));
  },

  async decoder(set: string, count: number) {
    const [jpegs, next] = [await jpegsOf(set, count), shuffled(count)];
    const decode = async (times: number) => {
      for (let i = 0; i < times; i++) {
        const decoder = new ImageDecoder({ data: jpegs[next()], type: 'image/jpeg' });
        (await decoder.decode()).image.close();
        decoder.close();
      }
    };
    return (_: Float32Array, label: Int32Array) => Promise.all([decode(label.length / 2), decode(label.length / 2)]);
  },
};
