import { batchInfo, createLoader, expose, fromArrays, fromGenerator, provenance } from 'shardfeed';
import { describe, expect, test, vi } from 'vitest';
import { collect, drain } from '../helpers/run.ts';
import { chunked, idsOf, numbers, sorted, streamed, upTo } from '../helpers/sources.ts';
import { pooledLoader } from '../helpers/workers.ts';

const sleep = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));

test('a list, a batch size and a function on each slice, by any number of workers', async () => {
  const build = () => fromArrays(upTo(7)).batch(3, { collate: (slice) => slice.reduce((sum, n) => sum + n, 0) });
  for (const workers of [0, 1, 4]) {
    const loader = pooledLoader(build, { workers });
    expect(await drain(loader)).toEqual([3, 12, 6]);
    await loader.close();
  }
});

test('an exposed pipeline also runs on the calling thread, with its args', async () => {
  const pipeline = expose(async ({ count }) => numbers(count).batch(2));
  expect(idsOf(await collect(pipeline, { args: { count: 3 } }))).toEqual([0, 1, 2]);
});

describe('epochs', () => {
  test('leaving a loop abandons its epoch, but not the state', async () => {
    const loader = createLoader(numbers(10).batch(2));
    for await (const batch of loader) if (batchInfo(batch).step === 1) break;
    const state = loader.state();
    expect(state).toMatchObject({ version: 1, epoch: 0, step: 2, resumable: true });
    expect(batchInfo((await drain(loader))[0])).toEqual({ size: 2, epoch: 1, step: 0, endOfEpoch: false });
    expect(idsOf(await collect(numbers(10).batch(2), { state }))).toEqual([4, 5, 6, 7, 8, 9]);
  });

  test('leaving at the last batch, or before the first, loses no epoch', async () => {
    const loader = createLoader(numbers(2).batch(2));
    for await (const _ of loader) break;
    await loader.epoch().return();
    expect(batchInfo((await drain(loader))[0]).epoch).toBe(1);
  });

  test('can be stepped by hand and reset', async () => {
    const loader = createLoader(numbers(2));
    const first = loader.epoch();
    expect(await first.next()).toEqual({ done: false, value: { id: 0 } });
    const second = loader.epoch();
    expect(batchInfo((await second.next()).value)).toMatchObject({ epoch: 1, step: 0 });
    expect((await first.next()).done).toBe(true);
    expect([(await second.next()).done, (await second.next()).done, (await second.next()).done]).toEqual([
      false,
      true,
      true,
    ]);
  });

  test('several consumers of one iterator get each batch once', async () => {
    const shared = createLoader(numbers(30).batch(2)).epoch();
    const parts = await Promise.all(upTo(3).map(() => drain(shared)));
    expect(parts.every((part) => part.length > 0)).toBe(true);
    expect(sorted(idsOf(parts.flat()))).toEqual(upTo(30));
  });

  test('an empty dataset gives empty epochs', async () => {
    const loader = createLoader(numbers(0).shuffle().batch(2));
    expect([await drain(loader), await drain(loader), loader.state().epoch]).toEqual([[], [], 2]);
  });
});

