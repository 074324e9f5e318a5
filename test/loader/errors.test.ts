import { Worker } from 'node:worker_threads';
import { createLoader, fromArrays, fromGenerator, ShardfeedError } from 'shardfeed';
import { describe, expect, test } from 'vitest';
import { collect, drain } from '../helpers/run.ts';
import { chunked, idsOf, numbers, streamed, upTo } from '../helpers/sources.ts';
import { pooledLoader } from '../helpers/workers.ts';

const failureOf = (promise) =>
  promise.then(
    () => expect.fail('It did not fail.'),
    (error) => error,
  );

function refuse(bad: (id: number) => boolean) {
  return function checkSample(sample) {
    if (bad(sample.id)) throw new RangeError(`no good: ${sample.id}`);
    return sample;
  };
}

test('a throwing map names the sample and keeps the stack, after the batches before it', async () => {
  const loader = pooledLoader(() =>
    streamed([4, 4])
      .map(refuse((id) => id === 6))
      .batch(2),
  );
  const seen = [];
  const error = await failureOf(
    (async () => {
      for await (const batch of loader) seen.push(batch);
    })(),
  );
  await loader.close();
  expect(idsOf(seen)).toEqual(upTo(6));
  expect(error).toBeInstanceOf(ShardfeedError);
  expect(error).toMatchObject({
    code: 'sample',
    file: 'shard-1',
    record: 2,
    message: 'map failed on record 2 of shard-1: no good: 6',
  });
  expect([error.cause.name, error.cause.stack]).toEqual(['RangeError', expect.stringContaining('checkSample')]);
});

test('after a failure, the next loop goes on from the same place', async () => {
  let failures = 1;
  const onRead = (chunk: number) => {
    if (chunk === 2 && failures-- > 0) throw new Error('not now');
  };
  const loader = createLoader(chunked(16, { onRead }).batch(4));
  await expect(drain(loader)).rejects.toThrow('not now');
  const { step } = loader.state();
  expect(idsOf(await drain(loader))).toEqual(upTo(16).slice(step * 4));
});

describe('maxErrors', () => {
  const build = () =>
    chunked(20)
      .shuffle()
      .map(refuse((id) => id % 7 === 3))
      .batch(4);

  test('skips the same samples with any workers, keeps batches full, and lists them once', async () => {
    const expected = await collect(build(), { maxErrors: 3 });
    expect(expected.map(({ id }) => id.data.length)).toEqual([4, 4, 4, 4, 1]);
    const loader = pooledLoader(build, { maxErrors: 3, workers: 3 });
    expect(await drain(loader)).toEqual(expected);
    await drain(loader);
    await loader.close();
    expect(
      loader
        .stats()
        .skipped.map(({ record }) => record)
        .sort((a, b) => a - b),
    ).toEqual([3, 10, 17]);
  });

  test('is a limit', async () => {
    await expect(collect(build(), { maxErrors: 2 })).rejects.toThrow('more than maxErrors, 2');
  });

  test('keeps partitions in step', async () => {
    const parts = await Promise.all(
      [0, 1].map((index) => collect(build(), { maxErrors: 3, partition: { index, count: 2 } })),
    );
    expect(parts.map((part) => part.length)).toEqual([3, 3]);
    expect(idsOf(parts.flat())).toHaveLength(17);
  });
});

