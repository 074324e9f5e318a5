// Real files against Pillow and their expected-value twins.
import { readdirSync, readFileSync } from 'node:fs';
import { decodeImage, resize } from 'shardfeed/image';
import { expect, test } from 'vitest';
import { corpus, describeCorpus } from '../../helpers/run.ts';
import { context, distance, fused } from './arrays.ts';
import { hasPillow, pillow } from './fixtures.ts';

const filesIn = (folder, pattern = /./) =>
  readdirSync(corpus(folder), { recursive: true })
    .filter((name) => pattern.test(name))
    .map((name) => corpus(`${folder}/${name}`));
const decode = (path, mode) => decodeImage({ mode })(readFileSync(path), context());

describeCorpus('images', () => {
  const judged = test.skipIf(!hasPillow());

  test('16-bit and 8-bit PNGs equal their twins', async () => {
    for (const twin of filesIn('images/pngsuite-expected')) {
      const deep = twin.includes('16.json');
      const { shape, data } = await decode(
        twin.replace('-expected', '').replace('.json', '.png'),
        deep ? 'unchanged' : 'rgba',
      );
      const pixels = Array.from({ length: 1024 }, (_, i) => [...data.subarray(i * shape[2], (i + 1) * shape[2])]);
      const rgba = pixels.flatMap(([r, g = r, b = r, a = 65535]) => [r, g, b, a]);
      expect(rgba, twin).toEqual(JSON.parse(readFileSync(twin, 'utf8')));
    }
  });

  test('interlaced PNGs equal their plain twins', async () => {
    for (const path of filesIn('images/pngsuite', /^basi/)) {
      expect(await decode(path, 'unchanged'), path).toEqual(await decode(path.replace('basi', 'basn'), 'unchanged'));
    }
  });

  judged('PNGs equal those of Pillow, in colours and in indices', async () => {
    // Pillow clips 16-bit grey when it converts.
    const paths = filesIn('images', /(?<!0g16)\.png$/);
    for (const [i, wanted] of pillow("image.convert('RGBA')", paths).entries()) {
      expect(distance(await decode(paths[i], 'rgba'), wanted).max, paths[i]).toBe(0);
    }
    const indexed = filesIn('images', /3p.*\.png$/);
    for (const [i, wanted] of pillow('image', indexed).entries()) {
      expect(distance(await decode(indexed[i], 'unchanged'), wanted).max, indexed[i]).toBe(0);
    }
  });

  judged('resized photos are within a mean of 2/255 of Pillow', async () => {
    const paths = [
      ...filesIn('images', /\.(jpg|webp)$/),
      ...filesIn('photos-imagenet').filter((_, i) => i % 3 === 0),
      ...filesIn('photos', /\.jpe?g$/i).filter((_, i) => i % 8 === 0),
    ];
    for (const [i, wanted] of pillow("image.convert('RGB').resize((224, 224), Image.BILINEAR)", paths).entries()) {
      const got = await fused(readFileSync(paths[i]), [decodeImage(), resize([224, 224])]);
      expect(distance(got, wanted).mean, paths[i]).toBeLessThan(2);
    }
  });
});
