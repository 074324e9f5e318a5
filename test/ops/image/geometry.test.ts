// Crops, resizes, flips, rotation and layout, against Pillow and torchvision, and fused against unfused.
import * as image from 'shardfeed/image';
import { describe, expect, test } from 'vitest';
import { below, draws } from '../../../src/base/random/draws.ts';
import { isNarrowed, widen } from '../../../src/base/widen.ts';
import { apart, array, context, distance, fused } from './arrays.ts';
import { expected } from './fixtures.ts';

const { centerCrop, channelsFirst, channelsLast, minimumSize, normalize, resize } = image;
const { randomCrop, randomFlip, randomResizedCrop, randomRotation } = image;
const { ops } = expected;
const { noise, floats } = ops;
const run = (op, value, seed?) => op(value, context(seed));
const seeds = (count) => Array.from({ length: count }, (_, seed) => seed);

describe.each(['nearest', 'bilinear', 'bicubic'])('the filter %s', (filter) => {
  test.each([
    [9, 7],
    [40, 17],
  ])('resizes to [%i, %i] as Pillow does', (height, width) => {
    const op = resize([height, width], { filter });
    // Pillow rounds, and clips what overshoots, after the columns; this does so after the rows.
    const bytes = distance(run(op, noise), ops[`resize ${filter} ${height}`]);
    expect(bytes.mean).toBeLessThanOrEqual(filter === 'nearest' ? 0 : 0.5);
    if (filter === 'bilinear') expect(bytes.max).toBeLessThanOrEqual(1);
    expect(distance(run(op, floats), ops[`resize floats ${filter} ${height}`]).max).toBeLessThan(1e-6);
  });

  test('rotates as Pillow does', () => {
    const { max } = distance(run(randomRotation([25, 25], { filter, fill: 9 }), noise), ops[`rotate ${filter}`]);
    // Pillow cuts off the fraction where this rounds.
    expect(max).toBeLessThanOrEqual(filter === 'nearest' ? 0 : 1);
  });

  test('turns by right angles exactly', () => {
    const turned = run(randomRotation([90, 90], { filter }), array([2, 2], [1, 2, 3, 4], 'float64'));
    expect(turned).toEqual(array([2, 2, 1], [2, 4, 1, 3], 'float64'));
  });
});

test.each([
  [20, 27],
  [22, 25],
  [28, 11],
])('centerCrop([%i, %i]) is that of torchvision', (height, width) => {
  expect(run(centerCrop([height, width]), noise)).toEqual(ops[`centerCrop ${height}`]);
});

test('normalize and channelsFirst give the floats of torchvision to the last bit', () => {
  const chain = [normalize({ mean: [0.485, 0.456, 0.406], std: [0.229, 0.224, 0.225] }), channelsFirst()];
  expect(fused(noise, chain)).toEqual(ops.normalize);
  expect(run(channelsLast(), ops.normalize)).toEqual(run(chain[0], noise));
  expect([...run(normalize(), array([1, 2], [0, 65535], 'uint16')).data]).toEqual([0, 1]);
});

test('one number sets the shorter side, and minimumSize only enlarges', () => {
  expect(run(resize(10), noise).shape).toEqual([10, 13, 3]);
  expect(run(minimumSize(46), noise).shape).toEqual([46, 60, 3]);
  expect(run(minimumSize([5, 40]), noise).shape).toEqual([31, 40, 3]);
  expect(run(minimumSize(23), noise)).toEqual(noise);
});

test('randomCrop reaches every place, and fills its padding', () => {
  const op = randomCrop([1, 2], { padding: [0, 1], fill: 9 });
  const seen = new Set(seeds(100).map((seed) => run(op, array([2, 2], [1, 2, 3, 4]), seed).data.join('')));
  expect([...seen].sort()).toEqual(['12', '29', '34', '49', '91', '93']);
});

test('randomFlip mirrors the stated share, in the stated direction', () => {
  const square = array([2, 2], [1, 2, 3, 4]);
  const results = seeds(1000).map((seed) => run(randomFlip({ probability: 0.2 }), square, seed).data.join(''));
  expect(new Set(results)).toEqual(new Set(['1234', '2143']));
  expect(results.filter((result) => result === '2143').length / 1000).toBeCloseTo(0.2, 1);
  expect(run(randomFlip({ direction: 'vertical', probability: 1 }), square).data.join('')).toBe('3412');
});