describe('prefetching', () => {
  test('fills the queue before the first batch is asked for, no further, and across epochs', async () => {
    const made = [];
    const loader = createLoader(
      numbers(5).map(({ id }, ctx) => made.push(`${ctx.epoch}.${id}`)),
      { prefetch: 3 },
    );
    await expect.poll(() => loader.stats().queue).toEqual({ ready: 3, capacity: 3 });
    await sleep(50);
    expect(made.toSorted()).toEqual(['0.0', '0.1', '0.2']);
    await drain(loader);
    await expect.poll(() => made.filter((name) => name.startsWith('1.')).sort()).toEqual(['1.0', '1.1', '1.2']);
  });

  test.each([true, false])(
    'with doubleBuffer %s, the next batch is staged early or on demand',
    async (doubleBuffer) => {
      const events = [];
      const stage = ({ id }) =>
        events.push(`stage ${id}`) && { take: () => ({ id }), dispose: () => events.push(`dispose ${id}`) };
      const output = { kind: 'test', open: () => ({ narrow: false, doubleBuffer, stage, close() {} }) };
      const loader = createLoader(numbers(9), { output, prefetch: 3 });
      await expect.poll(() => loader.stats().queue.ready).toBe(3);
      for await (const { id } of loader) if (events.push(`step ${id}`) && id === 1) break;
      const expected = doubleBuffer
        ? 'stage 0,stage 1,step 0,dispose 0,stage 2,step 1,dispose 1,dispose 2'
        : 'stage 0,step 0,dispose 0,stage 1,step 1,dispose 1';
      expect(events.join()).toBe(expected);
      await loader.close();
    },
  );

  test('the first batch of a stream does not wait for its last shard', async () => {
    const source = streamed([4, 4, 4], { onScan: (shard) => (shard === 2 ? new Promise(() => {}) : undefined) });
    const loader = createLoader(source.batch(2));
    expect(idsOf([(await loader.epoch().next()).value])).toEqual([0, 1]);
    await loader.close();
  });

  test('with ordered: false, a slow batch is overtaken', async () => {
    const build = () => numbers(8).map(async (sample) => (sample.id === 0 ? sleep(200).then(() => sample) : sample));
    for (const ordered of [true, false]) {
      const loader = pooledLoader(build, { ordered });
      const ids = idsOf(await drain(loader));
      await loader.close();
      expect([sorted(ids), ids[0] === 0]).toEqual([upTo(8), ordered]);
    }
  });
});

describe('auditing', () => {
  test('provenance names the file and record of every sample, through any stage', async () => {
    const dataset = streamed([5, 5])
      .filter(({ id }) => id % 2)
      .batch(2)
      .unbatch()
      .shuffle()
      .batch(5);
    const [batch] = await collect(dataset);
    expect(provenance(batch)).toEqual(
      [...batch.id.data].map((id) => ({ file: `shard-${Math.floor(id / 5)}`, record: id % 5 })),
    );
    expect(() => provenance({ ...batch })).toThrow('just as a loader gave it');
  });

  test('progress has the total, the rate and the time left, for every step and at the end', async () => {
    const reports = [];
    await collect(chunked(10).batch(4), { onProgress: (progress) => progress.waiting || reports.push(progress) });
    expect(reports.map(({ step, total, samples, endOfEpoch }) => [step, total, samples, endOfEpoch])).toEqual([
      [1, 3, 4, false],
      [2, 3, 8, false],
      [3, 3, 10, true],
    ]);
    expect([reports[0].samplesPerSecond > 0, reports[0].secondsLeft > 0, reports[2].secondsLeft]).toEqual([
      true,
      true,
      0,
    ]);
  });

  test('describe gives fields, length and stages, and moves nothing', async () => {
    const loader = createLoader(
      fromArrays({ id: upTo(5), name: [...'abcde'] })
        .shuffle()
        .batch(2),
    );
    expect(await loader.describe()).toEqual({
      fields: { id: { kind: 'array', dtype: 'int32', shape: [2] }, name: { kind: 'string', shape: [2] } },
      length: 3,
      plan: [
        expect.objectContaining({ stage: 'fromArrays', indexed: true, reordered: false, length: 'finite' }),
        expect.objectContaining({ stage: 'shuffle', indexed: true, reordered: true, batched: false }),
        expect.objectContaining({ stage: 'batch', indexed: false, reordered: true, batched: true }),
      ],
      warnings: [],
      stages: ['fromArrays', 'shuffle', 'batch'],
      metadata: {},
    });
    expect(await drain(loader)).toHaveLength(3);
    expect((await createLoader(numbers(2).repeat()).describe()).length).toBe(Infinity);
  });

  test('stats count the work and name the bottleneck', async () => {
    const slow = createLoader(
      numbers(6).map((sample) => sleep(60).then(() => sample)),
      { prefetch: 1 },
    );
    await drain(slow);
    expect(slow.stats()).toMatchObject({ batches: 6, samples: 6, bottleneck: 'stage', slowest: 'map' });
    expect(slow.stats().stages.find(({ name }) => name === 'map').items).toBe(6);
    const fast = createLoader(numbers(4));
    await expect.poll(() => fast.stats().queue.ready).toBe(2);
    for await (const _ of fast) await sleep(100);
    expect(fast.stats().bottleneck).toBe('model');
  });

  test('the log level decides what reaches the console', async () => {
    const [warn, info] = [
      vi.spyOn(console, 'warn').mockImplementation(() => {}),
      vi.spyOn(console, 'info').mockImplementation(() => {}),
    ];
    const dataset = numbers(2).map(({ id }) => (id === 0 ? JSON.parse('{') : id));
    const counts = [];
    for (const log of ['silent', 'warn', 'info']) {
      await collect(dataset, { log, maxErrors: 1 });
      counts.push([warn.mock.calls.length, info.mock.calls.length]);
    }
    vi.restoreAllMocks();
    expect(counts).toEqual([
      [0, 0],
      [1, 0],
      [2, 1],
    ]);
  });
});

