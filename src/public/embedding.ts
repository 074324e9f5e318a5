// shardfeed/embedding: vectors for 64-bit ids, looked up ahead of the training step.
export { type EmbeddedBatch, type EmbeddingOptions, withEmbeddings } from '../ops/embedding/ahead.ts';
export type { EmbeddedField, Gradient } from '../ops/embedding/fields.ts';
export { deleteEmbeddings } from '../ops/embedding/saved.ts';
export type { EmbeddingStore, Pooling } from '../ops/embedding/store.ts';
export { type EmbeddingTable, type EmbeddingTableOptions, embeddingTable } from '../ops/embedding/table.ts';
export { type ConnectedStore, connectStore, exposeStore } from '../ops/embedding/worker.ts';
