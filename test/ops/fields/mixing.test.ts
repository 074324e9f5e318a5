import { fromArrays } from 'shardfeed';
import { cutmix, labelAxes, mixup, transpose } from 'shardfeed/transforms';
import { expect, test } from 'vitest';
import { array, context, plain } from '../../helpers/plain.ts';
import { collect } from '../../helpers/run.ts';

// Image i is filled with 10 * (i + 1) + its channel.
const pixels = [0, 1, 2].flatMap((i) => Array.from({ length: 6 * 8 * 2 }, (_, at) => 10 * (i + 1) + (at % 2)));
const batch = { image: array('uint8', pixels, [3, 6, 8, 2]), label: array('int32', [0, 1, 2]), key: ['a', 'b', 'c'] };
const mean = (image) => image.flat(2).reduce((a, b) => a + b) / 96;

test.each([mixup, cutmix])('%o mixes labels exactly as much as it mixes images', (mixer) => {
  const shares = new Set();
  for (let seed = 0; seed < 40; seed++) {
    const { image, label, key } = plain(mixer({ classes: 3 })(batch, context(seed)));
    label.forEach((row, i) => {
      expect(row[i] + row[(i + 2) % 3]).toBeCloseTo(1, 6);
      expect(mean(image[i])).toBeCloseTo(10.5 * row[0] + 20.5 * row[1] + 30.5 * row[2], 4);
    });
    expect(key).toEqual(batch.key);
    shares.add(label[0][0]);
  }
  expect(shares.size).toBeGreaterThan(8);
  expect([...batch.image.data]).toEqual(pixels);
});

test('cutmix pastes one box, wherever the channels are', () => {
  const planes = { ...batch, image: transpose(0, 3, 1, 2)(batch.image) };
  for (let seed = 0; seed < 20; seed++) {
    const { image } = cutmix({ classes: 3 })(batch, context(seed));
    const lines = plain(image)[0].map((line) => line.map(([red]) => (red === 10 ? '.' : '#')).join(''));
    expect(lines.join('\n')).toMatch(/^(\.{8}\n?)*((\.*#+\.*)(\n\3)*\n?)?(\.{8}\n?)*$/);
    expect(transpose(0, 2, 3, 1)(cutmix({ classes: 3, channels: 'first' })(planes, context(seed)).image)).toEqual(
      image,
    );
  }
});

test('batches that are left alone have the same types', () => {
  const { image, label } = mixup({ classes: 3, probability: 0 })(batch, context());
  expect(image).toEqual(array('float32', pixels, [3, 6, 8, 2]));
  expect(label).toEqual(array('float32', [1, 0, 0, 0, 1, 0, 0, 0, 1], [3, 3]));
});

test('each batch has its own draw, which the seed decides', async () => {
  const mixed = fromArrays({ x: [0, 1, 0, 1], y: Float32Array.of(0, 1, 0, 1) })
    .batch(2)
    .map(mixup({ input: 'x', label: 'y' }));
  const [first, second] = await collect(mixed, { seed: 1 });
  expect(first.x).toEqual(first.y);
  expect(first).not.toEqual(second);
  expect(await collect(mixed, { seed: 1 })).toEqual([first, second]);
});

test('refuses what it would mix wrongly', () => {
  expect(() => mixup()(batch, context())).toThrow(/Field "label".*\{ classes \}/);
  expect(() => mixup({ classes: 2 })(batch, context())).toThrow(/label 2 in row 2/);
  expect(() => mixup({ classes: 3 })({ image: array('uint8', [1, 2]), label: 1 }, context())).toThrow(/after batch/);
  const image = labelAxes('batch', 'channel', 'height', 'width')(batch.image);
  expect(() => cutmix({ classes: 3 })({ ...batch, image }, context())).toThrow(/needs the axes/);
});
