// Image maps and Base64 image files.
import { readFileSync } from 'node:fs';
import { base64Images, imageMap } from 'shardfeed/formats';
import { expect, test } from 'vitest';
import { survivesMutations } from '../../helpers/mutate.ts';
import { collect } from '../../helpers/run.ts';
import { file, fixture, nested } from '../text/values.ts';

const root = fixture('cntk');
const plain = async (dataset, loader?) =>
  (await collect(dataset, loader)).map(({ key, image, label }) => [key, Buffer.from(image).toString('latin1'), label]);

test('a map names files and zip members', async () => {
  expect(await plain(imageMap(`${root}/images.map`))).toEqual([
    ['0', '\xff\xd8plain', 2],
    ['1', 'stored', 0],
    ['last', 'packedpackedpacked', 1],
  ]);
  const [{ label }] = await collect(imageMap(`${root}/images.map`, { classes: 3, oneHot: true }).batch(3));
  expect(nested(label)).toEqual([
    [0, 0, 1],
    [1, 0, 0],
    [0, 1, 0],
  ]);
});

test.each([
  ['a.jpg 1', 'tabs'],
  ['a.jpg\tcat', '"cat" is not a whole number'],
  ['a.jpg\t3', 'under 3'],
  ['images.zip@/a/gone.bin\t1', 'no member "a/gone.bin"'],
])('a map with %j is refused', (line, message) =>
  expect(collect(imageMap(file(line), { root, classes: 3 }))).rejects.toThrow(message),
);

test('Base64 images come with or without keys', async () => {
  expect(await plain(base64Images(`${root}/images.b64`))).toEqual([
    ['0', '\xff\xd8plain', 1],
    ['1', 'stored', 0],
  ]);
  const content = file('a\t1\tYQ==\nb\t1\tYQ\nc\t2\tYmM=');
  await expect(collect(base64Images(content))).rejects.toThrow('line 2: the image is cut off');
  expect(await plain(base64Images(content), { maxErrors: 1 })).toEqual([
    ['a', 'a', 1],
    ['c', 'bc', 2],
  ]);
  expect(() => base64Images('a', { oneHot: true })).toThrow('classes');
});

test('survive mutations', async () => {
  await survivesMutations(readFileSync(`${root}/images.b64`), (bytes) => collect(base64Images(file(bytes))), {
    runs: 100,
  });
  // A damaged map may name a file that is not there.
  const options = { runs: 80, place: 'file', codes: ['format', 'network', 'option'] } as const;
  const map = Buffer.from('icon@2x.bin\t2\nk\timages.zip@/a/stored.bin\t0\n');
  await survivesMutations(map, (bytes) => collect(imageMap(file(bytes), { root })), options);
});
