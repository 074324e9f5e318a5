import { fromArrays, zip } from 'shardfeed';
import { describe, expect, test } from 'vitest';
import { collect } from '../helpers/run.ts';

const rows = (length) =>
  fromArrays([1, 2].map((n) => ({ n, x: new Float32Array(length).fill(n), tags: { list: [n] } })));
const firsts = ({ shape, data }) => [...data].filter((_, i) => i % shape[1] === 0);

function add(sample) {
  sample.n += 100;
  sample.x[0] += 100;
  sample.tags.list[0] += 100;
  return sample;
}

// Small arrays, those that share scratch memory, and large ones are copied in different ways.
describe.each([2, 100, 300_000])('with arrays of %i', (length) => {
  test('a sample that is drawn again is changed only once', async () => {
    for (const dataset of [
      rows(length).repeat(2),
      rows(length).subset([0, 1, 0, 1]),
      rows(length)
        .filter(() => true)
        .repeat(2),
    ]) {
      const [{ n, x, tags }] = await collect(dataset.map(add).batch(4));
      expect([[...n.data], firsts(x), [...tags.list.data]]).toEqual(new Array(3).fill([101, 102, 101, 102]));
    }
  });

  test('in mapField, filter and collate too', async () => {
    const twice = rows(length).subset([0, 0]);
    const bump = (x) => x.fill(x[0] + 100);
    for (const dataset of [twice.mapField('x', bump), twice.filter(({ x }) => bump(x))]) {
      expect(firsts((await collect(dataset.batch(2)))[0].x)).toEqual([101, 101]);
    }
    expect(await collect(twice.batch(2, { collate: (list) => list.map(({ x }) => bump(x)[0]) }))).toEqual([[101, 101]]);
  });

  test('one side of a zip leaves the other unchanged', async () => {
    const d = rows(length);
    const [{ noisy, clean }] = await collect(zip({ noisy: d.map(add), clean: d }).batch(2));
    expect([firsts(noisy.x), firsts(clean.x)]).toEqual([
      [101, 102],
      [1, 2],
    ]);
  });

  test('a function may fill one array again', async () => {
    const x = new Float32Array(length);
    const sample = { x };
    const refill = ({ n }) => x.fill(n) && sample;
    for (const dataset of [
      rows(1).map(refill),
      rows(1).map(async (row) => refill(row)),
      rows(1)
        .mapField('n', async (n) => x.fill(n))
        .map(({ n }) => ({ x: n })),
      fromArrays({ x: { length: 2, get: (i) => x.fill(i + 1) } }),
    ]) {
      expect(firsts((await collect(dataset.batch(2)))[0].x)).toEqual([1, 2]);
    }
  });

  test("a constant that one function returns is not the next one's to change", async () => {
    const constant = { n: 0, x: new Float32Array(length), tags: { list: [0] } };
    const [{ x }] = await collect(
      rows(1)
        .map(() => constant)
        .map(add)
        .batch(2),
    );
    expect([firsts(x), constant.x[0]]).toEqual([[100, 100], 0]);
  });
});
