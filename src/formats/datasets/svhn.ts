// SVHN's cropped digits: MATLAB files with the samples on the last axis.
import type { NDArray } from '../../base/ndarray.ts';
import type { Dataset } from '../../pipeline/dataset.ts';
import { openMat } from '../mat/fields.ts';
import {
  checkShape,
  DIGITS,
  type LabeledImage,
  labelsOf,
  readerOfSplit,
  type Split,
  type Standard,
  type StandardOptions,
  standard,
} from './standard.ts';

/** House numbers, 32 × 32 × 3. 73,257 to train, of which the last 10,000 validate, 26,032 to test, and `'extra'`. */
export function svhn(options: StandardOptions<Split | 'extra'> = {}): Dataset<LabeledImage> {
  const open: Standard<'extra'>['open'] = async (open, split, validation) => {
    const file = open(`${split === 'validation' ? 'train' : split}_32x32.mat`);
    const table = await openMat(file, Object.entries({ image: 'X', label: 'y' }), -1);
    checkShape(file.name, (table.metadata.variables as Record<string, number[]>).X, [32, 32, 3, table.count]);
    const rows = async (first: number, count: number) => {
      const { image, label } = await table.rows(first, count);
      // The files call the digit 0 class 10.
      return {
        image,
        label: labelsOf(file.name, (label as NDArray).data, 10, (stored) => (stored === 10 ? 0 : stored)),
      };
    };
    return readerOfSplit({ ...table, metadata: { classes: { label: DIGITS } }, rows }, split, validation);
  };
  return standard({ name: 'svhn', splits: ['extra'], validation: 10_000, open }, options);
}
