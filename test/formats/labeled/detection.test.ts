// COCO and YOLO folders, and images beside masks.
import { encode } from 'fast-png';
import { coco, imageMasks, yolo } from 'shardfeed/formats';
import { decodeImage, randomFlip, resize, together } from 'shardfeed/image';
import { openDataset } from 'shardfeed/open';
import { describe, expect, test } from 'vitest';
import { dropped, FORMS, named, read, textOf, zipped } from '../folders/trees.ts';
import { png } from '../shards/writer-helpers.ts';

const PHOTO = png(20, 10);
const boxesOf = ({ samples }) => samples.map(({ boxes, labels }) => [[...boxes.data], [...labels.data]]);

/** A JPEG's header alone: 20 by 10 as stored, with an EXIF orientation. */
const turned = (orientation) =>
  Buffer.from(
    `ffd8ffe100224578696600004d4d002a000000080001011200030000000100${orientation.toString(16).padStart(2, '0')}000000000000` +
      'ffc0000b08000a001401011100ffda0008010100003f0000ffd9',
    'hex',
  );

describe('coco', () => {
  const image = (id, name, more = {}) => ({ id, file_name: name, width: 20, height: 10, ...more });
  const box = (image_id, category_id, bbox, more = {}) => ({ id: 1, image_id, category_id, bbox, ...more });
  const [CAT, DOG] = [
    { id: 3, name: 'cat' },
    { id: 18, name: 'dog' },
  ];
  const file = (images, annotations, categories = [DOG, CAT]) =>
    JSON.stringify({ info: { images: [1] }, annotations, images, categories });
  const TREE = {
    'train2017/a.png': PHOTO,
    'train2017/b.png': PHOTO,
    'val2017/a.png': png(20, 10, 1),
    'annotations/instances_train2017.json': file(
      [image(7, 'a.png'), image(0, 'b.png')],
      [box(7, 18, [1, 2, 3, 4.5], { note: '"]},\\' }), box('7', 3, [10, 0, 10, 10])],
    ),
    'annotations/instances_val2017.json': file(
      [image(7, 'a.png')],
      [box(7, 1, [0, 0, 1, 1])],
      [{ id: 1, name: 'dog' }],
    ),
    'annotations/captions_val2017.json': JSON.stringify({ images: [image(7, 'a.png')], annotations: [] }),
  };
  const one = (annotations, images = [image(1, 'a.png')], photo = PHOTO) =>
    dropped({ 'a.png': photo, 'result.json': file(images, annotations) });

  test.each(FORMS)('gives corners, and labels that are the same in each split: %s', async (_, form) => {
    await expect(openDataset(form(TREE))).rejects.toMatchObject({ choices: ['train2017', 'val2017'] });
    const [train, val] = await Promise.all(['train', 'val'].map((split) => read(openDataset(form(TREE), { split }))));
    expect(boxesOf(train)).toEqual([
      [
        [1, 2, 4, 6.5, 10, 0, 20, 10],
        [1, 0],
      ],
      [[], []],
    ]);
    expect([boxesOf(val), val.samples[0].image]).toEqual([[[[0, 0, 1, 1], [1]]], png(20, 10, 1)]);
    expect(train).toMatchObject({ metadata: { classes: ['cat', 'dog'], categoryIds: [3, 18] }, warnings: [] });
    expect(val).toMatchObject({ metadata: { classes: ['cat', 'dog'], categoryIds: [null, 1] }, warnings: [] });
  });

  test('reads the zips as they are published', async () => {
    const part = (name) =>
      zipped(Object.fromEntries(Object.entries(TREE).filter(([path]) => path.startsWith(name))), `${name}.zip`);
    const seen = await read(openDataset(['train2017', 'val2017', 'annotations'].map(part), { split: 'val' }));
    expect(boxesOf(seen)).toEqual([[[0, 0, 1, 1], [1]]]);
  });

  test('goes through together to a batch', async () => {
    const batches = coco(dropped(TREE), { split: 'train' })
      .mapField('image', decodeImage())
      .map(
        together(
          { image: 'image', boxes: 'boxes', labels: 'labels' },
          resize([20, 40]),
          randomFlip({ probability: 1 }),
        ),
      )
      .batch(1, { ragged: ['boxes', 'labels'] });
    const [first, empty] = (await read(batches)).samples;
    expect([...first.boxes.values.data]).toEqual([32, 4, 38, 13, 0, 0, 20, 20]);
    expect([empty.boxes.values.shape, empty.labels.values.dtype]).toEqual([[0, 4], 'int32']);
  });

  test('counts what it leaves out, and keeps crowds when asked', async () => {
    const files = one(
      [box(1, 3, [0, 0, 5, 5], { iscrowd: 1 }), box(9, 3, [0, 0, 1, 1]), box(1, 3, [5, 5, -1, 1]), box(1, 3, [])],
      [image(1, 'a.png'), image(2, 'gone.png')],
    );
    expect((await read(coco(files))).warnings).toEqual([
      expect.stringMatching(
        /1 box around crowds.*1 box of a negative.*1 image whose file.*1 annotation without.*image_id 9/,
      ),
    ]);
    const [{ crowd, labels }] = (await read(coco(files, { crowd: true }))).samples;
    expect([[...crowd.data], [...labels.data]]).toEqual([[1], [0]]);
  });

  // As Pillow's exif_transpose moves the pixels from (1, 2) up to (4, 6).
  test.each([
    [5, [2, 1, 6, 4]],
    [6, [4, 1, 8, 4]],
    [7, [4, 16, 8, 19]],
    [8, [2, 16, 6, 19]],
  ])('boxes drawn on a photo as it is stored turn with orientation %i', async (orientation, expected) => {
    const boxes = [box(1, 3, [1, 2, 3, 4])];
    expect(boxesOf(await read(coco(one(boxes, undefined, turned(orientation)))))[0][0]).toEqual(expected);
    const upright = [image(1, 'a.png', { width: 10, height: 20 })];
    expect(boxesOf(await read(coco(one(boxes, upright, turned(orientation)))))[0][0]).toEqual([1, 2, 4, 6]);
  });

  test.each([
    [one([box(1, 4, [0, 0, 1, 1])]), /category_id 4, but its categories are 3, 18/],
    [one([box(1, 3, [0, 0, 1])]), /bbox of four numbers/],
    [one([], [image(1, 'a.png'), image(1, 'a.png')]), /two of its images have one id/],
    [one([], [image(1, 'a.png', { width: 40 })]), /20 by 10, but its boxes are for 40 by 10/],
    [dropped({ 'a.png': PHOTO, 'a.json': file([image(1, 'a.png')], []).slice(0, -9) }), /a\.json.*cut off/],
    [
      dropped({ 'a.png': PHOTO, 'a.json': file([image(1, 'a.png')], []), 'b.json': file([image(1, 'a.png')], []) }),
      /\{ annotations: /,
    ],
  ])('refuses what it cannot trust (%#)', (files, message) => expect(read(coco(files))).rejects.toThrow(message));

  test('a file of many pieces gives every box', async () => {
    const boxes = Array.from({ length: 20_000 }, (_, i) => box(1, 3, [i, 0, 1, 1], { note: 'é],'.repeat(i % 40) }));
    const [[numbers]] = boxesOf(await read(coco(one(boxes))));
    expect(numbers).toEqual(boxes.flatMap((_, i) => [i, 0, i + 1, 1]));
  });
});

describe('yolo', () => {
  const TREE = {
    'data.yaml': "train: images/train\nnames:\n  0: no\n  1: '007' # a spy\n  2: sea lion\n",
    'images/train/a.png': PHOTO,
    'images/train/b.png': PHOTO,
    'images/val/a.png': PHOTO,
    'labels/train/a.txt': '2 0.5 0.5 0.5 0.2\r\n\r\n0 0.25 0.5 0.75 0.5 0.5 1\r\n',
    'labels/val/a.txt': '1 0.5 0.5 1 1',
  };
  const one = (text, more = {}, options = {}) =>
    read(yolo(dropped({ 'a.png': PHOTO, 'a.txt': text, 'data.yaml': 'names: [x, y]', ...more }), options));

  test.each(FORMS)('gives pixels, the bounds of polygons, and names as text: %s', async (_, form) => {
    const [train, val] = await Promise.all(['train', 'val'].map((split) => read(openDataset(form(TREE), { split }))));
    expect(boxesOf(train)).toEqual([
      [
        [5, 4, 15, 6, 5, 5, 15, 10],
        [2, 0],
      ],
      [[], []],
    ]);
    expect(boxesOf(val)).toEqual([[[0, 0, 20, 10], [1]]]);
    expect(val).toMatchObject({ metadata: { classes: ['no', '007', 'sea lion'] }, warnings: [] });
  });

  test("reads Darknet's lists, and numbers the classes of all splits where nothing names them", async () => {
    const tree = {
      'obj/a.png': PHOTO,
      'obj/a.txt': '0 .5 .5 1 1',
      'obj/b.png': PHOTO,
      'obj/b.txt': '2 .5 .5 1 1',
      'train.txt': 'data/obj/b.png\n',
      'valid.txt': 'data/obj/a.png\n',
    };
    const seen = await read(openDataset(dropped(tree), { split: 'val' }));
    expect([seen.samples.map(({ path }) => path), seen.metadata.classes, seen.warnings]).toEqual([
      ['set/obj/a.png'],
      ['0', '1', '2'],
      [],
    ]);
    const withNames = dropped({ ...tree, 'obj.names': 'p\r\nq\r\nr\r\n' });
    expect((await read(yolo(withNames, { split: 'train' }))).metadata.classes).toEqual(['p', 'q', 'r']);
  });

  test('follows EXIF, passes over key points, and orders the classes as asked', async () => {
    expect(boxesOf(await one('0 .5 .5 1 1', { 'a.png': turned(6) }))).toEqual([[[0, 0, 10, 20], [0]]]);
    const pose = { 'data.yaml': 'names: [x]\nkpt_shape: [1, 2]' };
    expect(boxesOf(await one('0 .5 .5 1 1 .1 .1', pose))).toEqual([[[0, 0, 20, 10], [0]]]);
    expect(boxesOf(await one('0 .5 .5 1 1', {}, { classes: ['y', 'x'] }))[0][1]).toEqual([1]);
  });

  test.each([
    ['0 .5 .5 1 1\n2 .5 .5 1 1', /a\.txt: line 2.*from 0 to 1/],
    ['0 10 5 4 4', /fractions/],
    ['0 .5 .5 1 1 0.9', /is not a class and then/],
    ['x .5 .5 1 1', /is not a class and then/],
  ])('refuses the line %j', (text, message) => expect(one(text)).rejects.toThrow(message));
});

describe('imageMasks', () => {
  const pairsOf = ({ samples }) => samples.map(({ image, mask }) => `${textOf(image)} ${textOf(mask)}`);

  test.each([
    ['images/1.jpg', 'masks/1.png'],
    ['train/img/1.jpg', 'train/labels/1.png'],
    ['train/1.jpg', 'train_masks/1_mask.gif'],
    ['images/training/1.jpg', 'annotations/training/1.png'],
    ['1.png', '1_mask.png'],
    ['leftImg8bit/ulm/1_leftImg8bit.png', 'gtFine/ulm/1_gtFine_labelIds.png'],
  ])('pairs %s with %s', async (image, mask) => {
    const seen = await read(openDataset(dropped(named(image, mask))));
    expect([pairsOf(seen), seen.warnings]).toEqual([[`${image} ${mask}`], []]);
  });

  test.each(FORMS)('keeps the splits apart, and counts what has no partner: %s', async (_, form) => {
    const tree = {
      ...named(
        'images/train/1.jpg',
        'images/val/1.jpg',
        'images/val/2.jpg',
        'masks/train/1.png',
        'masks/val/1.png',
        'masks/val/3.png',
      ),
      'classes.txt': 'sky\nroad\n',
    };
    const seen = await read(openDataset(form(tree), { split: 'val' }));
    expect([pairsOf(seen), seen.metadata.classes]).toEqual([['images/val/1.jpg masks/val/1.png'], ['sky', 'road']]);
    expect(seen.warnings).toEqual([expect.stringMatching(/1 image without a mask.*1 mask without an image/)]);
  });

  test('takes folders by name, and asks which of two holds the masks', async () => {
    const files = dropped(named('images/1.jpg', 'masks/1.png', 'labels/1.png'));
    await expect(read(imageMasks(files))).rejects.toThrow(/\{ masks: /);
    expect(pairsOf(await read(imageMasks(files, { masks: 'labels' })))).toEqual(['images/1.jpg labels/1.png']);
    const odd = dropped(named('rgb/1.jpg', 'depth/1.png'));
    expect(pairsOf(await read(imageMasks(odd, { images: 'rgb', masks: 'depth' })))).toEqual(['rgb/1.jpg depth/1.png']);
  });

  test('class numbers reach a batch', async () => {
    const mask = encode({ width: 2, height: 1, channels: 1, data: Uint8Array.of(3, 7) });
    const batches = imageMasks(dropped({ 'images/1.png': png(2, 1), 'masks/1.png': mask }))
      .mapField('image', decodeImage())
      .mapField('mask', decodeImage({ mode: 'unchanged' }))
      .map(together({ image: 'image', mask: 'mask' }, resize([1, 4])))
      .batch(1);
    expect([...(await read(batches)).samples[0].mask.data]).toEqual([3, 3, 7, 7]);
  });
});
