import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { fromArrays } from 'shardfeed';
import * as ops from 'shardfeed/image';
import { describe, expect, test } from 'vitest';
import { array, context, plain } from '../../helpers/plain.ts';
import { collect } from '../../helpers/run.ts';

// From torchvision, by test/fixtures/image/make-augment.py.
const expected = JSON.parse(
  `${gunzipSync(readFileSync(new URL('../../fixtures/image/augment.json.gz', import.meta.url)))}`,
);
const [image, mask] = [expected.image, expected.mask].map(({ data, shape }) => array('uint8', data, shape));
/** A context that draws the given numbers, and then 0. */
const drawing = (...numbers) => ({ random: () => numbers.shift() ?? 0, epoch: 0, index: 0 });

/** With `ties`, that share of the values may differ: those that lie halfway between two pixels. */
function expectNear(actual, { shape, data }, tolerance, ties = 0) {
  expect(actual.shape).toEqual(shape);
  const far = data.filter((value, i) => Math.abs(value - actual.data[i]) > tolerance);
  expect(far.length).toBeLessThanOrEqual(ties * data.length);
}

const affine = ops.randomAffine([20, 20], {
  translate: { x: 8 / 37, y: 4 / 22 },
  scale: [0.8, 0.8],
  shear: { x: [10, 10], y: [-5, -5] },
});
const border = ops.pad({ left: 1, top: 2, right: 3, bottom: 4 }, { fill: 9 });

test.each([
  ['posterize', ops.posterize(3), 0],
  ['solarize', ops.solarize(128), 0],
  ['equalize', ops.equalize(), 0],
  ['pad', border, 0],
  ['autocontrast', ops.autocontrast(), 1],
  ['sharpness', ops.adjustSharpness(2.5), 1],
  ['grayscale', ops.grayscale({ channels: 3 }), 1],
  ['blur', ops.gaussianBlur(7, { sigma: 1.5 }), 1],
  ['letterbox', ops.letterbox(20, { fill: 114 }), 1],
  ['affine', affine, 1],
])("%s gives torchvision's values", (name, op, tolerance) => {
  expectNear(op(image, drawing(0, 0.75, 0.25)), expected[name], tolerance);
  expect([...image.data]).toEqual(expected.image.data);
});

describe.each([0, 1])('with sign %i', (sign) => {
  test.each([...Array(14).keys()])("operation %i of both policies is torchvision's", (number) => {
    const [chosen, ties] = [(number + 0.5) / 14, number < 6 ? 0.01 : 0];
    const rand = ops.randAugment({ count: 1 })(image, drawing(chosen, sign * 0.9));
    expectNear(rand, expected.randAugment[sign][number], 1, ties);
    const wide = ops.trivialAugmentWide()(image, drawing(chosen, 23.5 / 31, sign * 0.9));
    expectNear(wide, expected.trivialAugmentWide[sign][number], 2, ties);
  });
});

test('boxes and masks follow a warp and a border', () => {
  const sample = { image, mask, objects: { bbox: expected.boxes } };
  const fields = { image: 'image', mask: 'mask', boxes: 'objects.bbox' };
  const warped = ops.together(fields, ops.randomApply(affine))(sample, drawing(0.2, 0, 0.75, 0.25));
  expectNear(warped.image, expected.affine, 1);
  expectNear(warped.mask, expected.affineMask, 0, 0.01);
  expectNear(warped.objects.bbox, { shape: [2, 4], data: expected.affineBoxes.flat() }, 1e-3);
  expect(plain(ops.together(fields, border)(sample).objects.bbox)).toEqual(expected.padBoxes);
  expect(plain(ops.together(fields, ops.randomApply(affine))(sample, drawing(0.7)))).toEqual(plain(sample));
  // Twice the size, and then 15 rows down.
  const boxed = ops.together({ ...fields, maskFill: 255 }, ops.letterbox(74))(sample);
  expect(plain(boxed.objects.bbox)[0]).toEqual([10, 23, 30, 39]);
  expect([boxed.mask.data[14 * 74], boxed.mask.data[15 * 74]]).toEqual([255, 0]);
});

test('choices follow their weights', () => {
  const pixel = array('uint8', [200], [1, 1]);
  const choice = ops.randomChoice([ops.solarize(0), ops.posterize(1), ops.posterize(2)], { weights: [3, 0, 1] });
  const ctx = context(1);
  const drawn = Array.from({ length: 2000 }, () => choice(pixel, ctx).data[0]);
  expect(new Set(drawn)).toEqual(new Set([55, 192]));
  expect(drawn.filter((value) => value === 55).length / 2000).toBeCloseTo(0.75, 1);
});

test('grey images batch alike whether or not an operation was applied, and a function may change its own', async () => {
  const darken = (grey) => ({ ...grey, data: grey.data.fill(grey.data[0] - 1) });
  const source = fromArrays([{ image: array('uint8', [9], [1, 1]) }]).repeat(40);
  const [batch] = await collect(
    source.mapField('image', ops.randomApply(ops.solarize(0), { probability: 0 }), ops.randomApply(darken)).batch(40),
    { seed: 1 },
  );
  expect(batch.image.shape).toEqual([40, 1, 1, 1]);
  expect(new Set(batch.image.data)).toEqual(new Set([8, 9]));
});

test('misuse is refused with a cure', () => {
  expect(() => ops.randAugment()(ops.normalize()(image))).toThrow(/before normalize/);
  expect(() => ops.pad([1, 2])).toThrow(/top, bottom, left, right/);
  expect(() => ops.randomAffine(0, { translate: [0.1, 0.1] })).toThrow(/x, y/);
  expect(() => ops.gaussianBlur(4)).toThrow(/odd/);
  expect(() => ops.together({ image: 'image' }, ops.randomApply(ops.equalize()))).toThrow(/equalize.*mapField/);
});
