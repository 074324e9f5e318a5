// STL-10: column-major colour planes in a tar file, with ten folds of the training images.
import { checkInteger } from '../../base/check.ts';
import { Cursor } from '../../base/compression/cursor.ts';
import { formatError, ShardfeedError } from '../../base/errors.ts';
import { CHUNK_BYTES, type StreamReader } from '../../engine/plan/source.ts';
import type { ByteFile } from '../../io/types.ts';
import type { Dataset } from '../../pipeline/dataset.ts';
import { type RowTable, readerOfRows } from '../common/readers.ts';
import { stridedRows } from '../common/strided.ts';
import { extract, linesOf, membersOf, missingMember } from './files.ts';
import {
  checkShape,
  type LabeledImage,
  labelsOf,
  type Split,
  type Standard,
  type StandardOptions,
  standard,
} from './standard.ts';

/** The options of a standard dataset, with STL-10's folds. */
export interface Stl10Options extends StandardOptions<Split | 'unlabeled'> {
  /** How many of the last folds are the validation split. `'train'` is all other images. Default 1. */
  validation?: number;
  /** Makes `'train'` this one fold of 1,000 images, 0 to 9, as in the dataset's own protocol. */
  fold?: number;
}

const IMAGE_BYTES = 27_648;
const FOLDS = 10;
const UNLABELED = 'unlabeled_X.bin';

const imageReader = () =>
  stridedRows({ dtype: 'uint8', shape: [96, 96, 3], strides: [1, 96, 9216], rowStride: IMAGE_BYTES });

async function openLabeled(file: ByteFile, prefix: string): Promise<{ table: RowTable; folds: number[][] }> {
  const names = [`${prefix}_X.bin`, `${prefix}_y.bin`, 'class_names.txt', 'fold_indices.txt'];
  const [pixels, labels, classNames, foldIndices] = await extract(file, names);
  checkShape(file.name, [pixels.length / IMAGE_BYTES], [labels.length]);
  const classes = linesOf(classNames);
  const images = imageReader();
  const rows = (first: number, count: number) => ({
    image: images(pixels, first * IMAGE_BYTES, count),
    label: labelsOf(file.name, labels.subarray(first, first + count), classes.length, (stored) => stored - 1),
  });
  return {
    table: {
      file: file.name,
      count: labels.length,
      rowBytes: IMAGE_BYTES,
      metadata: { classes: { label: classes } },
      rows,
    },
    folds: linesOf(foldIndices).map((line) => line.split(/\s+/).map(Number)),
  };
}

/** The runs of rows that are in `members`, or that are not. */
function runsOf(count: number, members: Set<number>, inside: boolean): number[][] {
  const runs: number[][] = [];
  for (let row = 0; row < count; row++) {
    if (members.has(row) !== inside) continue;
    if (runs.at(-1)?.[1] === row) runs[runs.length - 1][1]++;
    else runs.push([row, row + 1]);
  }
  return runs;
}

/** These 2.8 GB cannot be held, so they are read from the front in each epoch. */
function openUnlabeled(file: ByteFile): StreamReader {
  const images = imageReader();
  const step = Math.floor(CHUNK_BYTES / IMAGE_BYTES) * IMAGE_BYTES;
  return {
    shards: [file.name],
    async *scan(_, from) {
      let found = false;
      for await (const { path, size, stream } of membersOf(file)) {
        if (path !== UNLABELED) continue;
        found = true;
        if (size % IMAGE_BYTES !== 0)
          throw formatError(file.name, `"${path}" is not made of whole images. Check the mirror.`);
        const cursor = new Cursor(stream());
        await cursor.skipTo((from as number | undefined) ?? 0);
        for (let bytes = await cursor.read(step); bytes.length > 0; bytes = await cursor.read(step)) {
          const count = bytes.length / IMAGE_BYTES;
          const label = { dtype: 'int32' as const, shape: [count], data: new Int32Array(count).fill(-1) };
          yield {
            data: { kind: 'columns', count, columns: { image: images(bytes, 0, count), label } },
            next: cursor.offset,
          };
        }
      }
      if (!found) throw missingMember(file, UNLABELED);
    },
  };
}

/** Photos in ten classes, 96 × 96 × 3. 5,000 to train and validate, 8,000 to test, and `'unlabeled'` with label -1. */
export function stl10(options: Stl10Options = {}): Dataset<LabeledImage> {
  const fold = options?.fold;
  const open: Standard<'unlabeled'>['open'] = async (open, split, validation) => {
    const file = open('stl10_binary.tar.gz');
    if (split === 'unlabeled') return openUnlabeled(file);
    const { table, folds } = await openLabeled(file, split === 'test' ? 'test' : 'train');
    if (split === 'test') return readerOfRows(table);
    if (
      folds.length !== FOLDS ||
      !folds.flat().every((row) => Number.isInteger(row) && row >= 0 && row < table.count)
    ) {
      throw formatError(
        file.name,
        '"fold_indices.txt" does not list ten folds of the training images. Check the mirror.',
      );
    }
    // The folds overlap, so training on the other folds would train on validation images.
    const members = new Set(fold === undefined ? folds.slice(FOLDS - validation).flat() : folds[fold]);
    return readerOfRows(table, runsOf(table.count, members, fold !== undefined || split === 'validation'));
  };
  const dataset = standard<LabeledImage, 'unlabeled'>(
    { name: 'stl-10', splits: ['unlabeled'], options: { fold }, validation: 1, open },
    options,
  );
  checkInteger('stl-10: validation', options.validation ?? 1, 0, FOLDS);
  checkInteger('stl-10: fold', fold === undefined ? 0 : fold, 0, FOLDS - 1);
  if (fold !== undefined && ((options.split ?? 'train') !== 'train' || options.validation)) {
    throw new ShardfeedError(
      'option',
      "stl-10: fold chooses the images of split 'train', and goes with no validation.",
    );
  }
  return dataset;
}
