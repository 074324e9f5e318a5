// shardfeed/tfjs: batches as TensorFlow.js tensors, and a loader as the argument of `fitDataset`.
export { type DenseOptions, denseTensor, type RaggedTensor, type SparseTensor } from '../loader/output/dense.ts';
export {
  type BaseModel,
  type ExtractFeaturesOptions,
  extractFeatures,
  type WithFeatures,
} from '../loader/output/features.ts';
export { asTfDataset, type FieldChoice, type TfDataset, type TfDatasetOptions } from '../loader/output/fit.ts';
export { keep } from '../loader/output/keep.ts';
export type { UploadOptions } from '../loader/output/options.ts';
export { type TensorOptions, tensors } from '../loader/output/tensors.ts';
