// What counts as a class, which number it gets, and what is said about the rest.
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { archive, classFolders } from 'shardfeed/formats';
import { listFolder } from 'shardfeed/node';
import { expect, test } from 'vitest';
import { dropped, FORMS, named, onDisk, read, tarred, textOf, zipped } from './trees.ts';

const labelsOf = ({ samples }) => samples.map(({ label, image }) => `${label} ${textOf(image)}`).sort();

test.each([
  [['train/1.jpg', 'test/2.jpg'], /test, train are splits/],
  [['images/train/1.jpg', 'images/val/2.jpg'], /train, val are splits/],
  [['train2017/1.jpg', 'val2017/2.jpg', 'unlabeled2017/3.jpg'], /are splits/],
  [['Training/a/1.jpg', 'Testing/a/2.jpg'], /are splits/],
  [['images/1.jpg', 'masks/1.png'], /images, masks hold the parts/],
  [['JPEGImages/1.jpg', 'SegmentationClass/1.png'], /hold the parts/],
])('%s are refused as classes, unless they are named as such', async (paths, message) => {
  const files = dropped(named(...paths));
  await expect(read(classFolders(files))).rejects.toThrow(message);
  const classes = [...new Set(paths.map((path) => path.replace(/^images\/(?=.*\/)/, '').split('/')[0]))];
  expect((await read(classFolders(files, { classes }))).length).toBe(paths.length);
});

test.each([
  [['train/1.jpg'], /look like splits/],
  [['seg_train/a/1.jpg', 'seg_test/a/1.jpg'], /look like splits/],
  [['train/1.jpg', 'unlabeled/1.jpg'], /look like splits/],
  [['images/1.jpg'], /parts of samples/],
  [['cat/train/1.jpg', 'cat/test/1.jpg', 'dog/train/1.jpg'], /reads the splits test, train as one/],
  [['cat/1.jpg', 'cat/2.mp4', 'dog/1.jpg', 'dog/2.tif', 'a.jpg'], /2 files of another kind .*; 1 file in no class/],
])('%s get one warning', async (paths, message) => {
  expect((await read(classFolders(dropped(named(...paths))))).warnings).toEqual([expect.stringMatching(message)]);
});

test.each([
  [['bus/1.jpg', 'train/1.jpg']],
  [['mask/1.jpg', 'no_mask/1.jpg']],
  [['bullet_train/1.jpg', 'test_tube/1.jpg', 'a/1.jpg', 'b/1.jpg', 'c/1.jpg']],
])('%s are classes', async (paths) => {
  const { metadata, warnings } = await read(classFolders(dropped(named(...paths, 'README.md'))));
  expect([metadata.classes, warnings]).toEqual([paths.map((path) => path.split('/')[0]).sort(), []]);
});

const GAPS = named(
  'train/ant/1.jpg',
  'train/bee/1.jpg',
  'train/cat/1.jpg',
  'val/ant/2.jpg',
  'val/cat/2.jpg',
  'val/asp/2.jpg',
);

test.each(FORMS)('a class has one number in all splits: %s', async (_, form) => {
  for (const options of [{ root: 'val' }, { split: 'validation' }]) {
    const val = await read(classFolders(form(GAPS), options));
    expect(labelsOf(val)).toEqual(['0 val/ant/2.jpg', '2 val/cat/2.jpg', '3 val/asp/2.jpg']);
    expect(val).toMatchObject({
      metadata: { classes: ['ant', 'bee', 'cat', 'asp'], counts: [1, 0, 1, 1] },
      warnings: [],
    });
  }
  expect((await read(classFolders(form(GAPS), { root: 'train' }))).metadata.classes).toEqual([
    'ant',
    'bee',
    'cat',
    'asp',
  ]);
});

test.each([
  ['disk', onDisk],
  ['a cloned listing', (tree) => structuredClone(listFolder(onDisk(tree)))],
  ['zip', zipped],
  ['tar', tarred],
  ['a folder input', (tree) => dropped({ ...tree, 'bee/.gitkeep': '' })],
])('an empty folder keeps its number: %s', async (_, form) => {
  const seen = await read(classFolders(form(named('ant/1.jpg', 'ant/old/', 'bee/', 'cat/1.jpg'))));
  expect([labelsOf(seen), seen.metadata.classes]).toEqual([
    ['0 ant/1.jpg', '2 cat/1.jpg'],
    ['ant', 'bee', 'cat'],
  ]);
});

test('splits with other classes keep their own numbers, and one without classes has none', async () => {
  const files = dropped(named('train/a/1.jpg', 'train/b/1.jpg', 'val/x/1.jpg', 'val/y/1.jpg', 'test/1.jpg'));
  const [val, unlabeled] = await Promise.all(['val', 'test'].map((split) => read(classFolders(files, { split }))));
  expect([val.metadata.classes, val.warnings]).toEqual([
    ['x', 'y'],
    [expect.stringMatching(/shares no class with train/)],
  ]);
  expect([labelsOf(unlabeled), unlabeled.warnings]).toEqual([
    ['-1 test/1.jpg'],
    [expect.stringMatching(/label is -1/)],
  ]);
});

test('a lone file is a sample without a class', async () => {
  const seen = await read(classFolders(new File(['new'], 'new.jpg'), { classes: ['a', 'b'] }));
  expect([labelsOf(seen), seen.metadata.classes]).toEqual([['-1 new'], ['a', 'b']]);
  expect(seen.warnings).toEqual([expect.stringContaining('loader.transform()')]);
});

const LINKS = {
  ...named('a/1.jpg', 'b/1.jpg'),
  'b/2.jpg': { symlink: '../a/1.jpg' },
  'b/3.jpg': { symlink: '2.jpg' },
  c: { symlink: 'a' },
  'b/4.jpg': { symlink: '../c/1.jpg' },
  'b/abs.jpg': { symlink: '/a/1.jpg' },
  'b/out.jpg': { symlink: '../../a/1.jpg' },
  'b/loop.jpg': { symlink: 'loop.jpg' },
  'b/up': { symlink: '../b' },
};

test.each([
  ['zip', zipped],
  ['tar', tarred],
])('links are followed inside a %s, or counted', async (_, form) => {
  const seen = await read(classFolders(form(LINKS)));
  expect(labelsOf(seen)).toEqual(['0 a/1.jpg', '1 a/1.jpg', '1 a/1.jpg', '1 a/1.jpg', '1 b/1.jpg', '2 a/1.jpg']);
  expect(seen.warnings).toEqual([expect.stringMatching(/4 links that cannot be followed \(b\/abs/)]);
  expect((await read(archive(form(LINKS)))).warnings).toEqual([expect.stringContaining('archive leaves out 4 links')]);
});

test('a hard link is a file, and a broken link on the disk is counted', async () => {
  const tree = named('a/1.jpg', 'b/1.jpg');
  const hard = await read(classFolders(tarred({ ...tree, 'b/2.jpg': { hardlink: './a/1.jpg' } })));
  expect(labelsOf(hard)).toEqual(['0 a/1.jpg', '1 a/1.jpg', '1 b/1.jpg']);
  const root = onDisk(tree);
  symlinkSync('gone.jpg', join(root, 'b/2.jpg'));
  expect((await read(classFolders(listFolder(root)))).warnings).toEqual([expect.stringContaining('1 link that')]);
});
