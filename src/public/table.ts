// shardfeed/table: statistics of columns, their encoding, and the feature matrix.

export { type Entry, type Vocabulary, type VocabularyOptions, vocabulary } from '../ops/fields/vocabulary.ts';
export { assemble, type Columns } from '../ops/table/assemble.ts';
export {
  type Categories,
  fromOneHot,
  type HashOptions,
  hashBucket,
  hashId,
  lookup,
  oneHot,
} from '../ops/table/categories.ts';
export { bin, fillMissing, type Moments, standardize, unstandardize } from '../ops/table/numbers.ts';
export {
  type CategorySummary,
  type NumberSummary,
  readSummary,
  type SummarizeOptions,
  type Summary,
  summarize,
} from '../ops/table/summarize.ts';
export { featureWidth } from '../ops/table/width.ts';
