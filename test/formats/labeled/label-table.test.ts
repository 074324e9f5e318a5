// Images and sounds beside a table of labels.
import { labelTable } from 'shardfeed/formats';
import { openDataset } from 'shardfeed/open';
import { expect, test } from 'vitest';
import { dropped, FORMS, named, read, textOf } from '../folders/trees.ts';

const pairsOf = ({ samples }) => samples.map(({ image, label }) => `${textOf(image)} ${label}`);
const open = (tree, options = {}) => read(labelTable(dropped(tree), options));

const HUB = {
  ...named('train/0.png', 'train/1.png', 'train/sub/2.png', 'test/0.png'),
  'train/metadata.csv': 'file_name,label,weight\n1.png,dog,1\n0.png,cat,2\nsub/2.png,eel,3\n',
  'test/metadata.csv': 'file_name,label,weight\n0.png,eel,0.5\n',
};

test.each(FORMS)("Hugging Face's folders have the same classes in each split: %s", async (_, form) => {
  await expect(openDataset(form(HUB))).rejects.toMatchObject({ option: 'split', choices: ['test', 'train'] });
  const [train, held] = await Promise.all(['train', 'test'].map((split) => read(openDataset(form(HUB), { split }))));
  expect(pairsOf(train)).toEqual(['train/1.png 1', 'train/0.png 0', 'train/sub/2.png 2']);
  expect(pairsOf(held)).toEqual(['test/0.png 2']);
  expect(held).toMatchObject({
    length: 1,
    metadata: { classes: ['cat', 'dog', 'eel'], counts: [0, 0, 1] },
    warnings: [],
  });
});

test('a column has one type in every batch and split', async () => {
  const { samples } = await read(labelTable(dropped(HUB), { split: 'train' }).batch(2));
  expect(samples.map(({ label, weight }) => [label.dtype, [...label.data], weight.dtype, [...weight.data]])).toEqual([
    ['int32', [1, 0], 'float32', [1, 2]],
    ['int32', [2], 'float32', [3]],
  ]);
});

test('JSON Lines give sounds, captions, nested values and several files', async () => {
  const sounds = await open({
    ...named('a.wav'),
    'metadata.jsonl': '{"file_name":"a.wav","text":"hi","at":{"s":2}}\n',
  });
  expect(sounds.samples).toEqual([{ audio: expect.any(Uint8Array), text: 'hi', at: { s: 2 }, path: 'set/a.wav' }]);
  expect([sounds.metadata, sounds.warnings]).toEqual([{}, []]);
  const pairs = await open({
    ...named('a.png', 'b.png'),
    'metadata.csv': 'input_file_name,output_file_name\nb.png,a.png\n',
  });
  expect(pairs.samples.map(({ input, output }) => [input, output].map(textOf))).toEqual([['b.png', 'a.png']]);
});

test("Kaggle's table labels train, though test numbers its files alike, and a sample submission labels nothing", async () => {
  const tree = {
    ...named('train/001.jpg', 'train/1e3.jpg', 'test/001.jpg', 'test/7.jpg'),
    'labels.csv': 'id,breed\n1e3,pug\n001,akita\n7,pug\n',
    'sample_submission.csv': 'id,breed\n001,pug\n7,pug\n',
  };
  const train = await open(tree, { split: 'train' });
  expect([pairsOf(train), train.samples[0].breed]).toEqual([['train/1e3.jpg 1', 'train/001.jpg 0'], 'pug']);
  expect(train.warnings).toEqual(['labelTable leaves out 1 row whose file is missing (7).']);
  const held = await open(tree, { split: 'test' });
  expect(pairsOf(held)).toEqual(['test/001.jpg -1', 'test/7.jpg -1']);
  expect([held.metadata.classes, held.warnings]).toEqual([['akita', 'pug'], [expect.stringContaining('label is -1')]]);
});

test.each([
  ['no header', '1.jpg,b\n0.jpg,a\n'],
  ["pandas' row numbers", ',name,kind\n0,1.jpg,b\n1,0.jpg,a\n'],
  ['row numbers beside ids', ',id,kind\n0,1,b\n1,0,a\n'],
  ['numbered classes', 'label,image\n1,1\n0,0\n'],
  ['paths of another machine', 'path;class\nC:\\old\\images\\1.jpg;b\n/home/me/0.JPG;a\n'],
  ['UTF-16', Buffer.from('\ufefffile\tlabel\r\n./images/1.jpg\tb\r\n./images/0.jpg\ta\r\n', 'utf16le')],
])('finds the files and the classes with %s', async (_, table) => {
  const seen = await open({ ...named('images/0.jpg', 'images/1.jpg'), 'labels.csv': table });
  expect([pairsOf(seen), seen.warnings]).toEqual([['images/1.jpg 1', 'images/0.jpg 0'], []]);
});

