// shardfeed: datasets, sources, mixing, the loader, the cache and errors.

export type { DerivedStore } from '../base/bytes.ts';
export type { Batched, CollateOptions, Padding } from '../base/collate/options.ts';
export type { Unbatched } from '../base/collate/split.ts';
export type { ErrorPlace } from '../base/errors.ts';
export { type ErrorCode, ShardfeedError } from '../base/errors.ts';
export type { FieldType, FieldTypes, NumberField } from '../base/field-types.ts';
export type { FieldName, FieldValue } from '../base/fields.ts';
export type { DType, NDArray, TypedArray } from '../base/ndarray.ts';
export type { Context, Op } from '../base/op.ts';
export type { Json, Ragged, Sample, Sparse, Value } from '../base/values.ts';
export type { Block, ColumnBlock, RecordBlock, SampleBlock } from '../engine/plan/block.ts';
export type { RejectedRecord } from '../engine/plan/gaps.ts';
export type {
  Chunk,
  IndexedReader,
  OrderVersion,
  Origin,
  Piece,
  Source,
  SourceContext,
  StreamReader,
} from '../engine/plan/source.ts';
export type { Description, FieldDescription, Metadata, StagePlan } from '../engine/transport/protocol.ts';
export { fromStore } from '../formats/store/source.ts';
export { openStore, type RawSample, type Store } from '../formats/store/store.ts';
export * from '../io/cache/manage.ts';
export type { ByteFile, FileHash, FileRef, Files, RemoteFile } from '../io/types.ts';
export { type BatchInfo, batchInfo, provenance } from '../loader/batches.ts';
export type { Checkpoint } from '../loader/checkpoint.ts';
export { createLoader, type ItemOf } from '../loader/create.ts';
export type { Loader } from '../loader/loader.ts';
export type { LoaderOptions, Partition } from '../loader/options.ts';
export type { Output } from '../loader/output.ts';
export { type Progress, showProgress } from '../loader/progress.ts';
export { deleteCheckpoint, loadCheckpoint, type SavedCheckpoint, saveCheckpoint } from '../loader/saved.ts';
export type { Stats } from '../loader/stats.ts';
export type { WorkerFactory } from '../loader/workers.ts';
export type { TagOption } from '../pipeline/combine.ts';
export { concat, interleave, type JoinOptions, join, mix, mux, zip } from '../pipeline/combine.ts';
export { Dataset } from '../pipeline/dataset.ts';
export { expose, type Pipeline } from '../pipeline/expose.ts';
export { fromPage, fromStream, fromWebSocket, type LiveOptions, type WebSocketOptions } from '../pipeline/live.ts';
export { fromArrays, fromGenerator, fromSource, type GeneratorOptions } from '../pipeline/sources.ts';
export type { ArrayField, LazyArray } from '../pipeline/stages/arrays.ts';
export type { BatchOptions, BatchSize } from '../pipeline/stages/batch.ts';
export type { CacheStageOptions } from '../pipeline/stages/cache.ts';
export type { GeneratorContext, Yields } from '../pipeline/stages/generator.ts';
export type { MuxOptions } from '../pipeline/stages/mux.ts';
export type { SampleOptions } from '../pipeline/stages/sample.ts';
export type { Selector } from '../pipeline/stages/selector.ts';
export type { ShuffleOptions } from '../pipeline/stages/shuffle.ts';
export type { ShuffleWindow } from '../pipeline/stages/shuffle-view.ts';
export type { SplitOptions } from '../pipeline/stages/split.ts';
export { classWeights } from '../pipeline/stages/weights.ts';
