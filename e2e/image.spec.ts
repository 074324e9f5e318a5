// Each browser's decoder gives Pillow's pixels, and lossless data gives the same bytes everywhere.
import { readdirSync } from 'node:fs';
import { createLoader } from 'shardfeed';
import { resize } from 'shardfeed/image';
import sharp from 'sharp';
import { distance, parseArrays } from '../test/ops/image/arrays.ts';
import { baselineHashes, fingerprints, strokes } from '../test/ops/image/cases.ts';
import { hasPillow, pillow, read } from '../test/ops/image/fixtures.ts';
import { augmented, hashesOf, LOSSLESS } from '../test/ops/image/pipeline.ts';
import { CORPUS, expect, needsCorpus, test } from './harness/index.ts';

async function expectFixturesRight(run) {
  const { compared, wrong } = await run('image', 'checkFixtures');
  expect(wrong).toEqual([]);
  expect(compared).toBeGreaterThan(150);
  const names = ['large.jpg', 'progressive.jpg', 'exif6.png', 'lossy.webp', 'plain.bmp'];
  expect(await run('image', 'cutOff', names)).toEqual(names.map(() => 'format'));
  expect(await run('image', 'fingerprints')).toEqual(await fingerprints(read));
}

test('decodes as Pillow does, and augments as Node does', { tag: ['@firefox', '@webkit'] }, async ({ run, engine }) => {
  expect(await run('image', 'abilities')).toEqual({ wasm: true, imageDecoder: engine !== 'webkit' });
  await expectFixturesRight(run);
  expect(await run('image', 'baselineHashes')).toEqual(await baselineHashes(read));
  const inNode = await hashesOf(createLoader(augmented(read, LOSSLESS), { seed: 1, cache: false }));
  expect(inNode).toHaveLength(4);
  expect(await run('image', 'inWorkers', LOSSLESS)).toEqual(inNode);
});

test("the browser's decoder keeps coloured text within 2/255", { tag: ['@firefox', '@webkit'] }, async ({ run }) => {
  const text = strokes(400, 500);
  const raw = { height: 400, width: 500, channels: 3 } as const;
  const file = await sharp(text.data, { raw }).jpeg({ quality: 85, progressive: true }).toBuffer();
  const wanted = resize([224, 224])({ ...text, data: await sharp(file).raw().toBuffer() });
  const [got] = parseArrays(await run('image', 'resized', [`data:image/jpeg;base64,${file.toString('base64')}`]));
  expect(distance(got, wanted).mean).toBeLessThan(2);
});

test('decodes files and pictures from the page in workers', { tag: ['@firefox', '@webkit'] }, async ({ run }) => {
  const { kinds, routes, closed } = await run('image-inputs', 'decodeAll');
  expect(kinds).toEqual(expect.arrayContaining(['Blob', 'File', 'ImageData', 'ImageBitmap']));
  const exact = kinds.map(() => 0);
  expect(routes).toEqual({ direct: exact, args: exact, push: exact, fromArrays: exact });
  expect(closed).toMatch(/closed/);
});

test('decodes through the canvas too', { tag: '@firefox' }, async ({ run }) => {
  await run('image', 'withoutImageDecoder');
  expect(await run('image', 'abilities')).toMatchObject({ imageDecoder: false });
  await expectFixturesRight(run);
});

test.describe('under a policy that blocks WebAssembly', () => {
  test.use({ strictCsp: true });
  test('gives the same results', async ({ run }) => {
    expect(await run('image', 'abilities')).toMatchObject({ wasm: false });
    await expectFixturesRight(run);
  });
});

test('real photos are within a mean of 2/255 of Pillow', { tag: ['@firefox', '@webkit'] }, async ({ run }) => {
  needsCorpus();
  test.skip(!hasPillow(), 'Pillow is not installed');
  const filesIn = (folder: string) =>
    readdirSync(`${CORPUS}/${folder}`, { recursive: true })
      .filter((name) => /\.(jpe?g|webp)$/i.test(name))
      .map((name) => `${folder}/${name}`);
  const names = [...filesIn('images'), ...filesIn('photos').filter((_, i) => i % 12 === 0)];
  const paths = names.map((name) => `${CORPUS}/${name}`);
  const wanted = pillow("image.convert('RGB').resize((224, 224), Image.BILINEAR)", paths);
  const got = parseArrays(
    await run(
      'image',
      'resized',
      names.map((name) => `/corpus/${name}`),
    ),
  );
  const means = names.map((name, i) => ({ name, mean: distance(got[i], wanted[i]).mean }));
  expect(means.filter(({ mean }) => !(mean < 2))).toEqual([]);
});