describe('nothing hangs:', () => {
  const stuck = () => numbers(4).map((sample) => (sample.id === 2 ? new Promise(() => {}) : sample));

  test('a map that never returns', async () => {
    const error = await failureOf(collect(stuck(), { timeout: 200 }));
    expect(error).toMatchObject({ code: 'timeout', message: expect.stringContaining('record 2 of arrays') });
  });

  test('an endless input of which nothing is kept', async () => {
    await expect(
      collect(
        numbers(100)
          .repeat()
          .filter(() => false),
        { timeout: 200 },
      ),
    ).rejects.toMatchObject({ code: 'timeout' });
  });

  test('close and abort reject a waiting loop, and leave the state', async () => {
    const controller = new AbortController();
    for (const stop of [(loader) => loader.close(), () => controller.abort('enough')]) {
      const loader = createLoader(stuck(), { signal: controller.signal });
      const failure = failureOf(drain(loader));
      await expect.poll(() => loader.state().step).toBe(2);
      stop(loader);
      expect(await failure).toMatchObject({ code: 'closed' });
      await expect(drain(loader)).rejects.toMatchObject({ code: 'closed' });
      expect(loader.state().step).toBe(2);
    }
    await expect(collect(numbers(1), { signal: controller.signal })).rejects.toMatchObject({
      code: 'closed',
      cause: 'enough',
    });
  });

  test.each([
    ['throw new Error("broken import")', 'failed: broken import'],
    ['process.exit(3)', 'exited with code 3'],
  ])('a thread that does %s', async (code, message) => {
    const error = await failureOf(collect(() => new Worker(code, { eval: true }), { workers: 1 }));
    expect(error).toMatchObject({ code: 'worker', message: expect.stringContaining(message) });
  });

  test('workers that build different pipelines', async () => {
    let size = 1;
    const loader = pooledLoader(() => numbers(9).batch(size++));
    await expect(drain(loader)).rejects.toThrow('built different pipelines');
    await loader.close();
  });

  test('a value that cannot leave its worker', async () => {
    const build = () => numbers(1).map(() => ({ call() {} }));
    await expect(collect(build())).rejects.toThrow('cannot be sent between threads');
    const loader = pooledLoader(build);
    await expect(drain(loader)).rejects.toThrow('cannot be sent between threads');
    await loader.close();
  });

  test('a generator that throws', async () => {
    function* two() {
      yield* [0, 1];
      throw new Error('dry');
    }
    await expect(collect(fromGenerator(two, { args: 'pos' }))).rejects.toThrow('record 2 of generator(pos): dry');
  });
});

test.each([
  [() => numbers(1).batch(0), 'size of a batch must be a whole number from 1'],
  [() => numbers(1).batch(2, { last: 'pad' }), 'batch: last must be one of "keep", "drop", "error"'],
  [() => numbers(1).batch(2, { dropLast: true }), 'no option "dropLast"'],
  [() => numbers(1).shuffle(1000), 'options of shuffle must be an object'],
  [() => numbers(1).shuffle({ window: { bytes: 1, samples: 1 } }), 'one of { bytes }, { samples } and { chunks }'],
  [() => numbers(1).take(-1), 'argument of take'],
  [() => numbers(1).map('x'), 'must be a function'],
  [() => fromArrays({ x: [1, 2], y: [1] }), '"y" has 1 rows, but "x" has 2'],
  [() => fromArrays({ x: { dtype: 'uint8', shape: [2, 2], data: new Uint8Array(3) } }), 'shape of "x"'],
  [() => createLoader({}), 'a Dataset, or a function that starts a Worker'],
  [() => createLoader(() => numbers(1)), 'a new Worker on each call'],
  [() => createLoader(numbers(1), { worker: 2 }), 'no option "worker"'],
  [() => createLoader(numbers(1), { seed: 0.5 }), 'seed must be a whole number'],
  [() => createLoader(numbers(1), { cache: true }), 'options of cache'],
])('%s is refused', (call, message) => {
  expect(call).toThrow(expect.objectContaining({ code: 'option', message: expect.stringContaining(message) }));
});

test('a misspelt field lists the real ones', async () => {
  await expect(collect(numbers(1).mapField('Id', (id) => id))).rejects.toThrow('no field "Id". Its fields are: id');
});

test('a batch that fails to become tensors is given again', async () => {
  let takes = 0;
  const stage = (batch) => ({
    take() {
      if (++takes === 2) throw new Error('lost');
      return batch;
    },
    dispose() {},
  });
  const output = { kind: 'test', open: () => ({ narrow: false, doubleBuffer: true, stage, close() {} }) };
  const loader = createLoader(fromArrays({ x: [1, 2, 3] }).batch(1), { output });
  await expect(drain(loader)).rejects.toThrow('lost');
  expect(loader.state().step).toBe(1);
  expect((await drain(loader)).map(({ x }) => x.data[0])).toEqual([2, 3]);
  await loader.close();
});
