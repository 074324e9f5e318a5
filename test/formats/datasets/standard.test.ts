// The standard datasets, always from a mirror on this machine.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { cifar10, cifar100, fashionMnist, mnist, stl10, svhn, usps } from 'shardfeed/datasets';
import { startShardServer } from 'shardfeed/testing';
import { afterAll, describe, expect, onTestFinished, test } from 'vitest';
import { FASHION_MNIST } from '../../../e2e/harness/data.ts';
import { CATALOGUE } from '../../../src/formats/datasets/catalogue.ts';
import { fileOpener } from '../../../src/formats/datasets/files.ts';
import { collect, corpus, describeCorpus } from '../../helpers/run.ts';
import { expectResumes, metadataOf, refuses, serve } from '../common/helpers.ts';
import { FILES, image, TEST, TRAIN, tarGz } from './mirror.ts';

const server = await startShardServer({ files: FILES });
afterAll(() => server.close());

const mirrored = (options = {}) => ({ mirror: server.url, verify: false, ...options });
const sha256 = (bytes) => createHash('sha256').update(bytes).digest('hex');
/** Comparing pixels one by one is slow. */
const brief = ({ image, label }) => [image.dtype, image.shape, sha256(image.data), label];

async function expectRows(dataset, rows, side, channels = 3) {
  const expected = rows.map((n) => brief({ image: image(n, side, channels), label: n % 10 }));
  expect((await collect(dataset)).map(brief)).toEqual(expected);
}

test.each([
  ['mnist', mnist, 28, 1, '9'],
  ['fashionMnist', fashionMnist, 28, 1, 'Ankle boot'],
  ['cifar10', cifar10, 32, 3, 'class9'],
  ['cifar100', cifar100, 32, 3, 'fine99'],
])('%s has three splits and class names', async (_, open, side, channels, lastClass) => {
  await expectRows(open(mirrored({ validation: 4 })), TRAIN.slice(0, -4), side, channels);
  await expectRows(open(mirrored({ split: 'validation', validation: 4 })), TRAIN.slice(-4), side, channels);
  await expectRows(open(mirrored({ split: 'test' })), TEST, side, channels);
  expect((await metadataOf(open(mirrored({ split: 'test' })))).classes.label.at(-1)).toBe(lastClass);
  await refuses(open(mirrored()), 'option', /validation is 10000, but .* has only 15/);
});

test('cifar100 has coarse labels', async () => {
  const dataset = cifar100(mirrored({ validation: 0 })).batch(15);
  expect((await collect(dataset))[0].coarseLabel.data).toEqual(Int32Array.from(TRAIN, (n) => 19 - n));
  expect((await metadataOf(dataset)).classes.coarseLabel).toHaveLength(20);
});

test('svhn turns its column-major images round, and calls class 10 the digit 0', async () => {
  const expected = Array.from({ length: 100 }, (_, n) => brief({ image: image(n % 2, 32), label: (n + 1) % 10 }));
  expect((await collect(svhn(mirrored({ split: 'extra' })))).map(brief)).toEqual(expected);
  expect((await collect(svhn(mirrored({ split: 'validation', validation: 3 })))).map(brief)).toEqual(
    expected.slice(-3),
  );
});

test('usps validates on its last 729 images', async () => {
  const read = async (split) => (await collect(usps(mirrored({ split })).batch(1000)))[0];
  const [train, validation, tested] = [await read('train'), await read('validation'), await read('test')];
  expect([train, validation, tested].map(({ image }) => image.shape.join())).toEqual([
    '71,16,16,1',
    '729,16,16,1',
    '20,16,16,1',
  ]);
  expect(validation.label.data.join()).toBe(Array.from({ length: 729 }, (_, i) => (71 + i) % 10).join());
  const expected = Float32Array.from({ length: 729 * 256 }, (_, i) => ((71 + (i >> 8) + (i % 256)) % 8) / 8);
  expect(sha256(validation.image.data)).toBe(sha256(expected));
});

describe('stl10', () => {
  test.each([
    [{ split: 'validation' }, [9, 10, 12]],
    [{ split: 'validation', validation: 2 }, [8, 9, 10, 11, 12]],
    [{}, [0, 1, 2, 3, 4, 5, 6, 7, 8, 11, 13, 14]],
    [{ validation: 0 }, TRAIN],
    [{ fold: 2 }, [2, 3, 5]],
    [{ split: 'test' }, TEST],
  ])('%o', (options, rows) => expectRows(stl10(mirrored(options)), rows, 96));

  test('streams the unlabeled images, and resumes among them', async () => {
    const dataset = stl10(mirrored({ split: 'unlabeled' })).map(brief);
    expect(await collect(dataset)).toEqual(
      Array.from({ length: 20 }, (_, n) => brief({ image: image(n, 96), label: -1 })),
    );
    await expectResumes(dataset.map((sample) => sample[2]).batch(7));
  });
});

