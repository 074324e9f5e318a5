// shardfeed/transforms: operations on fields, arrays and whole batches.
export { decodeValue, encodeValue } from '../base/serial.ts';
export { type Labeled, labelAxes, transpose } from '../ops/fields/axes.ts';
export { perDevice, sortBatch } from '../ops/fields/batches.ts';
export { type BatchParts, checkBatch } from '../ops/fields/check-batch.ts';
export { type Csr, csrRows } from '../ops/fields/csr.ts';
export type { Numbers } from '../ops/fields/elements.ts';
export { addIndex, type RenameOptions, rename, select, toTuple } from '../ops/fields/fields.ts';
export { type CutmixOptions, cutmix, type MixupOptions, mixup } from '../ops/fields/mixing.ts';
export { type CastOptions, cast, castFloats, flatten, scale, toBytes } from '../ops/fields/numbers.ts';
export { type MeanOptions, mapConcat, mapMean, type ReduceOptions } from '../ops/fields/reduce.ts';
