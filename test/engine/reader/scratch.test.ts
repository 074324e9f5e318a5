import { createLoader, fromSource } from 'shardfeed';
import { expect, test } from 'vitest';
import { drain } from '../../helpers/run.ts';
import { stubFileSystem } from '../../helpers/scratch.ts';
import { upTo } from '../../helpers/sources.ts';

const [CHUNKS, ROWS, MB] = [40, 4, 2 ** 20];

/** Row `id` of each kind of block, and the sample that it must give. */
const KINDS = {
  columns: {
    block: (ids) => ({
      kind: 'columns',
      count: ROWS,
      columns: {
        id: { dtype: 'uint8', shape: [ROWS], data: Uint8Array.from(ids) },
        big: { dtype: 'int64', shape: [ROWS], data: BigInt64Array.from(ids, (id) => 2n ** 60n + BigInt(id)) },
        gap: { dtype: 'float64', shape: [ROWS], data: Float64Array.from(ids), missing: Uint8Array.of(0, 1, 0, 0) },
        wide: { dtype: 'int16', shape: [ROWS, 2500], data: Int16Array.from(upTo(10_000), (i) => ids[(i / 2500) | 0]) },
        text: ids.map((id) => `é\ud800${id}`),
      },
    }),
    sample: (id) => ({
      id,
      big: 2n ** 60n + BigInt(id),
      gap: id % ROWS === 1 ? null : id,
      wide: { dtype: 'int16', shape: [2500], data: new Int16Array(2500).fill(id) },
      text: `é\ud800${id}`,
    }),
  },
  records: {
    block: (ids) => ({
      kind: 'records',
      bytes: Uint8Array.from(upTo(10_004), (i) => ids[(i / 2501) | 0]),
      offsets: Uint32Array.from(upTo(ROWS + 1), (i) => i * 2501),
      meta: 'of the file',
    }),
    decode: (bytes, { meta }) => ({ id: bytes[0], last: bytes.at(-1), length: bytes.length, meta }),
    sample: (id) => ({ id, last: id, length: 2501, meta: 'of the file' }),
  },
  samples: {
    block: (ids) => ({ kind: 'samples', samples: ids.map(KINDS.samples.sample) }),
    sample: (id) => ({ id, odd: [Number.NaN, -0, undefined, new Date(id)], x: Float32Array.of(id) }),
  },
};

/** Chunks that claim 3 MiB each, so that most do not fit in memory. */
function large({ block, decode }) {
  const reads = [];
  const chunks = upTo(CHUNKS).map((i) => ({ file: 'large', first: i * ROWS, count: ROWS, bytes: 3 * MB }));
  const read = async (i) => {
    reads.push(i);
    await new Promise((resolve) => setImmediate(resolve));
    return block(upTo(ROWS, i * ROWS));
  };
  return {
    reads,
    dataset: fromSource({ name: 'large', open: () => ({ chunks, read }), decode }).shuffle({ window: { chunks: 3 } }),
  };
}

const text = (samples) =>
  JSON.stringify(
    samples.toSorted((a, b) => a.id - b.id),
    (_, value) =>
      ArrayBuffer.isView(value)
        ? `${value.constructor.name} ${value.join()}`
        : typeof value === 'object'
          ? value
          : `${typeof value} ${Object.is(value, -0) ? '-0' : value}`,
  );
const expected = ({ sample }) => text(upTo(CHUNKS * ROWS).map(sample));

test.each(Object.keys(KINDS))('blocks of %s are read once, and come back whole', async (kind) => {
  const files = stubFileSystem();
  const { reads, dataset } = large(KINDS[kind]);
  const loader = createLoader(dataset, { log: 'silent' });
  const epochs = [await drain(loader), await drain(loader), await drain(loader)];
  expect(epochs.map((epoch) => text(epoch) === expected(KINDS[kind]))).toEqual([true, true, true]);
  expect(reads).toHaveLength(CHUNKS);
  expect([files.size, loader.stats().warnings]).toEqual([1, []]);
  await loader.close();
  expect(files.size).toBe(0);
});

test('what bytes cannot hold is read again', async () => {
  stubFileSystem();
  const sample = (id) => ({ id, tags: new Set([id]) });
  const { reads, dataset } = large({ block: (ids) => ({ kind: 'samples', samples: ids.map(sample) }) });
  const loader = createLoader(dataset, { log: 'silent' });
  await drain(loader);
  expect((await drain(loader)).toSorted((a, b) => a.id - b.id)).toEqual(upTo(CHUNKS * ROWS).map(sample));
  expect(reads.length).toBeGreaterThan(CHUNKS);
  await loader.close();
});

test.each([
  ['cut off', (file) => file.bytes.slice(0, 1000)],
  ['emptied and written on', (file) => new Uint8Array(file.bytes.length)],
])('a file that is %s costs only a warning', async (_, damage) => {
  const files = stubFileSystem();
  const loader = createLoader(large(KINDS.columns).dataset, { log: 'silent' });
  await drain(loader);
  for (const file of files.values()) file.bytes = damage(file);
  expect(text(await drain(loader)) === expected(KINDS.columns)).toBe(true);
  expect(loader.stats().warnings).toEqual([expect.stringContaining('scratch file')]);
  await loader.close();
});

test('it keeps to the budget, and is off without a cache', async () => {
  const files = stubFileSystem();
  for (const cache of [false, { maxBytes: 3 * MB + 200_000 }]) {
    const { reads, dataset } = large(KINDS.columns);
    const loader = createLoader(dataset, { cache, log: 'silent' });
    await drain(loader);
    expect(text(await drain(loader)) === expected(KINDS.columns)).toBe(true);
    expect([files.size, loader.stats().scratch.bytes > 0]).toEqual(cache ? [1, true] : [0, false]);
    expect(reads.length).toBeGreaterThan(CHUNKS);
    await loader.close();
  }
});
