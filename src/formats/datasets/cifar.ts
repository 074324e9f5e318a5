// CIFAR-10 and CIFAR-100, from their binary versions: records of labels and three colour planes in a tar file.

import { join } from '../../base/compression/cursor.ts';
import { formatError } from '../../base/errors.ts';
import type { ByteFile } from '../../io/types.ts';
import type { Dataset } from '../../pipeline/dataset.ts';
import type { RowTable } from '../common/readers.ts';
import { stridedRows } from '../common/strided.ts';
import { extract, linesOf } from './files.ts';
import {
  type LabeledImage,
  labelsOf,
  readerOfSplit,
  type Standard,
  type StandardOptions,
  standard,
} from './standard.ts';

const PIXEL_BYTES = 3072;

/** `labels` gives each label field, in the order of a record, with the member that names its classes. */
async function openTable(file: ByteFile, batches: string[], labels: Record<string, string>): Promise<RowTable> {
  const fields = Object.keys(labels);
  const members = await extract(file, [...Object.values(labels), ...batches]);
  const classes = Object.fromEntries(fields.map((field) => [field, linesOf(members.shift() as Uint8Array)]));
  const rowBytes = fields.length + PIXEL_BYTES;
  const ragged = members.findIndex(({ length }) => length % rowBytes !== 0);
  if (ragged >= 0)
    throw formatError(file.name, `"${batches[ragged]}" is not made of ${rowBytes}-byte records. Check the mirror.`);
  const bytes = join(members.splice(0));
  const images = stridedRows({ dtype: 'uint8', shape: [32, 32, 3], strides: [32, 1, 1024], rowStride: rowBytes });
  const column = stridedRows({ dtype: 'uint8', shape: [], strides: [], rowStride: rowBytes });
  const rows = (first: number, count: number) => {
    const start = first * rowBytes;
    const named = fields.map((field, i) => [
      field,
      labelsOf(file.name, column(bytes, start + i, count).data, classes[field].length),
    ]);
    return { image: images(bytes, start + fields.length, count), ...Object.fromEntries(named.reverse()) };
  };
  return { file: file.name, count: bytes.length / rowBytes, rowBytes, metadata: { classes }, rows };
}

/** Photos in ten classes, 32 × 32 × 3. 50,000 to train, of which the last 10,000 validate, and 10,000 to test. */
export function cifar10(options: StandardOptions = {}): Dataset<LabeledImage> {
  const open: Standard<never>['open'] = async (open, split, validation) => {
    const batches = split === 'test' ? ['test_batch.bin'] : [1, 2, 3, 4, 5].map((i) => `data_batch_${i}.bin`);
    const table = await openTable(open('cifar-10-binary.tar.gz'), batches, { label: 'batches.meta.txt' });
    return readerOfSplit(table, split, validation);
  };
  return standard({ name: 'cifar-10', validation: 10_000, open }, options);
}

/** As CIFAR-10, with 100 classes in `label` and their 20 groups in `coarseLabel`. */
export function cifar100(options: StandardOptions = {}): Dataset<LabeledImage & { coarseLabel: number }> {
  const open: Standard<never>['open'] = async (open, split, validation) => {
    const labels = { coarseLabel: 'coarse_label_names.txt', label: 'fine_label_names.txt' };
    const table = await openTable(
      open('cifar-100-binary.tar.gz'),
      [split === 'test' ? 'test.bin' : 'train.bin'],
      labels,
    );
    return readerOfSplit(table, split, validation);
  };
  return standard({ name: 'cifar-100', validation: 10_000, open }, options);
}