describe('checksums', () => {
  test('a file that is not the published one is refused, with the way out', () =>
    refuses(cifar10({ mirror: server.url }), 'changed', /sha256 hash.*c4a38c50.*verify: false/));

  test('a file that matches is read', async () => {
    const [entry] = CATALOGUE.usps.files;
    const published = entry.sha256;
    onTestFinished(() => void Object.assign(entry, { sha256: published }));
    entry.sha256 = sha256(FILES['/usps.h5']);
    expect(await collect(usps({ mirror: server.url, split: 'test' }))).toHaveLength(20);
  });

  test.skipIf(!FASHION_MNIST)('Fashion-MNIST is verified by its content where the browser unzips it', async () => {
    const vite = await serve({}, { root: FASHION_MNIST, profile: 'vite' });
    const [batch] = await collect(fashionMnist({ mirror: vite.url, split: 'test' }).take(4).batch(4));
    expect([...batch.label.data]).toEqual([9, 2, 1, 1]);
    await refuses(mnist({ mirror: vite.url, split: 'test' }), 'changed', /not (0fa7898d|ff7bcfd4)/);
  });

  test('the archive of STL-10, which is too large to hold, is checked as it streams', async () => {
    const bytes = FILES['/stl10_binary.tar.gz'];
    const ctx = { open: () => ({ name: 'stl.tar.gz', stream: () => [bytes.subarray(0, 9), bytes.subarray(9)] }) };
    const drained = async () => {
      for await (const _ of fileOpener(ctx, 'stl-10', server.url, true)('stl10_binary.tar.gz').stream());
    };
    await expect(drained()).rejects.toThrow(`it has ${sha256(bytes)}, not f31fd992`);
    await refuses(stl10({ mirror: server.url }), 'format', /should have 2640397119/);
  });
});

test('files lie under the original host, or in the folder of a mirror', () => {
  const urlOf = (mirror) => fileOpener({ open: (url) => url }, 'cifar-10', mirror, false)('a.gz');
  expect(urlOf(undefined)).toBe('https://www.cs.toronto.edu/~kriz/a.gz');
  expect(['/data', '/data/', '/data?token=1', '/'].map(urlOf)).toEqual([
    '/data/a.gz',
    '/data/a.gz',
    '/data/a.gz?token=1',
    '/a.gz',
  ]);
});

test('names the cause of bad input', async () => {
  const { url } = await serve({
    '/cifar-10-binary.tar.gz': tarGz('cifar-10-batches-py', { test_batch: 'a pickle' }),
    '/t10k-images-idx3-ubyte.gz': FILES['/t10k-images-idx3-ubyte.gz'],
    '/t10k-labels-idx1-ubyte.gz': FILES['/train-labels-idx1-ubyte.gz'],
  });
  await refuses(cifar10(mirrored({ mirror: url })), 'format', /no "batches.meta.txt".*binary version/);
  await refuses(
    mnist(mirrored({ mirror: url, split: 'test' })),
    'format',
    /shape \[15\], where this dataset has \[2\]/,
  );
  await refuses(svhn(mirrored({ mirror: url })), 'network', /train_32x32.mat.*404/);
  expect(() => mnist(mirrored({ split: 'extra' }))).toThrow(/split must be one of/);
  expect(() => mnist(mirrored({ split: 'validation', validation: 0 }))).toThrow(/at least 1/);
  expect(() => mnist(mirrored({ fold: 1 }))).toThrow(/no option "fold"/);
  expect(() => stl10(mirrored({ fold: 10 }))).toThrow(/from 0 to 9/);
  expect(() => stl10(mirrored({ fold: 1, split: 'test' }))).toThrow(/fold chooses/);
});

test.skipIf(!FASHION_MNIST)("Debian's Fashion-MNIST validates on its last 10,000 images", async () => {
  const [batch] = await collect(
    fashionMnist({ mirror: FASHION_MNIST, verify: false, split: 'validation' }).batch(20_000),
  );
  const tail = (name, bytes) => gunzipSync(readFileSync(`${FASHION_MNIST}/train-${name}-ubyte.gz`)).subarray(-bytes);
  expect(batch.image.shape).toEqual([10_000, 28, 28, 1]);
  expect(sha256(batch.image.data)).toBe(sha256(tail('images-idx3', 7_840_000)));
  expect(batch.label.data.join()).toBe(tail('labels-idx1', 10_000).join());
});

describeCorpus('the published files', () => {
  test.each([
    ['mnist', 't10k-labels-idx1-ubyte.gz'],
    ['fashion-mnist', 'train-labels-idx1-ubyte.gz'],
    ['fashion-mnist', 't10k-labels-idx1-ubyte.gz'],
  ])('%s/%s is as the catalogue says', (dataset, name) => {
    const bytes = readFileSync(corpus(`idx/${dataset}/${name}`));
    expect(CATALOGUE[dataset].files).toContainEqual({
      name,
      size: bytes.length,
      sha256: sha256(bytes),
      unzipped: sha256(gunzipSync(bytes)),
    });
  });

  test("MNIST's test split begins 7, 2, 1, 0, 4", async () => {
    const [batch] = await collect(mnist({ mirror: corpus('idx/mnist'), verify: false, split: 'test' }).batch(10_000));
    expect([...batch.label.data.subarray(0, 5)]).toEqual([7, 2, 1, 0, 4]);
    expect(batch.image.shape).toEqual([10_000, 28, 28, 1]);
  });
});
