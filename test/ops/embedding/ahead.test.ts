import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { setImmediate as tick } from 'node:timers/promises';
import { createLoader, fromArrays } from 'shardfeed';
import { embeddingTable, withEmbeddings } from 'shardfeed/embedding';
import { decodeValue, encodeValue } from 'shardfeed/transforms';
import { describe, expect, test } from 'vitest';
import { draws } from '../../../src/base/random/draws.ts';
import { plain } from '../../helpers/plain.ts';
import { collect } from '../../helpers/run.ts';

const BIG = 2n ** 63n + 1n;
const sameId = (count) => createLoader(fromArrays({ id: new BigUint64Array(count).fill(BIG) }).batch(1));
const ONE = { id: Float32Array.of(1) };

/** A slow store whose every vector is the number of updates that it has applied. */
function counter(seed) {
  const random = draws(seed);
  const delay = async () => {
    while (random() < 0.7) await tick();
  };
  const store = {
    dim: 1,
    applied: 0,
    started: 0,
    mostOpen: 0,
    async lookup() {
      store.mostOpen = Math.max(store.mostOpen, ++store.started - store.applied);
      await delay();
      return Float32Array.of(store.applied);
    },
    async update() {
      await delay();
      store.applied++;
    },
  };
  return { store, delay };
}

/** How many earlier updates each lookup missed. */
async function missed(seed, options) {
  const { store, delay } = counter(seed);
  const list = [];
  for await (const { embeddings, update } of withEmbeddings(sameId(30), { fields: { id: { store } }, ...options })) {
    list.push(list.length - embeddings.id.data[0]);
    await delay();
    update(ONE);
  }
  expect(store.applied).toBe(30);
  return { list, mostOpen: store.mostOpen };
}

describe('staleness', () => {
  test('1: each lookup sees every earlier update', async () => {
    expect(await missed(1, { staleness: 1 })).toEqual({ list: new Array(30).fill(0), mostOpen: 1 });
  });

  test.each([2, 4])('%i bounds the open batches, and is used', async (staleness) => {
    const { list, mostOpen } = await missed(staleness, { staleness });
    expect(mostOpen).toBe(staleness);
    expect(Math.max(...list)).toBe(staleness - 1);
  });

  test.each([
    [{ staleness: 3 }, 2],
    [{ staleness: Infinity, buffer: 4 }, 4],
  ])('reproducible %o misses the same whatever the timing', async (options, lag) => {
    for (const seed of [1, 2, 3]) {
      expect((await missed(seed, { ...options, reproducible: true })).list).toEqual(
        Array.from({ length: 30 }, (_, n) => Math.min(n, lag)),
      );
    }
  });

  test('without a bound, the buffer limits the lookups', async () => {
    const { store } = counter(1);
    for await (const _ of withEmbeddings(sameId(30), { fields: { id: { store } }, staleness: Infinity, buffer: 3 })) {
      for (let i = 0; i < 200; i++) await tick();
      break;
    }
    expect(store.started).toBe(4);
  });

  test.each([false, true])(
    'a batch without an update gives its permit back (reproducible: %s)',
    async (reproducible) => {
      const steps = [];
      for await (const step of withEmbeddings(sameId(5), { fields: { id: { store: counter(1).store } }, reproducible }))
        steps.push(step);
      expect(steps).toHaveLength(5);
      expect(() => steps[0].update(ONE)).toThrow(/before the loop moves on/);
    },
  );
});

