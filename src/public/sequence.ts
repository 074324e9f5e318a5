// shardfeed/sequence: tokens, windows, buckets, packs and lanes.

export { type Vocabulary, type VocabularyOptions, vocabulary } from '../ops/fields/vocabulary.ts';
export { type BatchSequencesOptions, batchSequences } from '../ops/sequence/batches.ts';
export { type LanesOptions, lanes } from '../ops/sequence/lanes.ts';
export { countSteps, unpad } from '../ops/sequence/masks.ts';
export { type PackedFields, type PackOptions, pack } from '../ops/sequence/pack.ts';
export type { Fill, Rows } from '../ops/sequence/rows.ts';
export type { StepOf } from '../ops/sequence/steps.ts';
export type { TextUnit } from '../ops/sequence/tokenize.ts';
export { splitText, type TokenizeOptions, tokenize } from '../ops/sequence/tokenize.ts';
export { frames, nextSteps, ngrams, type WindowOptions, windows } from '../ops/sequence/windows.ts';