test('randomResizedCrop draws its area and proportions from the whole of their ranges', () => {
  const places = array([200, 200], (i) => i, 'int32');
  const op = randomResizedCrop([200, 200], { scale: [0.1, 0.4], ratio: [0.5, 2], filter: 'nearest' });
  const parts = seeds(200).map((seed) => {
    const { data } = run(op, places, seed);
    const span = data.at(-1) - data[0];
    return [Math.floor(span / 200) + 1, (span % 200) + 1];
  });
  const range = (values) => [Math.min(...values), Math.max(...values)];
  expect(range(parts.map(([h, w]) => (h * w) / 40000))).toEqual([expect.closeTo(0.1, 1.7), expect.closeTo(0.4, 1.7)]);
  expect(range(parts.map(([h, w]) => Math.log2(w / h)))).toEqual([expect.closeTo(-1, 1), expect.closeTo(1, 1)]);
  const strip = array([3, 100], (i) => i % 100);
  expect([...run(randomResizedCrop([1, 4], { scale: [0.9, 1] }), strip).data]).toEqual([48, 49, 50, 51]);
});

test('random chains give the same values fused, unfused and narrowed', async () => {
  const random = draws(7);
  const pick = (list) => list[below(random, list.length)];
  const size = () => [5 + below(random, 40), 5 + below(random, 40)];
  const filter = () => ({ filter: pick(['nearest', 'bilinear', 'bicubic']) });
  const makers = [
    () => resize(size(), filter()),
    () => minimumSize(size(), filter()),
    () => randomResizedCrop(size(), filter()),
    () => centerCrop(size()),
    () => randomCrop(5),
    () => randomCrop(size(), { padding: 20, fill: below(random, 200) }),
    () => randomFlip(),
    () => randomFlip({ direction: 'vertical' }),
    () => normalize({ mean: 0.3, std: 0.7 }),
  ];
  for (const seed of seeds(800)) {
    const dtype = pick(['uint8', 'uint8', 'uint8', 'uint16', 'int32', 'float32']);
    const input = array([...size(), pick([1, 2, 3, 4])], () => 256 * random(), dtype);
    const before = input.data.slice();
    const chain = Array.from({ length: 2 + below(random, 3) }, () => pick(makers)());
    if (random() < 0.3) chain.push(channelsFirst());
    const wanted = await apart(input, chain, context(seed));
    const narrow = fused(input, chain, context(seed, true));
    expect(distance(fused(input, chain, context(seed)), wanted).max, `seed ${seed}`).toBe(0);
    expect(distance(isNarrowed(narrow) ? widen(narrow) : narrow, wanted).max, `seed ${seed}`).toBe(0);
    expect(distance(input, { ...input, data: before }).max).toBe(0);
  }
});

test.each([
  [() => resize([1, 2, 3]), /size of resize must be a number or \[height, width\]/],
  [() => resize(0), /at least 1/],
  [() => resize(8, { filter: 'lanczos' }), /one of "nearest"/],
  [() => resize([1e5, 1e5]), /pixels in all/],
  [() => randomCrop(8, { pad: 2 }), /no option "pad"/],
  [() => randomResizedCrop(8, { scale: [1, 0.5] }), /\[min, max\]/],
  [() => randomResizedCrop(8, { ratio: [0, 1] }), /ratio .* above 0/],
  [() => randomRotation(-5), /degrees/],
  [() => randomFlip({ probability: 2 }), /from 0 to 1/],
  [() => normalize({ std: 0 }), /above 0/],
  [() => image.decodeImage({ mode: 'L' }), /one of "rgb"/],
  [() => run(resize(8), new Uint8Array(9)), /Put decodeImage\(\) before it/],
  [() => run(resize(8), array([1, 2, 2, 1], [1, 2, 3, 4])), /before batch/],
  [() => run(resize(8), ops.normalize), /channels first/],
  [() => run(resize(8), { ...noise, axes: ['channel', 'height', 'width'] }), /needs the axes/],
  [() => run(resize(8), { ...noise, shape: [9, 9, 3] }), /2070 values/],
  [() => run(randomCrop(40), noise), /minimumSize/],
  [() => run(normalize({ mean: [0, 0] }), noise), /3 channel/],
])('says what is wrong, %#', (call, message) => {
  expect(call).toThrow(message);
});
