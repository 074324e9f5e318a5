// How well a model learns from shards that are sorted by class, under three ways of shuffling them.
import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { below, draws } from '../src/base/random/draws.ts';
import { shuffledRange } from '../src/base/random/permutation.ts';
import { records } from '../src/public/formats.ts';
import { createLoader, provenance } from '../src/public/index.ts';
import { FASHION } from './data.ts';

const [COUNT, SHARDS, ROW, BATCH, RATE] = [60_000, 20, 785, 128, 0.2];
const SEEDS = [1, 2, 3, 4, 5];

/** Rows of a label and 784 pixels. */
function rowsOf(split: string): Uint8Array[] {
  const [images, labels] = ['images-idx3', 'labels-idx1'].map((name) =>
    gunzipSync(readFileSync(`${FASHION}/${split}-${name}-ubyte.gz`)),
  );
  return Array.from(labels.subarray(8), (label, i) =>
    Buffer.concat([Uint8Array.of(label), images.subarray(16 + i * 784, 16 + (i + 1) * 784)]),
  );
}

/** Softmax regression for one epoch, with a rate that falls to zero. The label's place holds the bias. */
function accuracy(train: Uint8Array[], test: Uint8Array[]): number {
  const weights = new Float32Array(10 * ROW);
  const scoresOf = (row: Uint8Array) =>
    Array.from({ length: 10 }, (_, label) => {
      let sum = 0;
      for (let i = 1; i < ROW; i++) sum += weights[label * ROW + i] * row[i];
      return weights[label * ROW] + sum / 255;
    });
  for (let start = 0; start < train.length; start += BATCH) {
    const batch = train.slice(start, start + BATCH);
    batch.map(scoresOf).forEach((scores, at) => {
      const [row, odds] = [batch[at], scores.map((score) => Math.exp(score - Math.max(...scores)))];
      const total = odds.reduce((sum, own) => sum + own);
      odds.forEach((own, label) => {
        const step = ((Number(label === row[0]) - own / total) * RATE * (1 - start / train.length)) / batch.length;
        weights[label * ROW] += step;
        for (let i = 1; i < ROW; i++) weights[label * ROW + i] += (step * row[i]) / 255;
      });
    });
  }
  const right = test.filter((row) => scoresOf(row).every((score, _, scores) => score <= scores[row[0]]));
  return (100 * right.length) / test.length;
}

async function windowed(rows: Uint8Array[], seed: number): Promise<number[]> {
  const size = COUNT / SHARDS;
  const files = Array.from({ length: SHARDS }, (_, i) => new File(rows.slice(i * size, (i + 1) * size), `${i}`));
  const fields = { row: { dtype: 'uint8', shape: [ROW] } } as const;
  const loader = createLoader(
    records(files, { fields })
      .shuffle({ window: { bytes: (COUNT * ROW) / 10 } })
      .batch(BATCH),
    { seed },
  );
  const order: number[] = [];
  for await (const batch of loader)
    order.push(...provenance(batch).map(({ file, record }) => Number(file) * size + record));
  await loader.close();
  return order;
}

/** Shards in a random order, through a buffer of a tenth of the samples. */
function buffered(seed: number): number[] {
  const [random, size] = [draws(seed), COUNT / SHARDS];
  const stream = [...shuffledRange(seed, SHARDS)].flatMap((shard) =>
    Array.from({ length: size }, (_, i) => shard * size + i),
  );
  const buffer = stream.splice(0, COUNT / 10).reverse();
  return Array.from({ length: COUNT }, (_, i) => {
    if (i < stream.length) buffer.push(stream[i]);
    return buffer.splice(below(random, buffer.length), 1)[0];
  });
}

/** The test accuracy in per cent of each order, for each seed. */
export async function compareOrders(): Promise<Record<string, number[]>> {
  const [sorted, test] = [rowsOf('train').sort((a, b) => a[0] - b[0]), rowsOf('t10k')];
  const orders = {
    'A global shuffle': (seed: number) => [...shuffledRange(seed, COUNT)],
    'shardfeed, with a window of a tenth': (seed: number) => windowed(sorted, seed),
    'Shuffled shards and a shuffle buffer of a tenth': buffered,
  };
  const results: Record<string, number[]> = {};
  for (const [name, orderOf] of Object.entries(orders)) {
    results[name] = [];
    for (const seed of SEEDS)
      results[name].push(
        accuracy(
          (await orderOf(seed)).map((i) => sorted[i]),
          test,
        ),
      );
  }
  return results;
}
