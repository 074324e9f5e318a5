// The fixtures, and the canonical form in which their expected values are stored.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { fileURLToPath } from 'node:url';

export const fixture = (name) => fileURLToPath(new URL(`../../fixtures/shards/${name}`, import.meta.url));
export const bytesOf = (name) => new Uint8Array(readFileSync(fixture(name)));
export const fileOf = (name, bytes = bytesOf(name)) => new File([bytes], basename(name));
export const EXPECTED = JSON.parse(readFileSync(fixture('expected.json'), 'utf8'));
export const casesOf = (pattern) => Object.keys(EXPECTED).filter((name) => pattern.test(name));

const shortHash = (data) => createHash('sha256').update(data).digest('hex').slice(0, 16);

/** The twin of `canon` in test/fixtures/shards/oracle.py. */
export function canon(value) {
  if (value === null || typeof value === 'boolean') return value;
  if (typeof value === 'string') return `text ${value}`;
  if (typeof value === 'bigint') return `bigint ${value}`;
  if (typeof value === 'number') {
    return Number.isNaN(value)
      ? 'NaN'
      : `number ${Buffer.from(Float64Array.of(value).buffer).reverse().toString('hex')}`;
  }
  if (value instanceof Uint8Array) return `bytes ${shortHash(value)}`;
  if (Array.isArray(value)) return value.map(canon);
  if (value.dtype) return `${value.dtype}[${value.shape}] ${shortHash(value.data)}`;
  const keys = Object.keys(value).sort();
  return Object.fromEntries(keys.map((key) => [key, canon(value[key])]));
}

export const digestOf = (samples) => `${samples.length} samples ${shortHash(JSON.stringify(canon(samples)))}`;