test('pools by sum, by mean or not at all, and passes gradients back', async () => {
  const bags = [[1n, 2n, 1n], [], [2n]];
  const dataset = fromArrays({
    sum: bags,
    mean: bags,
    none: bags,
    grid: [
      [1, 2],
      [2, 2],
      [3, 1],
    ],
  }).batch(3, { ragged: ['sum', 'mean', 'none'] });
  const sent = [];
  const store = {
    dim: 2,
    lookup: (ids) => Float32Array.from([...ids].flatMap((id) => [3 * Number(id), 3])),
    update: (ids, gradients) => void sent.push(plain([ids, gradients])),
  };
  const fields = {
    sum: { store },
    mean: { store, pooling: 'mean' },
    none: { store, pooling: 'none' },
    grid: { store },
  } as const;
  for await (const { embeddings, update } of withEmbeddings(createLoader(dataset), { fields })) {
    expect(plain(embeddings)).toEqual({
      sum: [
        [12, 9],
        [0, 0],
        [6, 3],
      ],
      mean: [
        [4, 3],
        [0, 0],
        [6, 3],
      ],
      none: [
        [3, 3],
        [6, 3],
        [3, 3],
        [6, 3],
      ],
      grid: [
        [9, 6],
        [12, 6],
        [12, 6],
      ],
    });
    const rows = Float32Array.of(3, 0, 50, 50, 0, 1);
    await update({
      sum: rows,
      mean: { data: async () => rows },
      none: Float32Array.of(1, 0, 2, 0, 4, 0, 8, 0),
      grid: { dtype: 'float32', shape: [3, 2], data: rows },
    });
  }
  expect(sent).toEqual([
    [
      [1n, 2n],
      [6, 0, 3, 1],
    ],
    [
      [1n, 2n],
      [2, 0, 1, 1],
    ],
    [
      [1n, 2n],
      [5, 0, 10, 0],
    ],
    [
      [1n, 2n, 3n],
      [3, 1, 103, 100, 0, 1],
    ],
  ]);
});

test("each step has the loader's state at its own batch, and the loader is usable after a break", async () => {
  const dataset = fromArrays({ id: [0, 1, 2, 3, 4, 5, 6, 7] }).batch(1);
  const loader = createLoader(dataset);
  const steps = withEmbeddings(loader, { fields: { id: { store: embeddingTable({ dim: 1 }) } }, staleness: 3 });
  let state: unknown;
  for await (const step of steps) {
    state = step.state;
    if (step.batch.id.data[0] === 1) break;
  }
  const ids = [];
  for await (const { batch } of steps) ids.push(batch.id.data[0]);
  expect(ids).toEqual([0, 1, 2, 3, 4, 5, 6, 7]);
  expect((await collect(dataset, { state })).map(({ id }) => id.data[0])).toEqual([2, 3, 4, 5, 6, 7]);
});

test('failures reject the loop', async () => {
  const run = async (store, gradients = ONE, loader = sameId(3)) => {
    const fields = { id: { store: { dim: 1, lookup: () => Float32Array.of(0), update() {}, ...store } } };
    for await (const { update } of withEmbeddings(loader, { fields })) update(gradients);
  };
  await expect(run({ update: () => Promise.reject(new Error('update is down')) })).rejects.toThrow('update is down');
  await expect(run({ lookup: () => Promise.reject(new Error('lookup is down')) })).rejects.toThrow('lookup is down');
  await expect(run({ lookup: () => new Float32Array(2) })).rejects.toThrow(/gave 2 floats/);
  await expect(run({}, { id: new Float32Array(2) })).rejects.toThrow(
    /gradient of "id" must be float32 of shape \[1, 1\]/,
  );
  await expect(run({}, ONE, createLoader(fromArrays({ id: [0.5] }).batch(1)))).rejects.toThrow(/"id" is float32/);
  await expect(run({}, ONE, createLoader(fromArrays({ id: [1] }).batch(2, { last: 'error' })))).rejects.toThrow(
    /last batch/,
  );
});

test("a store can be an application's own server", async () => {
  const table = embeddingTable({ dim: 1, optimizer: 'sgd', learningRate: 1, initialRange: 0 });
  const server = createServer(async (request, response) => {
    response.end(encodeValue(await table[request.url.slice(1)](...decodeValue(await buffer(request)))));
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  const call =
    (method) =>
    async (...args) => {
      const response = await fetch(`http://127.0.0.1:${server.address().port}/${method}`, {
        method: 'POST',
        body: encodeValue(args),
      });
      return decodeValue(await response.arrayBuffer());
    };
  const seen = [];
  try {
    const store = { dim: 1, lookup: call('lookup'), update: call('update') };
    for await (const { embeddings, update } of withEmbeddings(sameId(3), { fields: { id: { store } } })) {
      seen.push(embeddings.id.data[0]);
      update(ONE);
    }
  } finally {
    server.close().closeAllConnections();
  }
  expect(seen).toEqual([0, -1, -2]);
});
