// The stages outside the core that have state or randomness, for the resume property test. Each takes samples
// `{ id, tokens }` with 1 to 9 tokens, and draws its options from `random`.
import type { Dataset } from 'shardfeed';
import { logMel, maskFrequency, maskTime, randomClip, waveform } from 'shardfeed/audio';
import { batchSequences, frames, lanes, ngrams, pack, windows } from 'shardfeed/sequence';
import { addIndex, cutmix, mixup, perDevice, sortBatch } from 'shardfeed/transforms';

type Samples = Dataset<{ id: number; tokens: Int32Array }>;

const between = (random: () => number, least: number, most: number) =>
  least + Math.floor(random() * (most - least + 1));
const maybe = <T>(random: () => number, value: T) => (random() < 0.5 ? value : undefined);
const pad = { tokens: true } as const;

const images = (samples: Samples, random: () => number) =>
  samples
    .map(({ id }) => ({
      id,
      image: { dtype: 'float32' as const, shape: [4, 4, 1], data: new Float32Array(16).fill(id) },
      label: id % 3,
    }))
    .batch(between(random, 2, 4));

export const shapeStages: Record<string, (samples: Samples, random: () => number) => Dataset<unknown>> = {
  budget: (samples, random) =>
    samples.pipe(
      batchSequences({
        steps: [between(random, 1, 20), between(random, 5, 20)],
        size: maybe(random, between(random, 1, 5)),
        countPadding: random() < 0.5,
        maxLength: maybe(random, 7),
        pad,
      }),
    ),
  buckets: (samples, random) =>
    samples.pipe(
      batchSequences({
        size: between(random, 1, 4),
        steps: maybe(random, 15),
        bucket: between(random, 1, 20),
        maxLength: maybe(random, 7),
        pad,
      }),
    ),
  pack: (samples, random) =>
    samples.pipe(
      pack(['tokens', 'id'], {
        length: between(random, 6, 14),
        window: between(random, 1, 12),
        overlong: random() < 0.5 ? 'skip' : 'truncate',
      }),
    ),
  packSplit: (samples, random) =>
    samples.pipe(pack(['tokens', 'id'], { length: between(random, 2, 12), split: true })).batch(2),
  lanes: (samples, random) =>
    samples.pipe(
      lanes(['tokens', 'id'], {
        size: between(random, 1, 4),
        length: between(random, 2, 6),
        maxLength: maybe(random, 8),
      }),
    ),
  windows: (samples, random) =>
    samples
      .pipe(
        windows('tokens', {
          size: between(random, 1, 4),
          stride: between(random, 1, 3),
          targetSize: 2,
          shift: between(random, -2, 3),
        }),
      )
      .batch(3),
  ngrams: (samples, random) => samples.pipe(ngrams('tokens', between(random, 3, 6))),
  frames: (samples, random) =>
    samples
      .pipe(frames('tokens'))
      .shuffle({ window: { samples: between(random, 2, 20) } })
      .batch(7),
  sortBatch: (samples, random) =>
    samples.batch(between(random, 1, 5), { pad }).pipe(sortBatch('id', { reverse: random() < 0.5 })),
  perDevice: (samples, random) =>
    samples.batch(2, { pad }).pipe(perDevice(between(random, 1, 3), { last: random() < 0.5 ? 'keep' : 'drop' })),
  addIndex: (samples) => samples.map(addIndex()),
  mixup: (samples, random) =>
    images(samples, random).map(mixup({ classes: 3, alpha: 0.1 + random(), probability: 0.8 })),
  cutmix: (samples, random) => images(samples, random).map(cutmix({ classes: 3 })),
  audio: (samples) =>
    samples
      .mapField(
        'tokens',
        waveform(16),
        randomClip({ samples: 6 }),
        logMel({ fftSize: 4, hop: 2, mels: 2 }),
        maskTime(2),
        maskFrequency(1),
      )
      .batch(3),
};
