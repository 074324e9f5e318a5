// Small files in the layouts of the standard datasets. Each pixel tells where it belongs.
import { gzipSync } from 'node:zlib';
import { bytesOf } from '../common/digest.ts';

const range = (length: number) => Array.from({ length }, (_, i) => i);

/** As make.py has it for svhn.mat. */
export const pixel = (n: number, y: number, x: number, channel: number) => (y + 2 * x + 64 * channel + n) % 256;

/** Image `n` as the readers should give it. */
export function image(n: number, side: number, channels = 3) {
  const data = new Uint8Array(side * side * channels);
  for (const y of range(side))
    for (const x of range(side))
      for (const c of range(channels)) data[(y * side + x) * channels + c] = pixel(n, y, x, c);
  return { dtype: 'uint8', shape: [side, side, channels], data };
}

function planes(n: number, side: number, columnMajor = false) {
  const data = Buffer.alloc(3 * side * side);
  for (const y of range(side))
    for (const x of range(side))
      for (const c of range(3)) {
        data[c * side * side + (columnMajor ? x * side + y : y * side + x)] = pixel(n, y, x, c);
      }
  return data;
}

export function tarGz(folder: string, members: Record<string, Buffer | string>) {
  const parts = Object.entries(members).flatMap(([name, content]) => {
    const data = Buffer.from(content);
    const header = Buffer.alloc(512);
    header.write(`${folder}/${name}`);
    header.write(data.length.toString(8).padStart(11, '0'), 124);
    header.write('        0', 148);
    header.write(
      `${header
        .reduce((sum, byte) => sum + byte)
        .toString(8)
        .padStart(6, '0')}\0`,
      148,
    );
    return [header, data, Buffer.alloc(-data.length & 511)];
  });
  return gzipSync(Buffer.concat([...parts, Buffer.alloc(1024)]), { level: 1 });
}

const names = (prefix: string, count: number) =>
  `${range(count)
    .map((i) => `${prefix}${i}\n`)
    .join('')}\n`;
const records = (rows: number[], labels) => Buffer.concat(rows.flatMap((n) => [Buffer.from(labels(n)), planes(n, 32)]));
const stlImages = (rows: number[]) => Buffer.concat(rows.map((n) => planes(n, 96, true)));

function idx(prefix: string, rows: number[]) {
  const head = (...numbers) => Buffer.from(Uint32Array.from(numbers).buffer).swap32();
  const pixels = rows.map((n) => image(n, 28, 1).data);
  return {
    [`/${prefix}-images-idx3-ubyte.gz`]: gzipSync(Buffer.concat([head(0x803, rows.length, 28, 28), ...pixels])),
    [`/${prefix}-labels-idx1-ubyte.gz`]: gzipSync(
      Buffer.concat([head(0x801, rows.length), Buffer.from(rows.map((n) => n % 10))]),
    ),
  };
}

export const TRAIN = range(15);
export const TEST = [51, 52];

/** The label of image `n` is `n % 10`. */
export const FILES = {
  ...idx('train', TRAIN),
  ...idx('t10k', TEST),
  // The published archive does not hold its batches in order either.
  '/cifar-10-binary.tar.gz': tarGz('cifar-10-batches-bin', {
    ...Object.fromEntries(
      [3, 0, 4, 1, 2].map((i) => [`data_batch_${i + 1}.bin`, records(TRAIN.slice(3 * i, 3 * i + 3), (n) => [n % 10])]),
    ),
    'batches.meta.txt': names('class', 10),
    'test_batch.bin': records(TEST, (n) => [n % 10]),
  }),
  '/cifar-100-binary.tar.gz': tarGz('cifar-100-binary', {
    'train.bin': records(TRAIN, (n) => [19 - n, n % 10]),
    'test.bin': records(TEST, (n) => [0, n % 10]),
    'coarse_label_names.txt': names('coarse', 20),
    'fine_label_names.txt': names('fine', 100),
  }),
  '/stl10_binary.tar.gz': tarGz('stl10_binary', {
    'train_X.bin': stlImages(TRAIN),
    'train_y.bin': Buffer.from(TRAIN.map((n) => (n % 10) + 1)),
    'unlabeled_X.bin': stlImages(range(20)),
    'test_X.bin': stlImages(TEST),
    'test_y.bin': Buffer.from(TEST.map((n) => (n % 10) + 1)),
    'class_names.txt': names('class', 10),
    'fold_indices.txt': range(10)
      .map((i) => `${i + 3} ${i} ${i + 1} \n`)
      .join(''),
  }),
  '/train_32x32.mat': bytesOf('svhn.mat'),
  '/extra_32x32.mat': bytesOf('svhn.mat'),
  '/usps.h5': bytesOf('usps.h5'),
};