test.each([
  ['two tables', { 'train.csv': 'id,y\na,3\nb,1\n', 'val.csv': 'id,y\nc,2\n' }],
  ['a column', { 'all.csv': 'id,y,split\na,3,train\nb,1,train\nc,2,val\n' }],
])('splits of one folder come from %s, and numbers stay what they are', async (_, tables) => {
  const seen = await open({ ...named('images/a.jpg', 'images/b.jpg', 'images/c.jpg'), ...tables }, { split: 'val' });
  expect([pairsOf(seen), seen.metadata.classes, seen.warnings]).toEqual([['images/c.jpg 2'], ['0', '1', '2', '3'], []]);
});

test('where splits number their files alike, a row never gets the file of another split', async () => {
  const photos = named('train/img/1.jpg', 'test/img/1.jpg', 'test/img/2.jpg');
  const stated = { ...photos, 'all.csv': 'file,label,split\n1.jpg,a,train\n1.jpg,b,test\n' };
  expect(pairsOf(await open(stated, { split: 'test' }))).toEqual(['test/img/1.jpg 1']);
  const unstated = { ...photos, 'all.csv': 'file,label\n1.jpg,a\n1.jpg,b\n' };
  await expect(open(unstated, { split: 'train' })).rejects.toThrow(/which may be/);
  const gap = { ...photos, 'train/labels.csv': 'file,label\nimg/1.jpg,a\nimg/2.jpg,b\n' };
  expect(pairsOf(await open(gap, { split: 'train' }))).toEqual(['train/img/1.jpg 0']);
});

test('what is left out is counted in one warning, and a missing file is never another', async () => {
  const tree = {
    ...named('a/1.jpg', 'a/2.jpg', 'b/2.jpg', 'b/3.jpg', 'notes.pdf'),
    'labels.csv': 'file,label\na/1.jpg,x\nb/1.jpg,y\ngone/1.jpg,y\na/2.jpg,\nb/2.jpg,y\n',
  };
  const seen = await open(tree);
  expect(pairsOf(seen)).toEqual(['a/1.jpg 0', 'b/2.jpg 1']);
  expect(seen.warnings).toEqual([
    'labelTable leaves out 2 rows whose file is missing (b/1.jpg, gone/1.jpg); 1 file that no row names (set/b/3.jpg); 1 row without a label (a/2.jpg); 1 other file (set/notes.pdf).',
  ]);
});

test('asks where it could go two ways', async () => {
  const photos = named('a.jpg', 'b.jpg');
  const twice = { ...photos, 'labels.csv': 'id,y\na,p\nb,q\n', 'old.csv': 'id,y\na,q\nb,p\n' };
  await expect(open(twice)).rejects.toThrow(/both .* label .*\{ table: /);
  expect(pairsOf(await open(twice, { table: 'old.csv' }))).toEqual(['a.jpg 1', 'b.jpg 0']);
  const columns = { ...photos, 'labels.csv': 'id,colour,age\na,red,1.5\nb,blue,2\n' };
  expect((await open(columns)).warnings).toEqual([expect.stringContaining('{ label: "colour" }')]);
  expect((await open(columns, { label: false })).warnings).toEqual([]);
  expect(pairsOf(await open(columns, { label: 'age' }))).toEqual(['a.jpg 1.5', 'b.jpg 2']);
  expect(pairsOf(await open(columns, { label: 'colour', classes: ['red', 'blue'] }))).toEqual(['a.jpg 0', 'b.jpg 1']);
  await expect(open({ ...photos, 'l.csv': 'left,right\na.jpg,b.jpg\n' })).rejects.toThrow(/left, right all name files/);
  await expect(open({ ...named('x/a.jpg', 'y/a.jpg'), 'l.csv': 'file,y\na.jpg,1\n' })).rejects.toThrow(
    /may be set\/x\/a.jpg or/,
  );
  await expect(open({ ...photos, 'metadata.csv': 'file_name\nz.jpg\n' })).rejects.toThrow(/such as "z.jpg"/);
  await expect(open(photos)).rejects.toThrow(/labelTable needs/);
});

test('says so where a table was typed carelessly', async () => {
  const photos = named('a.jpg', 'b.jpg');
  const typed = await open({ ...photos, 'labels.csv': 'file,label\na.jpg,Dog\n,\nb.jpg,dog.\n' });
  expect(typed.warnings).toEqual([expect.stringContaining('"Dog" and "dog." for different classes')]);
  const titled = { ...photos, 'metadata.csv': 'Details,\nfile_name,label\na.jpg,x\nb.jpg,y\n' };
  await expect(open(titled)).rejects.toThrow(/header, with "file_name", is not its first row/);
});

test('two rows about one photo stay two samples behind a cache', async () => {
  const tree = { ...named('a.jpg'), 'labels.csv': 'file,label\na.jpg,x\na.jpg,y\n' };
  const seen = await read(
    labelTable(dropped(tree))
      .map((sample) => sample)
      .cache()
      .repeat(2),
  );
  expect(seen.samples.map(({ label }) => label)).toEqual([0, 1, 0, 1]);
});
