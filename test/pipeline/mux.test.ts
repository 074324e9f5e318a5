import { createLoader, fromArrays, fromSource, interleave, mix, mux } from 'shardfeed';
import { expect, test } from 'vitest';
import { collect, drain } from '../helpers/run.ts';
import { idsOf, letters, numbers, sorted, upTo } from '../helpers/sources.ts';
import { expectDistribution } from '../helpers/statistics.ts';

/** Items say which input they are from, where in it they stand, and which activation gave them. */
const long = (input: number) => fromArrays({ at: { length: 1e6, get: (i) => i } }).map(({ at }) => ({ input, at }));

async function run(count: number, options, length: number) {
  const [{ input, at }] = await collect(mux(upTo(count).map(long), options).batch(length).take(1), { prefetch: 1 });
  return { input: [...input.data], at: [...at.data] };
}

/** The number of activations that gave exactly 1, 2, ... items, as draws: those that reached one length and not the next. */
function quotasOf(at: number[]) {
  const reached = at.reduce((all, i) => Object.assign(all, { [i]: (all[i] ?? 0) + 1 }), []);
  return reached.flatMap((count, i) => new Array(count - (reached[i + 1] ?? 0)).fill(i + 1));
}

const factorial = (n: number) => (n > 1 ? n * factorial(n - 1) : 1);

test('a constant rate gives every activation that many items, from inputs chosen uniformly', async () => {
  const { input, at } = await run(5, { active: 1, rate: 3, distribution: 'constant', weights: [9, 1, 1, 1, 1] }, 3000);
  expect(at).toEqual(at.map((_, i) => i % 3));
  expectDistribution(
    input.filter((_, i) => i % 3 === 0),
    [1, 1, 1, 1, 1],
  );
});

test.each([
  { distribution: 'poisson', active: 3 },
  { distribution: 'binomial', active: 1 },
])('quotas are 1 + Poisson(rate - 1) with %o', async (options) => {
  const { at } = await run(4, { ...options, rate: 4.5 }, 5000);
  expectDistribution(
    quotasOf(at),
    upTo(30).map((n) => (n > 0 ? 3.5 ** (n - 1) / factorial(n - 1) : 0)),
  );
});

test('quotas are binomial by default', async () => {
  // Two equal slots: p = 1/2, so the quota is 1 + Binomial(6, 1/2).
  const { at } = await run(4, { active: 2, rate: 4 }, 5000);
  expectDistribution(quotasOf(at), [0, 1, 6, 15, 20, 15, 6, 1]);
});

test('open inputs are drawn by weight, but with a rate the long-run shares are equal', async () => {
  const weights = [0.6, 0.3, 0, 0.1];
  expectDistribution((await run(4, { active: 4, mode: 'singleActive', weights }, 4000)).input, weights);
  const { input, at } = await run(2, { active: 2, rate: 4, distribution: 'constant', weights: [0.9, 0.1] }, 4000);
  expectDistribution(
    input.filter((_, i) => at[i] === 0),
    [1, 1],
  );
});

test('an input fills several slots with replacement, and one in singleActive', async () => {
  const follows = ({ input, at }) =>
    input.every((own, i) => at[i] === 0 || at[input.lastIndexOf(own, i - 1)] === at[i] - 1);
  expect(follows(await run(3, { active: 2, rate: 6, mode: 'singleActive' }, 600))).toBe(true);
  expect(follows(await run(3, { active: 2, rate: 6 }, 600))).toBe(false);
});

test('exhaustive opens each input once and ends', async () => {
  const inputs = upTo(12).map((i) => numbers(i % 4, 10 * i));
  const all = upTo(12).flatMap((i) => upTo(i % 4, 10 * i));
  expect(sorted(idsOf(await collect(mux(inputs, { active: 3, mode: 'exhaustive' }))))).toEqual(all);
  const firsts = await collect(mux(inputs, { active: 3, mode: 'exhaustive', rate: 1, distribution: 'constant' }));
  expect(sorted(idsOf(firsts))).toEqual(all.filter((id) => id % 10 === 0));
});

test.each(['withReplacement', 'singleActive', 'exhaustive'])(
  'only empty inputs end %s, pruned or not',
  async (mode) => {
    for (const prune of [true, false])
      expect(await collect(mux(['', '', ''].map(letters), { active: 2, mode, prune }))).toEqual([]);
  },
);

test('pruning opens an empty input once', async () => {
  const activations = async (prune) => {
    const loader = createLoader(
      mux({ full: letters('a'), empty: letters('') }, { active: 1, prune })
        .take(100)
        .batch(100),
    );
    await drain(loader);
    return loader.stats().counts['mux.activations.empty'];
  };
  expect(await activations(true)).toBe(1);
  expect(await activations(false)).toBeGreaterThan(50);
});

test('of 30,000 sources with 100 active, only those are open', async () => {
  let [open, most, opened] = [0, 0, 0];
  const file = (id: number) =>
    fromSource({
      name: 'file',
      identity: id,
      open: () => ({
        shards: [`${id}`],
        async *scan() {
          opened++;
          most = Math.max(most, ++open);
          try {
            for (let at = 1; ; at++) yield { data: { kind: 'samples', samples: [{ id }, { id }] }, next: at };
          } finally {
            open--;
          }
        },
      }),
    });
  const ids = idsOf(
    await collect(mux(upTo(30_000).map(file), { active: 100, rate: 8 }).batch(4000).take(1), { prefetch: 1 }),
  );
  expect(new Set(ids).size).toBeGreaterThan(450);
  // The next epoch's slots are filled while this one's last batch is in use.
  expect(opened).toBeLessThan(1300);
  expect(most).toBeGreaterThanOrEqual(100);
  expect(most).toBeLessThanOrEqual(102);
  await expect.poll(() => open).toBe(0);
});

test('muxes nest', async () => {
  const inner = mux([interleave(['aa', 'b'].map(letters)), letters('c')], { active: 2, mode: 'singleActive' });
  expect(new Set(await collect(mix([inner, letters('d')]).take(100)))).toEqual(new Set('abcd'));
});

test('refuses contradictions', () => {
  const two = ['a', 'b'].map(letters);
  expect(() => mux([], { active: 1 })).toThrow('at least one dataset');
  expect(() => mux(two, { active: 3, mode: 'exhaustive' })).toThrow('cannot keep 3 of 2');
  expect(() => mux(two, { active: 1, mode: 'cycle' })).toThrow('mux: mode must be one of');
  expect(() => mux(two, { active: 1, distribution: 'normal' })).toThrow('mux: distribution must be one of');
  expect(() => mux(two, { active: 1, weights: [0, 0] })).toThrow('all zero');
  expect(() => mux(two, { active: 1, rate: 0 })).toThrow('mux: rate');
});
