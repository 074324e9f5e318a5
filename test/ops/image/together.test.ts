// One draw for an image, its mask and its boxes.
import * as image from 'shardfeed/image';
import { expect, test } from 'vitest';
import { apart, array, context, distance } from './arrays.ts';

const { centerCrop, normalize, randomCrop, randomFlip, randomResizedCrop, randomRotation, resize, together } = image;

const inBox = (i) => i % 60 >= 20 && i % 60 < 36 && i >= 12 * 60 && i < 30 * 60;
const sample = {
  photo: array([40, 60, 3], (i) => (inBox(Math.floor(i / 3)) ? 250 : 10)),
  mask: array([40, 60], (i) => (inBox(i) ? 7 : 1), 'int32'),
  boxes: [[20, 12, 36, 30]],
  id: 'a',
};

function extent({ shape, data }, value) {
  const places = [...data.keys()].filter((i) => data[i] === value);
  const xs = places.map((i) => i % shape[1]);
  const ys = places.map((i) => Math.floor(i / shape[1]));
  return [Math.min(...xs), Math.min(...ys), Math.max(...xs) + 1, Math.max(...ys) + 1];
}

test.each([
  ['crops and flips', [randomCrop([36, 44], { padding: 6 }), randomFlip(), randomFlip({ direction: 'vertical' })], 0],
  ['two resizes', [randomFlip(), randomResizedCrop(50, { scale: [0.4, 1] }), centerCrop(56), resize([70, 40])], 1.3],
  ['rotation', [randomFlip(), randomRotation(180), centerCrop([38, 50])], 1.5],
])('%s move the image as they would alone, and the box stays around the mask', async (_, ops, slack) => {
  const op = together({ image: 'photo', mask: 'mask', maskFill: 255, boxes: 'boxes' }, ...ops);
  const classes = new Set();
  for (let seed = 0; seed < 40; seed++) {
    const moved = op(sample, context(seed));
    expect(distance(moved.photo, await apart(sample.photo, ops, context(seed))).max).toBe(0);
    expect(moved).toMatchObject({ id: 'a', boxes: { dtype: 'float32', shape: [1, 4] }, mask: { dtype: 'int32' } });
    for (const [i, edge] of extent(moved.mask, 7).entries()) {
      expect(Math.abs(moved.boxes.data[i] - edge)).toBeLessThanOrEqual(slack);
    }
    for (const value of moved.mask.data) classes.add(value);
  }
  expect(classes).toEqual(new Set([1, 7, 255]));
});

const objects = {
  photo: sample.photo,
  boxes: array([3, 4], [0, 0, 5, 5, 15, 15, 10, 10, 25, 12, 2, 3], 'float64'),
  names: ['a', 'b', 'c'],
  ids: BigInt64Array.of(1n, 2n, 3n),
  points: array([3, 2], [1, 2, 3, 4, 5, 6], 'int16'),
};
const fields = { image: 'photo', boxes: 'boxes', boxFormat: 'xywh' };

test('a box that leaves the image is dropped with its labels', () => {
  expect(together({ ...fields, labels: ['names', 'ids', 'points'] }, centerCrop(20))(objects, context())).toMatchObject(
    {
      boxes: array([2, 4], [0, 5, 5, 10, 5, 2, 2, 3], 'float32'),
      names: ['b', 'c'],
      ids: BigInt64Array.of(2n, 3n),
      points: array([2, 2], [3, 4, 5, 6], 'int16'),
    },
  );
});

test('without labels it keeps its row, and no rotation gives it an area again', () => {
  const { boxes } = together(fields, centerCrop([40, 20]), randomRotation([30, 30]))(objects, context());
  expect(boxes.shape).toEqual([3, 4]);
  expect(boxes.data[2] * boxes.data[3]).toBe(0);
  expect(together(fields, resize(8))({ ...objects, boxes: [] }, context()).boxes.shape).toEqual([0, 4]);
});

test.each([
  [() => together({ image: 'photo' }, normalize()), /got normalize. Put that in mapField/],
  [() => together({ image: 'photo' }, (value) => value), /got a function/],
  [() => together({ image: [] }), /image of together/],
  [() => together({ image: 'photo', labels: 'ids' }), /boxes of together/],
  [() => together({ image: 'foto' })(sample, context()), /no field "foto"/],
  [() => together({ image: 'photo', mask: 'points' })(objects, context()), /"points" is \[3, 2\]/],
  [() => together({ image: 'photo', boxes: 'points' })(objects, context()), /four finite numbers/],
  [() => together({ image: 'photo', boxes: 'boxes' })(objects, context()), /Box 1 .* boxFormat/],
  [() => together({ ...fields, labels: 'photo' })(objects, context()), /each of the 3 boxes/],
])('says what is wrong, %#', (call, message) => {
  expect(call).toThrow(message);
});
