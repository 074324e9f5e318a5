import { concat, createLoader, fromArrays, fromGenerator, interleave, join, mix, provenance, zip } from 'shardfeed';
import { describe, expect, test } from 'vitest';
import { collect, drain } from '../helpers/run.ts';
import { chunked, idsOf, letters, numbers, sorted, streamed, upTo } from '../helpers/sources.ts';
import { expectDistribution } from '../helpers/statistics.ts';
import { pooledLoader } from '../helpers/workers.ts';

const text = async (dataset, options?) => (await collect(dataset, options)).join('');
const abc = () => ['aaa', 'b', 'cc'].map(letters);

describe('mix', () => {
  test('weights are the long-run shares, whatever the sizes, and are counted', async () => {
    const inputs = {
      small: numbers(3),
      large: chunked(500, { first: 1000 }),
      never: numbers(5, 2000),
      none: numbers(0),
    };
    const loader = createLoader(
      mix(inputs, { weights: [0.7, 0.3, 0, 1e12] })
        .take(6000)
        .batch(100),
    );
    const ids = idsOf(await drain(loader));
    const small = ids.filter((id) => id < 1000);
    expectDistribution(
      ids.map((id) => Math.floor(id / 1000)),
      [0.7, 0.3, 0],
    );
    expect(small).toEqual(small.map((_, i) => i % 3));
    expect(loader.stats().counts).toMatchObject({
      'mix.draws.small': small.length,
      'mix.draws.large': 6000 - small.length,
    });
  });

  test('gives the same samples however they are batched', async () => {
    const mixed = () => mix([numbers(3), numbers(0), chunked(50, { first: 9 }).shuffle()]).take(700);
    expect(idsOf(await collect(mixed().batch(333)))).toEqual(idsOf(await collect(mixed())));
  });

  test('ends if all inputs are empty, and refuses bad weights and an empty pool', async () => {
    expect(await collect(mix([numbers(0), numbers(0)]))).toEqual([]);
    expect(() => mix([])).toThrow('at least one dataset');
    expect(() => mix(abc(), { weights: [1, -2, 1] })).toThrow('not negative, but is -2');
    expect(() => mix(abc(), { weights: [0, 0, 0] })).toThrow('all zero');
    expect(() => mix(abc(), { weights: [1, 1] })).toThrow('list of 3 numbers');
    expect(() => mix([[1, 2]])).toThrow('mix: input 0 must be a Dataset');
  });
});

describe('interleave', () => {
  test('takes turns: once, in a cycle, and in a permuted cycle', async () => {
    expect(await text(interleave(abc()))).toBe('abcaca');
    expect(await text(interleave(abc()).repeat().take(12))).toBe('abcacaabcaca');
    const permuted = concat([interleave(abc()), interleave(abc(), { shuffle: true }).repeat()]);
    const passes = (await collect(permuted.batch(6).take(301))).map((pass) => pass.join(''));
    expect(passes[0]).toBe('abcaca');
    const orders = ['abcaca', 'acbaca', 'bacaca', 'bcacaa', 'cabcaa', 'cbacaa'];
    expectDistribution(
      passes.slice(1).map((pass) => orders.indexOf(pass)),
      orders.map(() => 1),
    );
    expect(await collect(interleave([letters(''), letters('')]).repeat())).toEqual([]);
  });

  test('whole batches of different shapes carry their source', async () => {
    const images = (count, shape) => ({
      dtype: 'uint8',
      shape: [count, ...shape],
      data: new Uint8Array(count * shape[0] * shape[1] * shape[2]),
    });
    const mnist = fromArrays({ image: images(20, [28, 28, 1]) }).batch(10);
    const cifar = fromArrays({ image: images(20, [32, 32, 3]) }).batch(20);
    const batches = await collect(interleave({ mnist, cifar }, { tag: 'source' }));
    expect(batches.map(({ source, image }) => `${source} ${image.shape}`)).toEqual([
      'mnist 10,28,28,1',
      'cifar 20,32,32,3',
      'mnist 10,28,28,1',
    ]);
  });

  test('one stream for each seed runs at the same time, merged in turn or as they come', async () => {
    const merged = async (ordered: boolean) => {
      let release: () => void;
      const gate = new Promise<void>((resolve) => {
        release = resolve;
      });
      // The first stream waits for the second to be made, or to be delivered, so the two must run side by side.
      async function* stream(seed) {
        if (seed === 'pos') await gate;
        yield* [`${seed}1`, `${seed}2`];
        if (ordered) release();
      }
      const streams = ['pos', 'neg'].map((args) => fromGenerator(stream, { args, buffer: 4 }));
      const seen = [];
      for await (const item of createLoader(interleave(streams), { ordered })) if (seen.push(item) === 1) release();
      return seen.join(' ');
    };
    expect(await merged(true)).toBe('pos1 neg1 pos2 neg2');
    expect(await merged(false)).toBe('neg1 neg2 pos1 pos2');
  });
});

