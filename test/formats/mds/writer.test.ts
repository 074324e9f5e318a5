// The MDS writer, against shards from the Python writer and against the reader.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { mds } from 'shardfeed/formats';
import { mdsWriter, toFolder } from 'shardfeed/node';
import { expect, test } from 'vitest';
import { collect, corpus, describeCorpus } from '../../helpers/run.ts';
import { scratch, varied } from '../shards/writer-helpers.ts';

async function packed(samples, options?) {
  const folder = scratch();
  await mdsWriter(toFolder(folder), options).writeAll(samples);
  const read = (name) => readFileSync(join(folder, name));
  const { shards } = JSON.parse(String(read('index.json')));
  const last = shards.at(-1);
  const encodings = Object.fromEntries(last.column_names.map((name, i) => [name, last.column_encodings[i]]));
  return { folder, read, shards, encodings };
}

describeCorpus('beside the Python writer', () => {
  const original = (name) => readFileSync(corpus(`mds/${name}`));
  const firstOf = (name) => JSON.parse(String(original(`${name}/index.json`))).shards[0];

  test('the same samples give the same shards and index, byte for byte', async () => {
    const name = 'generated-digits-plain';
    const { size_limit, hashes } = firstOf(name);
    const { folder, read } = await packed(await collect(mds(corpus(`mds/${name}`))), {
      shardBytes: size_limit,
      hashes,
    });
    expect(readdirSync(folder)).toEqual(readdirSync(corpus(`mds/${name}`)));
    for (const file of readdirSync(folder)) expect(read(file).equals(original(`${name}/${file}`)), file).toBe(true);
  });

  test('a compressed shard holds the same samples, under the same name', async () => {
    const name = 'generated-digits-gz';
    const { size_limit, hashes, zip_data, samples } = firstOf(name);
    const options = { shardBytes: size_limit, hashes, compression: 'gz' };
    const { read, shards } = await packed(await collect(mds(corpus(`mds/${name}`))), options);
    const body = (shard) => shard.subarray(shard.readUInt32LE(4));
    expect(shards[0]).toMatchObject({ samples, zip_data: { basename: zip_data.basename } });
    expect(body(gunzipSync(read(zip_data.basename)))).toEqual(
      body(gunzipSync(original(`${name}/${zip_data.basename}`))),
    );
  });

  test('arrays of any shape, images, lists and JSON are laid out alike', async () => {
    const name = 'generated-encodings';
    const { column_names, column_encodings, column_sizes } = firstOf(name);
    const cellsOf = (shard, sizes, sample) => {
      let lengths = shard.readUInt32LE(4 + 4 * sample);
      let at = lengths + 4 * sizes.filter((size) => size === null).length;
      return sizes.map((size) => {
        if (size === null) lengths += 4;
        const start = at;
        at += size ?? shard.readUInt32LE(lengths - 4);
        return shard.subarray(start, at).toString('hex');
      });
    };
    const kept = column_names.filter((column) => !['f16', 'pil', 'sfloat'].includes(column));
    const columns = Object.fromEntries(kept.map((column) => [column, column_encodings[column_names.indexOf(column)]]));
    const { read, shards } = await packed(await collect(mds(corpus(`mds/${name}`), { columns: kept })), { columns });
    for (let sample = 1; sample < 10; sample += 2) {
      const theirs = cellsOf(original(`${name}/shard.00000.mds`), column_sizes, sample);
      const ours = cellsOf(read('shard.00000.mds'), shards[0].column_sizes, sample);
      expect(ours).toEqual(kept.map((column) => theirs[column_names.indexOf(column)]));
    }
  });
});

test.each([undefined, 'gz', 'zstd'])(
  'every kind of value reads back equal, with compression %s',
  async (compression) => {
    const samples = varied(30);
    const { folder, shards } = await packed(samples, { shardBytes: 12_000, compression, hashes: ['sha256'] });
    expect(shards.length).toBeGreaterThan(3);
    for (const shard of shards) expect(shard.raw_data.bytes).toBeLessThanOrEqual(12_000);
    expect(await collect(mds(folder, { verify: true }))).toEqual(samples);
  },
);

test('columns are as narrow as their values allow', async () => {
  expect((await packed(varied(6))).encodings).toEqual({
    count: 'int',
    share: 'float64',
    id: 'uint64',
    text: 'str',
    flag: 'json',
    gap: 'json',
    meta: 'json',
    raw: 'bytes',
    photo: 'png',
    grid: 'ndarray:int16:2,3',
    tokens: 'ndarray:float32',
  });
});

test('a column widens in a later shard, and a field that comes late is null before', async () => {
  const samples = [...Array.from({ length: 60 }, (_, x) => ({ x })), { x: 0.5 }, { x: 'a', late: 1 }];
  const { folder, shards } = await packed(samples, { shardBytes: 500 });
  expect(shards[0].column_encodings).toEqual(['int']);
  const back = await collect(mds(folder));
  expect(back.map(({ x }) => x)).toEqual(samples.map(({ x }) => x));
  expect(back.map(({ late }) => late ?? null)).toEqual([...Array(61).fill(null), 1]);
});

test('a column declared as json takes arrays and text bytes that are sometimes missing', async () => {
  const values = [null, Int16Array.of(1, -2), [Uint8Array.of(99, 97, 116)]];
  const { folder } = await packed(
    values.map((x) => ({ x })),
    { columns: { x: 'json' } },
  );
  expect(await collect(mds(folder))).toEqual([{ x: null }, { x: [1, -2] }, { x: ['cat'] }]);
});

test('a sample is copied, so its arrays can be used again', async () => {
  const data = new Float32Array(2);
  function* reused() {
    for (const value of [1, 2, 3]) yield { x: data.fill(value), nested: { y: data } };
  }
  const back = await collect(mds((await packed(reused())).folder));
  expect(back.map((sample) => [sample.x.data[0], sample['nested.y'].data[1]])).toEqual([
    [1, 1],
    [2, 2],
    [3, 3],
  ]);
});

test.each([
  [[{ a: 300 }], { columns: { a: 'uint8' } }, /"a" of sample 0 is 300, which its declared encoding uint8/],
  [[{ a: 2n ** 60n + 1n }], { columns: { a: 'float64' } }, /declared encoding float64 cannot hold/],
  [[{ a: 1 }], { columns: { b: 'int' } }, /"b" of sample 0 is missing/],
  [[{ a: Uint8Array.of(1) }, { a: 'x' }], {}, /"a" of sample 1 is "x", but is bytes/],
  [[{ a: () => 1 }], {}, /"a" of sample 0 is a function/],
  [[{ a: { dtype: 'int8', shape: [3], data: new Int8Array(2) } }], {}, /holds 2 of int8/],
  [[5], {}, /Sample 0 is 5/],
  [[], {}, /no samples/],
  [[{ a: 1 }], { columns: { a: 'pkl' } }, /columns.a must be one of/],
  [[{ a: 1 }], { compresion: 'gz' }, /no option "compresion"/],
])('refuses what it cannot store (%#)', async (samples, options, message) => {
  await expect(packed(samples, options)).rejects.toThrow(message);
});
