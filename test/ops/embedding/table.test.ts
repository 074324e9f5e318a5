import { readFileSync } from 'node:fs';
import { embeddingTable } from 'shardfeed/embedding';
import { encodeValue } from 'shardfeed/transforms';
import { expect, test } from 'vitest';

const BIG = 2n ** 63n + 1n;
const ids = (...list) => BigUint64Array.from(list);
const floats = (...list) => Float32Array.from(list);
const close = (list) => list.map((x) => expect.closeTo(x, 6));

// torch.optim.SGD and torch.optim.Adagrad with lr=0.1, from zeros.
test.each([
  ['sgd', [-0.45, -0.2]],
  ['adagrad', [-0.2384256, 0.01055728]],
] as const)('%s agrees with PyTorch', async (optimizer, expected) => {
  const table = embeddingTable({ dim: 2, optimizer, learningRate: 0.1, initialRange: 0 });
  for (const gradient of [floats(1, -2), floats(0.5, 0), floats(3, 4)]) await table.update(ids(BIG), gradient);
  // These two ids are the same number as a double.
  expect([...(await table.lookup(ids(BIG, BIG - 1n)))]).toEqual(close([...expected, 0, 0]));
});

test('first vectors follow from the id and the seed, and cost no memory', async () => {
  const [one, other] = [1, 2].map((seed) => embeddingTable({ dim: 4, seed }));
  const vectors = await one.lookup(ids(1n, 2n ** 32n + 1n, BIG));
  expect(new Set(vectors).size).toBe(12);
  expect(Math.max(...vectors.map(Math.abs))).toBeLessThanOrEqual(0.01);
  expect(await other.lookup(ids(1n))).not.toEqual(vectors.slice(0, 4));
  expect(await one.size()).toBe(0);
  await one.update(ids(BIG), floats(0, 0, 0, 0));
  expect(await one.lookup(ids(BIG))).toEqual(vectors.slice(8));
});

test('grows, and goes on from bytes as if it had never stopped', async () => {
  const [table, copy] = [0, 0].map(() => embeddingTable({ dim: 1 }));
  const all = BigUint64Array.from({ length: 300 }, (_, i) => BIG + BigInt(i));
  for (const id of all) await table.update(ids(id), floats(Number(id - BIG)));
  await copy.load(await table.toBytes());
  for (const each of [table, copy]) await each.update(ids(all[9], 5n), floats(2, 3));
  expect(await copy.toBytes()).toEqual(await table.toBytes());
  expect(await copy.size()).toBe(301);
});

test('reads version 1, and gives its unsaved ids the same first vectors as ever', async () => {
  const stored = new Uint8Array(readFileSync(new URL('../../fixtures/stored/embeddings-v1.bin', import.meta.url)));
  const table = embeddingTable({ dim: 2, learningRate: 1 });
  await table.load(stored);
  expect(await table.toBytes()).toEqual(stored);
  await table.update(ids(BIG), floats(4, 0));
  expect([...(await table.lookup(ids(7n, BIG)))]).toEqual(close([3, 4, 1 - 4 / 5, 2]));
  expect([...(await table.lookup(ids(8n)))]).toMatchInlineSnapshot(`
    [
      0.006413998082280159,
      0.00138370250351727,
    ]
  `);
  await expect(embeddingTable({ dim: 3 }).load(stored)).rejects.toThrow(/has dim 2, and this one 3/);
  await expect(table.load(stored.subarray(0, 150))).rejects.toThrow(/cut off/);
  await expect(table.load(encodeValue(null))).rejects.toThrow(/no embedding table/);
  await expect(table.load(encodeValue({ kind: 'shardfeed embeddings', version: 2 }))).rejects.toThrow(
    /Update shardfeed/,
  );
});

test('a refused update changes nothing', async () => {
  const table = embeddingTable({ dim: 1, optimizer: 'sgd', maxBytes: 8 });
  expect(() => table.update(ids(1n, 2n, 3n), floats(1, 1, 1))).toThrow(/full at 2 ids/);
  expect(() => table.update(ids(1n, 2n), floats(1, Number.NaN))).toThrow(/NaN or infinite/);
  expect(() => table.update(ids(1n), floats(1, 2))).toThrow(/number of gradients/);
  expect(await table.size()).toBe(0);
  await expect(table.save('clicks')).rejects.toThrow(/could not be written to IndexedDB.*toBytes/);
});
