// Real CNTK files, against their twins and against what Python reads from them.
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'shardfeed';
import { base64Images, cbf, ctf, encodeCtf, htk, htkScript, imageMap, mlf } from 'shardfeed/formats';
import { expect, onTestFinished, test } from 'vitest';
import { collect, corpus, describeCorpus } from '../../helpers/run.ts';
import { digest, EXPECTED, file, samplesOf } from '../text/values.ts';

const numbersOf = (value) => [...value.shape, ...(value.indices?.data ?? []), ...(value.values ?? value).data];
const digestOf = (samples) =>
  digest(samples.map(({ key, ...fields }) => [key, ...Object.values(fields).flatMap(numbersOf)]));

describeCorpus('CNTK files', () => {
  test.each(Object.keys(EXPECTED.ctf))('%s', async (path) => {
    const { inputs, ...expected } = EXPECTED.ctf[path];
    const samples = await samplesOf(ctf(corpus(path), { inputs }));
    expect(digestOf(samples)).toEqual(expected);
    if (samples.length > 100) return;
    const written = await new Response(encodeCtf(samples, { inputs })).blob();
    expect(digestOf(await collect(ctf(written, { inputs })))).toEqual(expected);
  });

  test.each([
    '10x10_dense',
    '10x10_sparse',
    '50x20_jagged_sequences_dense',
    '50x20_jagged_sequences_sparse',
    'Simple_dense',
  ])('%s.bin equals its text twin', async (name) => {
    expect(digestOf(await samplesOf(cbf(corpus(`cbf/${name}.bin`)))).sha256).toBe(
      EXPECTED.ctf[`ctf/${name}.txt`].sha256,
    );
  });

  const framesOf = async (path) => (await collect(htk(corpus(path))))[0].features;

  test('HTK features', async () => {
    for (const path in EXPECTED.htk) expect(digest([numbersOf(await framesOf(path))])).toEqual(EXPECTED.htk[path]);
    const { data } = await framesOf('htk/mfcc-16k.htk');
    const distance = async (path) => {
      const other = await framesOf(path);
      return data.reduce((most, value, i) => Math.max(most, Math.abs(value - other.data[i])), 0);
    };
    expect(await distance('htk/generated/little-endian.htk')).toBe(0);
    expect(await distance('htk/generated/compressed.htk')).toBeLessThan(0.0005);
  });

  test('AN4 labels, and their CTC twin', async () => {
    const [path, states] = [corpus('htk/an4/glob_0000.mlf'), corpus('htk/an4/state.list')];
    const samples = await samplesOf(mlf(path, { states, oneHot: false }));
    expect(digestOf(samples)).toEqual(EXPECTED.mlf);
    const [{ labels }] = await collect(
      mlf(path, { states: corpus('htk/an4/state_ctc.list'), phoneBoundaries: true }).take(1),
    );
    const [{ l }] = await collect(
      ctf(corpus('htk/an4/ctc_glob_0000.mlf'), { inputs: { l: { dim: 133, sparse: true } } }).take(1),
    );
    expect(labels).toEqual(l);
  });

  test('a script joins with its labels', async () => {
    const labels = mlf(corpus('htk/an4/glob_0000.mlf'), { states: corpus('htk/an4/state.list') });
    const samples = await collect(join([htkScript(corpus('htk/generated/archive.scp')), labels], { key: 'key' }));
    expect(samples.map((s) => [s.key, s.features.shape, s.labels.shape])).toEqual([
      ['An4/71/71/cen5-fjam-b', [368, 39], [368, 132]],
      ['An4/213/213/cen4-fsaf2-b', [438, 39], [438, 132]],
    ]);
    const { data } = await framesOf('htk/mfcc-8k.htk');
    expect(samples.flatMap((s) => [...s.features.data]).join()).toBe(data.subarray(0, 806 * 39).join());
  });

  test.each([
    ['glob_0000', 'glob_0000.mlf', 948],
    ['ctc_glob_0000', 'ctc_glob_0000.mlf', 70],
  ])('%s.scp has the lengths of its labels', async (name, labelFile, count) => {
    // The archive is not part of the corpus. One of zeros stands in for it.
    const archive = Buffer.alloc(12 + 4 * 252_734);
    archive.set([0, 3, 0xdb, 0x3e, 0, 1, 0x86, 0xa0, 0, 4, 0, 9]);
    const folder = mkdtempSync(`${tmpdir()}/shardfeed-`);
    onTestFinished(() => rmSync(folder, { recursive: true }));
    mkdirSync(`${folder}/Features`);
    writeFileSync(`${folder}/Features/000000000.chunk`, archive);
    const path = corpus(`htk/an4/${labelFile}`);
    const labels = name.startsWith('ctc')
      ? ctf(path, { inputs: { labels: { alias: 'l', dim: 133, sparse: true } } })
      : mlf(path, { states: corpus('htk/an4/state.list') });
    const samples = await samplesOf(
      join([htkScript(corpus(`htk/an4/${name}.scp`), { root: folder }), labels], { key: 'key' }),
    );
    expect(samples.filter((s) => s.features.shape[0] === s.labels.shape[0])).toHaveLength(count);
  });

  const COLOURS = ['black.jpg', 'blue.jpg', 'green.jpg', 'red.jpg'];
  const at = (name) => corpus(`cntk-image/${name}`);

  test.each([
    ['ImageReaderSimple', [0, 1, 2, 3]],
    ['ImageAndTextReaderSimple', [0, 1, 2, 3]],
    ['ImageReaderZip', [0, 1, 2, 3]],
    ['ImageReaderZipDuplicate', [0, 0, 0, 1, 2, 2, 2, 3]],
    ['ImageReader3Dots', [0, 3]],
    ['ImageReaderGrayscale', [0], ['grayscale.png']],
    ['ImageReaderMultiView', [0], ['multi.png']],
    ['ImageReaderVaryingShape', [0, 1], ['black.jpg', 'multi.png']],
    ['Base64ImageReaderSimple', [0, 1, 2, 3]],
    ['Base64WithStringIds', [0, 1, 2, 3]],
  ])('%s_map.txt', async (name, labels, images = COLOURS) => {
    const samples = await collect((name.startsWith('Base64') ? base64Images : imageMap)(at(`${name}_map.txt`)));
    expect(samples.map(({ label, image }) => [label, Buffer.from(image)])).toEqual(
      labels.map((label) => [label, readFileSync(at(`images/${images[label]}`))]),
    );
  });

  test('the other two archives, and images joined with CTF labels', async () => {
    const map = file('chunk0.zip@/chunk0/blue.jpg\t1\nchunk1.zip@/chunk1/red.jpg\t3');
    for (const { image, label } of await collect(imageMap(map, { root: at('images') }))) {
      expect(Buffer.from(image)).toEqual(readFileSync(at(`images/${COLOURS[label]}`)));
    }
    const labels = ctf(at('ImageAndTextReaderSimple_labels.txt'), {
      inputs: { labels: { dim: 4, sparse: true, sequence: false } },
    });
    const samples = await collect(join([imageMap(at('ImageAndTextReaderSimple_map.txt')), labels], { key: 'key' }));
    expect(samples.map((s) => `${s.key}:${s.label}:${s.labels.indices.data}`)).toEqual([
      '1:0:0',
      '2:1:1',
      '3:2:2',
      '4:3:3',
    ]);
  });
});
