// shardfeed/webgpu: batches as plain GPU buffers, for runtimes other than TensorFlow.js.
export { buffers, type GpuArray } from '../loader/output/buffers.ts';
export { keep } from '../loader/output/keep.ts';
export type { UploadOptions } from '../loader/output/options.ts';
export type { OnDevice, RaggedOf, SparseOf } from '../loader/output/values.ts';
