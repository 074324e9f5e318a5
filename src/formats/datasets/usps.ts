// USPS digits, from the HDF5 file that BatchUp's author made of them.
import type { NDArray } from '../../base/ndarray.ts';
import type { Dataset } from '../../pipeline/dataset.ts';
import { openHdf5 } from '../hdf5/reader.ts';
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

/** Handwritten digits, 16 × 16 × 1 floats in 0..1. 7,291 to train, of which the last 729 validate, and 2,007 to test. */
export function usps(options: StandardOptions = {}): Dataset<LabeledImage<'float32'>> {
  const open: Standard<never>['open'] = async (open, split, validation) => {
    const file = open('usps.h5');
    const prefix = split === 'test' ? 'test' : 'train';
    const table = await openHdf5(file, {
      group: 'usps',
      fields: Object.entries({ image: `${prefix}_X`, label: `${prefix}_y` }),
    });
    const rows = async (first: number, count: number) => {
      const { image, label } = (await table.rows(first, count)) as Record<string, NDArray>;
      checkShape(file.name, image.shape, [count, 1, 16, 16]);
      return { image: { ...image, shape: [count, 16, 16, 1] }, label: labelsOf(file.name, label.data, 10) };
    };
    return readerOfSplit({ ...table, metadata: { classes: { label: DIGITS } }, rows }, split, validation);
  };
  return standard({ name: 'usps', validation: 729, open }, options);
}
