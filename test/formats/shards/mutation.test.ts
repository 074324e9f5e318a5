// Damaged files end in data or in a typed error. Checksums are repaired, so that the damage reaches the parsers.
import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { archive, idx, mds, npy, npz, records, tfrecord, webdataset } from 'shardfeed/formats';
import { test } from 'vitest';
import { crc32c } from '../../../src/base/compression/crc.ts';
import { survivesMutations } from '../../helpers/mutate.ts';
import { collect } from '../../helpers/run.ts';
import { bytesOf, fileOf, fixture, raw, sealTarHeader, tarBytes } from './support.ts';

/** More runs find more: SHARDFEED_MUTATIONS=20000. */
const runs = Number(process.env.SHARDFEED_MUTATIONS ?? 50);
const survives = (bytes, reader, options = {}) =>
  survivesMutations(bytes, (damaged) => collect(reader(fileOf('damaged', damaged))), { runs, ...options });

const READERS = {
  'idx/int16.idx': (file) => idx({ x: file }),
  'idx/uint8.idx': (file) => records(file, { fields: { x: 'uint32' } }),
  'npy/fortran.npy': npy,
  'npy/structured.npy': npy,
  'npy/text.npy': (file) => npy(file, { whole: true }),
  'stored.npz': npz,
  'deflated.npz': npz,
  'pets.zip': archive,
  'pets-zip64.zip': archive,
  'tar/gnu.tar.gz': webdataset,
  'tar/gnu.tar.zst': webdataset,
  'tar/gnu.tar.bz2': webdataset,
  'tfrecord/examples.tfrecord': tfrecord,
  'tfrecord/examples.tfrecord.zz': tfrecord,
};

test.each(Object.entries(READERS))('%s', (name, reader) => survives(bytesOf(name), reader));

test('gzipped idx', () => survives(gzipSync(bytesOf('idx/int16.idx')), (file) => idx({ x: file })));

test.each(['tar/gnu.tar', 'tar/pax.tar'])('%s', (name) => {
  const original = bytesOf(name).subarray(0, 10_240);
  const repair = (bytes) => {
    for (let at = 0; at + 512 <= bytes.length; at += 512) if (original[at + 257] === 0x75) sealTarHeader(bytes, at);
    return bytes;
  };
  return survives(original, webdataset, { repair });
});

test.each(['ten', 'mp', 'cbor', 'npz'])('a .%s member', async (field) => {
  const samples = await collect(webdataset(fixture('tar/fields.tar'), { raw: true }));
  const read = (bytes) => collect(webdataset(fileOf('a.tar', tarBytes([[`0.${field}`, bytes]]))));
  await survivesMutations(samples[1][field], read, { runs });
});

test.each(['examples', 'sequences'])('the payload of %s.tfrecord', async (name) => {
  const sealed = (bytes) => {
    const crc = crc32c(bytes);
    return [bytes, Uint32Array.of(((crc >>> 15) | (crc << 17)) + 0xa282ead8)];
  };
  const framed = (bytes) => new File([...sealed(raw(Uint32Array.of(bytes.length, 0))), ...sealed(bytes)], 'damaged');
  const [{ data }] = await collect(tfrecord(fixture(`tfrecord/${name}.tfrecord`), { raw: true }));
  await survivesMutations(data, (bytes) => collect(tfrecord(framed(bytes))), { runs });
});

test.each([
  ['mds-encodings', 'shard.00000.mds'],
  ['mds-fixed', 'shard.00000.mds'],
  ['mds-br', 'shard.00000.mds.br'],
  ['mds-snappy', 'shard.00000.mds.snappy'],
])('the shard of %s', (folder, name) =>
  survives(bytesOf(`${folder}/${name}`), (file) =>
    mds([fileOf(`${folder}/index.json`), fileOf(name, file)], { verify: false }),
  ),
);

// A damaged index may name a file that was not given, or a wrong hash: neither has an offset.
const INDEX = { place: 'file', codes: ['format', 'limit', 'changed', 'sample', 'option'] };

test('the index of an MDS dataset', () =>
  survives(
    bytesOf('mds-fixed/index.json'),
    (file) => mds([fileOf('index.json', file), fileOf('mds-fixed/shard.00000.mds')]),
    INDEX,
  ));

test('a manifest', () => {
  const stored = (name) => readFileSync(fixture(`../stored/manifest-v1/${name}`));
  const shards = ['0.tar', '1.tar.gz'].map((name) => fileOf(name, stored(name)));
  return survives(stored('manifest.json'), (file) => webdataset([fileOf('manifest.json', file), ...shards]), INDEX);
});
