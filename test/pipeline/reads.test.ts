// What compositions read and hold of data that is far larger than memory.
import { provenance } from 'shardfeed';
import { expect, test } from 'vitest';
import { partsOf } from '../../src/engine/plan/inspect.ts';
import { range } from '../../src/engine/plan/run.ts';
import { copiedOut } from '../../src/engine/reader/copy-out.ts';
import { collect } from '../helpers/run.ts';
import { chunked, idsOf, sorted, upTo } from '../helpers/sources.ts';

const MIB = 2 ** 20;
/** 512 MiB by its own account, in 512 chunks. */
const large = (onRead) => chunked(16384, { rows: 32, rowBytes: MIB / 32, onRead });

test('the shuffle of an unsorted subset reads each chunk about once', async () => {
  let reads = 0;
  const indices = upTo(8192).map((i) => (i * 7919) % 16384);
  const batches = await collect(
    large(() => reads++)
      .subset(indices)
      .shuffle()
      .batch(64),
    { prefetch: 1 },
  );
  expect(sorted(idsOf(batches))).toEqual(sorted(indices));
  // The next epoch has begun to read its first two windows.
  expect(reads).toBeLessThanOrEqual(512 + 200);
});

test('a window of a few rows from every chunk gives those rows, with their numbers', async () => {
  const { few } = large(() => {}).split({ few: 0.05, rest: 0.95 });
  const own = idsOf(await collect(few.batch(1000)));
  const [batch] = await collect(few.repeat(2).shuffle().batch(2000));
  expect(sorted(idsOf([batch]))).toEqual(sorted([...own, ...own]));
  expect(provenance(batch).map(({ record }) => record)).toEqual(idsOf([batch]));
});

test('and lets go of the chunks', async () => {
  const data = new Uint8Array(MIB);
  const block = { kind: 'columns', count: 32, columns: { x: { dtype: 'uint8', shape: [32, MIB / 32], data } } };
  const parts = upTo(40).map((i) => ({ file: 'f', first: 32 * i, count: 32, bytes: MIB, load: () => block }));
  const run = { kind: 'records', count: 40, address: '', parts, rows: range(0, 40).fill(7) };
  const copied = await copiedOut(run, { pass: { signal: new AbortController().signal }, runtime: { measure() {} } });
  const held = [...partsOf(copied)].reduce((sum, part) => sum + part.load().columns.x.data.buffer.byteLength, 0);
  expect(held).toBe((40 * MIB) / 32);
});
