// What the tests of the text and CNTK readers share.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { createLoader } from 'shardfeed';
import { expect, vi } from 'vitest';
import { collect } from '../../helpers/run.ts';

export const fixture = (path) => fileURLToPath(new URL(`../../fixtures/${path}`, import.meta.url));
export const EXPECTED = JSON.parse(readFileSync(fixture('text/corpus.json'), 'utf8'));

export const file = (content, name = 'data.txt') => new File([content], name);

function word(value) {
  if (value === null) return 'null';
  if (typeof value === 'string') return `s${value}`;
  if (typeof value === 'bigint' && !Number.isSafeInteger(Number(value))) return String(value);
  const bytes = Buffer.alloc(8);
  bytes.writeDoubleBE(Number(value) + 0);
  return bytes.toString('hex');
}

/** The twin of `digest` in fixtures/text/corpus.py. */
export function digest(samples) {
  const text = samples.map((sample) => sample.map(word).join('|')).join('\n');
  return { count: samples.length, sha256: createHash('sha256').update(text).digest('hex').slice(0, 24) };
}

/** A dense or sparse array as nested lists. */
export function nested(value) {
  const [steps, dim] = value.shape.length === 2 ? value.shape : [1, value.shape[0]];
  const flat = value.kind === 'sparse' ? new Array(steps * dim).fill(0) : [...value.data];
  value.values?.data.forEach((element, i) => {
    const { data } = value.indices;
    flat[value.shape.length === 2 ? data[2 * i] * dim + data[2 * i + 1] : data[i]] = element;
  });
  return value.shape.length === 2 ? Array.from({ length: steps }, (_, t) => flat.slice(t * dim, (t + 1) * dim)) : flat;
}

/** An epoch's samples. They travel in long lists, which is quicker than one by one. */
export async function samplesOf(dataset, options = {}) {
  return (await collect(dataset.batch(2000, { collate: (samples) => ({ samples }) }), options)).flatMap(
    ({ samples }) => samples,
  );
}

/** What `read` gives when it passes its argument on to the loader, and the warnings printed meanwhile. */
export async function withWarnings(read) {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  try {
    return { samples: await read({ log: 'warn' }), warnings: warn.mock.calls.join('\n') };
  } finally {
    warn.mockRestore();
  }
}

/** Stops after `steps` batches, and expects a new loader to go on exactly where the first would have. */
export async function expectResume(dataset, steps) {
  const first = createLoader(dataset, { seed: 1, cache: false });
  const rest = [];
  let [state, step] = [undefined, 0];
  for await (const batch of first) {
    if (state) rest.push(batch);
    if (++step === steps) state = JSON.parse(JSON.stringify(first.state()));
  }
  await first.close();
  const second = createLoader(dataset, { seed: 1, cache: false, state });
  const resumed = [];
  for await (const batch of second) resumed.push(batch);
  await second.close();
  const summary = (batches) => JSON.stringify(batches, (_, v) => (ArrayBuffer.isView(v) ? v.join() : v));
  expect(rest.length).toBeGreaterThan(0);
  expect(summary(resumed) === summary(rest)).toBe(true);
}
