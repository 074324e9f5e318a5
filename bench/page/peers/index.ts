// Other ways to do each workload in a browser.
import { BATCH, type Facts, WINDOW } from '../facts.ts';
import type { Contender } from '../measure.ts';
import { inWorkers, onPage } from './loops.ts';
import * as tfData from './tf-data.ts';

export const peersOf = ({ files }: Facts): Record<string, Record<string, Contender>> => ({
  photos: {
    'tf.data': tfData.photos(files.photos),
    'two workers with canvas': inWorkers('canvas', [BATCH.photos, 224, 224, 3], 'photos', files.photos),
    'ImageDecoder alone': inWorkers('decoder', [BATCH.photos], 'photos', files.photos),
  },
  small: {
    'tf.data': tfData.small(false),
    'tf.data, plain JavaScript': tfData.small(true),
    'two bare workers': inWorkers('small', [BATCH.small, 28, 28, 1]),
  },
  tokens: { 'tf.data': tfData.tokens, 'a blocking loop': onPage('tokens', [BATCH.tokens, WINDOW]) },
  csv: { 'tf.data': tfData.table },
});
