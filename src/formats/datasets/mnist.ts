// MNIST and Fashion-MNIST: gzipped IDX files.
import type { Dataset } from '../../pipeline/dataset.ts';
import { openArray } from '../idx/idx.ts';
import {
  checkShape,
  DIGITS,
  type LabeledImage,
  labelsOf,
  readerOfSplit,
  type Standard,
  type StandardOptions,
  standard,
} from './standard.ts';

const CLOTHES = [
  'T-shirt/top',
  'Trouser',
  'Pullover',
  'Dress',
  'Coat',
  'Sandal',
  'Shirt',
  'Sneaker',
  'Bag',
  'Ankle boot',
];

function opener(classes: string[]): Standard<never>['open'] {
  return async (open, split, validation) => {
    const prefix = split === 'test' ? 't10k' : 'train';
    const names = [`${prefix}-images-idx3-ubyte.gz`, `${prefix}-labels-idx1-ubyte.gz`];
    const [images, labels] = await Promise.all(names.map((name) => openArray(open(name))));
    const [count] = images.shape;
    checkShape(images.name, images.shape, [count, 28, 28]);
    checkShape(labels.name, labels.shape, [count]);
    const rows = async (first: number, count: number) => ({
      image: { ...(await images.rows(first, count)), shape: [count, 28, 28, 1] },
      label: labelsOf(labels.name, (await labels.rows(first, count)).data, 10),
    });
    const metadata = { classes: { label: classes } };
    return readerOfSplit(
      { file: images.name, count, rowBytes: images.rowBytes + 4, metadata, rows },
      split,
      validation,
    );
  };
}

/** Handwritten digits, 28 × 28 × 1. 60,000 to train, of which the last 10,000 validate, and 10,000 to test. */
export function mnist(options: StandardOptions = {}): Dataset<LabeledImage> {
  return standard({ name: 'mnist', validation: 10_000, open: opener(DIGITS) }, options);
}

/** Clothes in ten classes, in the shape and numbers of MNIST. */
export function fashionMnist(options: StandardOptions = {}): Dataset<LabeledImage> {
  return standard({ name: 'fashion-mnist', validation: 10_000, open: opener(CLOTHES) }, options);
}
