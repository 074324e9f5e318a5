// Compares what a reader gives with the digests that test/fixtures/tables/make.py took from independent readers.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect } from 'vitest';
import { isNDArray, rowOf, zeros } from '../../../src/base/ndarray.ts';
import { isSparse } from '../../../src/base/values.ts';
import { collect, corpus } from '../../helpers/run.ts';

export const fixture = (name: string) => fileURLToPath(new URL(`../../fixtures/tables/${name}`, import.meta.url));
export const bytesOf = (name: string) => new Uint8Array(readFileSync(fixture(name)));

const listed = (list: string, locate, pattern: RegExp) =>
  Object.entries(JSON.parse(readFileSync(fixture(list), 'utf8')))
    .filter(([name]) => pattern.test(name))
    .map(([name, expected]) => ({ name, path: locate(name), expected }));

export const fixturesLike = (pattern: RegExp) => listed('digests.json', fixture, pattern);
export const corpusLike = (pattern: RegExp) => listed('corpus-digests.json', corpus, pattern);

/** Arrays as nested lists, and a sparse vector as a dense one. */
export function plain(value) {
  if (isSparse(value)) {
    const dense = zeros(value.values.dtype, value.shape);
    for (const [i, index] of value.indices.data.entries()) dense.data[index] = value.values.data[i];
    return plain(dense);
  }
  return isNDArray(value) ? Array.from({ length: value.shape[0] }, (_, i) => plain(rowOf(value, i))) : value;
}

const double = Buffer.alloc(8);

function text(given): string {
  const value = plain(given);
  if (value === null || typeof value === 'boolean') return String(value);
  if (typeof value === 'bigint' && !Number.isSafeInteger(Number(value))) return String(value);
  if (typeof value === 'number' || typeof value === 'bigint') {
    double.writeDoubleBE(Number(value));
    return Number.isNaN(value) ? 'nan' : double.toString('hex');
  }
  if (typeof value === 'string') return `s${Buffer.from(value).toString('hex')}`;
  if (value instanceof Uint8Array) return `b${Buffer.from(value).toString('hex')}`;
  if (Array.isArray(value)) return `[${value.map(text)}]`;
  return `{${Object.keys(value)
    .sort()
    .map((key) => `${text(key)}:${text(value[key])}`)}}`;
}

export function digests(samples) {
  const digest = (name) =>
    createHash('sha256')
      .update(text(samples.map((sample) => sample[name])))
      .digest('hex');
  const fields = Object.keys(samples[0] ?? {}).map((name) => [name, digest(name).slice(0, 8)]);
  return { rows: samples.length, fields: Object.fromEntries(fields) };
}

/** Every sample as it is. Batches make that quicker for long files. */
export async function samplesOf(dataset) {
  const batches = await collect(dataset.batch(4096, { collate: (samples) => ({ samples }) }));
  return batches.flatMap(({ samples }) => samples);
}

/** A test that reads a whole file. */
export const readsWhole =
  (reader) =>
  async ({ path, expected }) => {
    expect(digests(await samplesOf(reader(path)))).toEqual(expected);
  };

/** A test that reads each dataset or variable of a file alone. */
export const readsEach =
  (reader) =>
  async ({ path, expected }) => {
    expect(Object.keys(expected)).not.toEqual([]);
    for (const [name, own] of Object.entries(expected)) {
      expect(digests(await samplesOf(reader(path, { fields: [name] })))).toEqual(own);
    }
  };
