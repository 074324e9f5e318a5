// colorJitter and randomErasing.
import { colorJitter, normalize, randomErasing } from 'shardfeed/image';
import { expect, test } from 'vitest';
import { array, context, distance } from './arrays.ts';
import { expected } from './fixtures.ts';

const { ops } = expected;
const results = (op, value, count) => Array.from({ length: count }, (_, seed) => op(value, context(seed)));

test.each([
  ['brightness', 1.4],
  ['contrast', 0.6],
  ['saturation', 1.7],
  ['hue', 0.2],
  ['hue', -0.4],
])('%s of %f is that of torchvision, in bytes and in floats', (name, amount) => {
  const op = colorJitter({ [name]: [amount, amount] });
  const wanted = ops[`${name} ${amount}`];
  const { mean, max } = distance(op(ops.noise, context()), wanted);
  expect(max).toBeLessThanOrEqual(1);
  expect(mean).toBeLessThan(0.05);
  const floats = (bytes) => normalize()(bytes, context());
  expect(distance(op(floats(ops.noise), context()), floats(wanted)).max).toBeLessThan(0.55 / 255);
});

test('one number is a range about 1, and alpha stays', () => {
  const pixels = results(colorJitter({ brightness: 0.2, hue: 0.5 }), array([1, 1, 2], [100, 7]), 400);
  const levels = pixels.map(({ data }) => data[0]);
  expect([Math.min(...levels), Math.max(...levels)]).toEqual([80, 120]);
  expect(new Set(pixels.map(({ data }) => data[1]))).toEqual(new Set([7]));
});

test('the order of the changes varies', () => {
  // Doubling first clips 200 to 255 before the mean is taken.
  const pixels = results(colorJitter({ brightness: [2, 2], contrast: [0, 0] }), array([1, 2], [1, 200]), 30);
  expect(new Set(pixels.map(({ data }) => data[0]))).toEqual(new Set([129, 201]));
});

test('colorJitter refuses what its clamping would ruin', () => {
  const op = colorJitter({ contrast: 0.1 });
  expect(() => op(ops.floats, context())).toThrow(/before normalize/);
  expect(() => op(array([1, 1], [5], 'int32'), context())).toThrow(/int32/);
  expect(() => colorJitter({ hue: 0.6 })).toThrow(/hue of colorJitter/);
});

test('randomErasing blanks one rectangle of the stated area in the stated share of images', () => {
  const plain = array([40, 50, 2], () => 5);
  const erased = results(randomErasing({ scale: [0.1, 0.2], fill: 9 }), plain, 300)
    .map(({ data }) => [...data.keys()].filter((i) => data[i] === 9))
    .filter((places) => places.length > 0);
  expect(erased.length / 300).toBeCloseTo(0.5, 0.8);
  for (const places of erased) {
    const span = places.at(-1) - places[0];
    expect(places.length).toBe((Math.floor(span / 100) + 1) * ((span % 100) + 1));
    expect(Math.abs(places.length / 4000 - 0.15)).toBeLessThan(0.065);
  }
  expect(new Set(plain.data)).toEqual(new Set([5]));
});

test('noise covers every level', () => {
  const op = randomErasing({ probability: 1, scale: [1, 1], ratio: [1, 1], fill: 'noise' });
  expect(
    new Set(
      op(
        array([80, 80], () => 0),
        context(),
      ).data,
    ).size,
  ).toBe(256);
});

test('noise in floats is standard normal', () => {
  const op = randomErasing({ probability: 1, scale: [1, 1], ratio: [1, 1], fill: 'noise' });
  const zeros = array([150, 150], () => 0, 'float32');
  const values = [...op(zeros, context()).data].sort((a, b) => a - b);
  // The quantiles of the normal distribution at -2, -1, 0, 1 and 2.
  for (const [i, share] of [0.02275, 0.15866, 0.5, 0.84134, 0.97725].entries()) {
    expect(values[Math.floor(share * values.length)]).toBeCloseTo(i - 2, 1);
  }
});
