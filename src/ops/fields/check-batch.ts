// Checks that a batch has the parts that a recommendation model needs, before it is sent or looked up.

import { checkChoice, checkInteger, checkOptions, show } from '../../base/check.ts';
import { batchSize } from '../../base/collate/split.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { findField } from '../../base/fields.ts';
import { isBig, isNDArray } from '../../base/ndarray.ts';
import { builtin, NO_CONTEXT, type OpContext } from '../../base/op.ts';
import { isRagged } from '../../base/values.ts';
import { checkNames, fieldOf } from './record.ts';

/** The fields that `checkBatch` looks at, and their sizes. */
export interface BatchParts {
  /** Fields of 64-bit ids: one for each sample, or ragged. */
  ids?: readonly string[];
  /** Arrays with the batch on axis 0. */
  dense?: readonly string[];
  /** Arrays with the batch on axis 0. */
  labels?: readonly string[];
  /** Whether the batch is for training, which needs labels. Default: true. */
  training?: boolean;
  /** The number of samples that every part must have. Default: that of the first part. */
  size?: number;
  /** The most samples that a batch may have. Default: no limit. */
  maxSize?: number;
}

/** Gives back a batch whose parts have the right kinds and agree in size. Other fields are not looked at. */
export function checkBatch(parts: BatchParts): <T>(batch: T) => T {
  checkOptions('checkBatch', parts, ['ids', 'dense', 'labels', 'training', 'size', 'maxSize']);
  const [ids, dense, labels] = (['ids', 'dense', 'labels'] as const).map((part) =>
    checkNames(`checkBatch: ${part}`, parts[part] ?? [], 0),
  );
  const training = checkChoice('checkBatch: training', parts.training ?? true, [true, false]);
  const { size, maxSize = Number.MAX_SAFE_INTEGER } = parts;
  checkInteger('checkBatch: size', size ?? 0, 0, checkInteger('checkBatch: maxSize', maxSize, 1));
  if (training && labels.length === 0) {
    throw new ShardfeedError('option', 'checkBatch: a training batch needs labels. Name them, or set training: false.');
  }
  return builtin(
    { name: 'checkBatch', settings: { ids, dense, labels, size, maxSize } },
    (batch, ctx: OpContext = NO_CONTEXT) => {
      let expected = size;
      for (const field of [...ids, ...dense, ...labels]) {
        if (ctx.partial && findField(batch, field) === undefined) continue;
        const value = fieldOf('checkBatch', batch, field);
        const problem = (text: string): ShardfeedError =>
          new ShardfeedError('sample', `Field "${field}" ${text}`, { field });
        const array = ids.includes(field) && isRagged(value) ? value.values : value;
        if (!isNDArray(array) || array.shape.length === 0) {
          throw problem(`is ${show(value)}, not an array with rows. Put checkBatch after batch().`);
        }
        if (ids.includes(field) && !(isBig(array.dtype) && array.shape.length === 1)) {
          throw problem(
            `is ${array.dtype} of shape ${show(array.shape)}, not 64-bit ids. Cast it to uint64, or hash it.`,
          );
        }
        const rows = batchSize(value) as number;
        expected ??= rows;
        if (rows !== expected)
          throw problem(`has ${rows} rows in a batch of ${expected}. Give it one for each sample.`);
        if (rows > maxSize) throw problem(`has ${rows} rows, over the most of ${maxSize}. Make smaller batches.`);
      }
      return batch;
    },
  );
}