describe('concat', () => {
  test('chains, cycles, and passes over empty inputs', async () => {
    const parts = () => ['ab', '', 'c'].map(letters);
    expect(await text(concat(parts()))).toBe('abc');
    expect(await text(concat(parts()).repeat().take(7))).toBe('abcabca');
    expect(await collect(concat([letters('')]).repeat())).toEqual([]);
  });

  test('takes an endless lazy list, in every worker', async () => {
    const build = () =>
      concat(function* () {
        for (let i = 0; ; i++) yield numbers(2, 10 * i).map(({ id }) => ({ id: id + i }));
      }).take(6);
    const loader = pooledLoader(build);
    expect(idsOf(await drain(loader))).toEqual([0, 1, 11, 12, 22, 23]);
    await loader.close();
    const hollow = concat(function* () {
      for (;;) yield letters('');
    });
    await expect(collect(hollow)).rejects.toThrow('in a row are empty');
  });

  test('indexed inputs shuffle as one, and keep their provenance', async () => {
    const [batch] = await collect(
      concat([chunked(10), numbers(10, 10)])
        .shuffle()
        .batch(20),
    );
    expect(sorted(batch.id.data)).toEqual(upTo(20));
    expect(provenance(batch)).toEqual(
      [...batch.id.data].map((id) => ({ file: id < 10 ? 'chunked' : 'arrays', record: id % 10 })),
    );
  });
});

describe('zip', () => {
  test('a small labelled set repeats beside one pass of an unlabelled one', async () => {
    const [{ labelled, unlabelled }] = await collect(
      zip({ labelled: numbers(4).shuffle().repeat(), unlabelled: chunked(12).shuffle() }).batch(99),
    );
    expect(sorted(unlabelled.id.data)).toEqual(upTo(12));
    for (const at of [0, 4, 8]) expect(sorted(labelled.id.data.slice(at, at + 4))).toEqual(upTo(4));
  });

  test('nests, shuffles each input on its own, and ends with the shortest', async () => {
    const one = numbers(30).shuffle();
    const [[a, { b, c }]] = await collect(zip([one, zip({ b: one, c: streamed([20]) })]).batch(99));
    expect([...c.id.data]).toEqual(upTo(20));
    expect(a.id).not.toEqual(b.id);
  });
});

describe('join', () => {
  const words = (ids) => fromArrays({ id: ids, word: ids.map((id) => `w${id}`) });

  test('by position', async () => {
    const joined = await collect(join([streamed([2, 1]), fromArrays({ word: ['a', 'b', 'c'] })]));
    expect(joined).toEqual([
      { id: 0, word: 'a' },
      { id: 1, word: 'b' },
      { id: 2, word: 'c' },
    ]);
    for (const first of [numbers(2), streamed([2]), streamed([4])])
      await expect(collect(join([first, words([0, 1, 2])]))).rejects.toThrow('one length');
    await expect(collect(join([numbers(2), numbers(2, 5)]))).rejects.toThrow('two datasets have a field "id"');
  });

  test('by key', async () => {
    const joined = await collect(join([streamed([3]), words([9, 2, 0, 1])], { key: 'id' }).shuffle());
    expect(joined.sort((a, b) => a.id - b.id)).toEqual(upTo(3).map((id) => ({ id, word: `w${id}` })));
    await expect(collect(join([numbers(3), words([2, 0])], { key: 'id' }))).rejects.toThrow('lacks the key "1"');
    expect(idsOf(await collect(join([numbers(3), words([2, 0])], { key: 'id', missing: 'drop' })))).toEqual([0, 2]);
    await expect(collect(join([numbers(1), words([0, 0])], { key: 'id' }))).rejects.toThrow('twice');
  });
});