describe('generators', () => {
  test('10 items are 10 items with any number of workers, and epochs draw anew', async () => {
    function* ten(first, ctx) {
      for (const id of upTo(10, first)) yield { id, r: ctx.random() };
    }
    const loader = pooledLoader(() => fromGenerator(ten, { args: 5 }), { workers: 3 });
    const epochs = [await drain(loader), await drain(loader)];
    await loader.close();
    expect(epochs.map(idsOf)).toEqual([upTo(10, 5), upTo(10, 5)]);
    expect(new Set(epochs.flat().map(({ r }) => r)).size).toBe(20);
  });

  test('give samples, lists of samples or batches, and may reuse their arrays', async () => {
    function* lists() {
      const x = new Float32Array(1);
      for (x[0] = 1; x[0] < 3; x[0]++) yield [{ x }];
    }
    const batches = await collect(fromGenerator(lists, { yields: 'lists' }));
    expect(batches.map(({ x }) => [x.shape, x.data[0]])).toEqual([
      [[1, 1], 1],
      [[1, 1], 2],
    ]);
    const whole = await collect(
      fromGenerator(() => batches, { yields: 'batches' })
        .unbatch()
        .batch(2),
    );
    expect([...whole[0].x.data]).toEqual([1, 2]);
  });

  test('restart when cycled, share no state, and are ended when cut off', async () => {
    let running = 0;
    function* count() {
      running++;
      try {
        for (let id = 0; ; id++) yield { id };
      } finally {
        running--;
      }
    }
    expect(idsOf(await collect(fromGenerator(count).take(2).repeat(2)))).toEqual([0, 1, 0, 1]);
    await expect.poll(() => running).toBe(0);
  });
});

test('a fast loop gets its batches in bundles, with the same order, states and failures', async () => {
  const build = () =>
    numbers(900)
      .shuffle()
      .map((sample, ctx) => (ctx.epoch === 1 && ctx.index === 501 ? JSON.parse('{') : sample));
  const run = async (loader) => {
    const seen = [];
    const epoch = async () => {
      for await (const { id } of loader) seen.push([id, loader.state().step]);
    };
    await expect(epoch().then(epoch)).rejects.toThrow('map failed');
    await loader.close();
    return { seen, capacity: loader.stats().queue.capacity };
  };
  // With the clock stopped, any loop is fast.
  const clock = vi.spyOn(performance, 'now').mockReturnValue(0);
  const [plain, bundled] = [await run(pooledLoader(build, { prefetch: 6 })), await run(pooledLoader(build))];
  clock.mockRestore();
  expect([plain.seen.length, plain.capacity]).toEqual([1401, 6]);
  expect(bundled.capacity).toBeGreaterThan(6);
  expect(bundled.seen).toEqual(plain.seen);
});
