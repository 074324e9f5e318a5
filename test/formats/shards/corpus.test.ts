// Real files, against digests of what NumPy, tarfile, zipfile and protobuf read from them (see corpus.py).
import { readdirSync, readFileSync } from 'node:fs';
import { decode } from 'fast-png';
import { archive, classFolders, idx, mds, npy, npz, tfrecord, webdataset } from 'shardfeed/formats';
import { expect, test } from 'vitest';
import { collect, corpus, describeCorpus } from '../../helpers/run.ts';
import { digestOf, fixture, refusal } from './support.ts';

const DIGESTS = JSON.parse(readFileSync(fixture('corpus.json'), 'utf8'));
const filesIn = (folder) =>
  readdirSync(folder, { recursive: true })
    .filter((name) => name.includes('.'))
    .map((name) => `${folder}/${name}`);

const FLOWERS = ['daisy', 'dandelion', 'roses', 'sunflowers', 'tulips'];

const READERS = [
  [/^idx/, (path) => idx({ value: path }).batch(1e6)],
  [/\.npy$/, (path) => npy(path).batch(1e6)],
  [/\.npz$/, (path) => npz(path, { whole: true })],
  [/\.zip$/, archive],
  [/^webdataset/, webdataset],
  [/^tfrecord/, tfrecord],
  [/^mds/, (path) => mds(path, { columns: ['x', 'y'], verify: true })],
  [/^photos/, (path) => classFolders(filesIn(path))],
];

describeCorpus('real arrays, shards and folders', () => {
  test.each(Object.keys(DIGESTS))('%s', async (name) => {
    const [, reader] = READERS.find(([pattern]) => pattern.test(name));
    expect(digestOf(await collect(reader(corpus(name))))).toBe(DIGESTS[name]);
  });

  test('no file of these formats lacks a digest', () => {
    const all = ['idx', 'npy', 'tfrecord', 'webdataset'].flatMap((folder) => filesIn(corpus(folder)));
    expect(all.sort()).toEqual(
      Object.keys(DIGESTS)
        .filter((name) => /^(idx|npy|tfr|web)/.test(name))
        .map(corpus)
        .sort(),
    );
  });

  test.each([
    ['npy/AFIRO.npz', ['A_ub', 'b_ub']],
    ['npy/carex_19_data.npz', ['Q', 'B', 'A']],
    ['npy/fftpack-test.npz', ['x7', 'y7']],
  ])('the rows of %s make up its arrays', async (name, fields) => {
    const [whole] = await collect(npz(corpus(name), { whole: true, fields }));
    expect(await collect(npz(corpus(name), { fields }).batch(1000))).toEqual([whole]);
    await refusal(npz(corpus(name)), /do not share axis 0/);
  });

  test('mds/generated-encodings holds what it was made from', async () => {
    const digits = readFileSync(corpus('csv/optdigits-test.csv'), 'utf8').split('\n');
    const samples = await collect(mds(corpus('mds/generated-encodings/index.json')));
    expect(samples).toHaveLength(10);
    samples.forEach(({ jpeg, meta, label, text, png, pngs, ...rest }, i) => {
      const digit = digits[i].split(',').slice(0, 64).map(Number);
      const flower = text.split(' ')[0];
      expect([text, label]).toEqual([`${flower} é`, FLOWERS.indexOf(flower)]);
      expect(readFileSync(corpus(`photos/flowers/${flower}/${meta.file}`)).equals(jpeg)).toBe(true);
      for (const file of [png, pngs[0], pngs[1]]) expect([...decode(file).data]).toEqual(digit);
      expect(rest).toEqual({
        f16: i / 2,
        f32: i / 4,
        i64: BigInt(-i),
        sint: 10n ** 20n + BigInt(i),
        sfloat: i + 0.5,
        raw: new Uint8Array(i).map((_, k) => k),
        nd_any: { dtype: 'int16', shape: [1, 300], data: new Int16Array(300).map((_, k) => i + k) },
        nd_f32: { dtype: 'float32', shape: [8, 8], data: Float32Array.from(digit) },
        pil: { dtype: 'uint8', shape: [8, 8], data: Uint8Array.from(digit) },
      });
    });
  });
});
