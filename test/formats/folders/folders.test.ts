// Archives, lists of files, and class folders.
import { zipSync } from 'fflate';
import { archive, classFolders, files } from 'shardfeed/formats';
import { describe, expect, test } from 'vitest';
import { collect } from '../../helpers/run.ts';
import { bytesOf, casesOf, described, expectFixture, fileOf, fixture, refusal, serve } from '../shards/support.ts';

const text = (bytes) => Buffer.from(bytes).toString();
const dropped = (...paths) => paths.map((path) => new File([path], path));
const summary = async (dataset) => (await collect(dataset)).map(({ label, path }) => `${label} ${path}`);

describe('archive', () => {
  test.each(casesOf(/^pets/))('reads %s without its junk', (name) => expectFixture(archive(fixture(name)), name));

  test('fetches only what is read of a large zip', async () => {
    const members = Array.from({ length: 600 }, (_, i) => [`${i}.bin`, Buffer.alloc(20_000, i % 251)]);
    const bytes = zipSync(Object.fromEntries(members), { level: 0 });
    const server = await serve({ 'big.zip': bytes });
    const samples = await collect(archive(`${server.url}/big.zip`, { match: /^40[07]\./ }));
    expect(samples.map(({ path, data }) => [path, data.length, data[0]])).toEqual([
      ['400.bin', 20_000, 149],
      ['407.bin', 20_000, 156],
    ]);
    expect(server.bytesSent() / bytes.length).toBeLessThan(0.2);
    expect((await collect(archive(fileOf('big.zip', bytes)))).every(({ data }, i) => data[19_999] === i % 251)).toBe(
      true,
    );
  });

  test('a damaged member fails alone', async () => {
    const bytes = Buffer.from(bytesOf('pets.zip'));
    bytes[bytes.indexOf('MIT')]++;
    await refusal(archive(fileOf('pets.zip', bytes)), /pets\/LICENSE\.txt.*damaged/);
    expect(await collect(archive(fileOf('pets.zip', bytes)), { maxErrors: 1 })).toHaveLength(5);
  });

  test('says what is wrong with the archive or the pattern', async () => {
    await refusal(archive(fileOf('a.zip', bytesOf('pets.zip').subarray(0, 900))), /a\.zip.*cut off/);
    await refusal(archive(fileOf('a.rar', 'Rar!')), /neither a zip nor a tar/);
    await refusal(archive(fixture('pets.zip'), { match: /gif$/ }), /no path matches/);
    expect(() => archive('a.zip', { match: '*.jpg' })).toThrow(/regular expression/);
  });
});

test('files gives each file of a list, in its order', async () => {
  const { url } = await serve({ 'b c.bin': 'B', 'a.bin': 'A' });
  const samples = await collect(files([`${url}/b%20c.bin?secret`, `${url}/a.bin`, ...dropped('x/.DS_Store', 'x/y')]));
  expect(samples.map(({ path, data }) => [path, text(data)])).toEqual([
    ['/b c.bin', 'B'],
    ['/a.bin', 'A'],
    ['x/y', 'x/y'],
  ]);
});

describe('classFolders', () => {
  test.each(casesOf(/^pets/))('reads one split of %s', async (name) => {
    const pets = classFolders(fixture(name), { root: 'train' });
    expect(await summary(pets)).toEqual(['1 dog/1.JPG', '0 cat/1.jpg', '0 cat/old/2.png', '2 émeu/1.jpg']);
    expect(text((await collect(pets))[0].image)).toBe('dog 1'.repeat(20));
    expect(JSON.stringify(await described(pets))).toContain('"classes":["cat","dog","émeu"],"counts":[2,1,1]');
  });

  test('keeps the labels of given classes, and does not take splits for classes', async () => {
    const classes = ['cat', 'dog', 'émeu'];
    expect(await summary(classFolders(fixture('pets.zip'), { root: 'pets/test/', classes }))).toEqual(['1 dog/9.jpg']);
    expect(await summary(classFolders(fixture('pets.zip'), { root: 'train', classes: ['dog'] }))).toEqual([
      '0 dog/1.JPG',
    ]);
    await refusal(classFolders(fixture('pets.zip')), /test, train are splits.*root: 'train'/, 'option');
    await refusal(classFolders(fixture('pets.zip'), { root: 'val' }), /no file lies in a folder "val"/, 'option');
    await refusal(classFolders(fixture('pets.zip'), { root: 'test', classes: ['x'] }), /which are dog/, 'option');
  });

  test('reads a list of URLs', async () => {
    const { url } = await serve({ 'd/sea lion/1.png': 'S', 'd/ant/1.png': 'A1', 'd/ant/2.png': 'A2' });
    const samples = await collect(classFolders([`${url}/d/sea%20lion/1.png`, `${url}/d/ant/{1..2}.png`]));
    expect(samples.map(({ label, path, image }) => [label, path, text(image)])).toEqual([
      [0, 'ant/1.png', 'A1'],
      [0, 'ant/2.png', 'A2'],
      [1, 'sea lion/1.png', 'S'],
    ]);
  });

  test('gives the same for a folder as people leave it as for a clean one', async () => {
    const clean = ['set/b/1.jpg', 'set/a/1.jpg'];
    const junk = [
      'cover.jpg',
      'set/logo.png',
      'set/a/._1.jpg',
      'set/a/1.txt',
      'set/b/1.txt',
      'set/README.md',
      'set/a/Thumbs.db',
    ];
    const hidden = ['set/.ipynb_checkpoints/1.jpg', 'set/a/.thumbs/1.jpg', '__MACOSX/set/a/._1.jpg', 'set/backup.zip'];
    const expected = ['0 a/1.jpg', '1 b/1.jpg'];
    expect(await summary(classFolders(dropped(...clean)))).toEqual(expected);
    expect(await summary(classFolders(dropped(...junk, ...clean, ...hidden)))).toEqual(expected);
    expect(await summary(classFolders(clean.map((path) => ({ path: `.cache/${path}`, file: new Blob() }))))).toEqual(
      expected,
    );
    expect(await summary(classFolders(dropped('set/a/1.jpg')))).toEqual(['0 a/1.jpg']);
  });

  test('reads class folders of text in the encodings that editors save', async () => {
    const texts = {
      'neg/1.txt': Buffer.from('caf\xe9 \x80', 'latin1'),
      'pos/1.txt': '\ufeffcafé €',
      'pos/2.txt': Buffer.from('\ufeffcafé €', 'utf16le'),
    };
    const samples = await collect(classFolders(Object.entries(texts).map(([path, data]) => new File([data], path))));
    expect(samples.map(({ text, label }) => [text, label])).toEqual([
      ['café €', 0],
      ['café €', 1],
      ['café €', 1],
    ]);
  });

  test('says when there are no classes or no files', async () => {
    await refusal(classFolders(dropped('1.jpg', '2.jpg')), /cat\/1\.jpg.*"1\.jpg"/, 'option');
    await refusal(classFolders(dropped('a/1.tif', 'b/1.tif')), /no image, text or audio files among 2/, 'option');
    expect(() => classFolders('/pets/')).toThrow(/cannot be listed/);
    expect(() => classFolders([])).toThrow(/one file or more/);
    expect(() => classFolders('a.zip', { classes: ['a', 'a'] })).toThrow(/different names/);
  });
});
