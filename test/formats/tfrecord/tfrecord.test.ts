// TFRecord, with Example and SequenceExample.
import { tfrecord } from 'shardfeed/formats';
import { expect, test } from 'vitest';
import { indexShard } from '../../../src/formats/shards/indexer.ts';
import { memoryFile } from '../../../src/io/memory.ts';
import { collect } from '../../helpers/run.ts';
import { bytesOf, casesOf, expectFixture, fileOf, fixture, refusal } from '../shards/support.ts';

const EXAMPLES = 'tfrecord/examples.tfrecord';
const examples = (fields) => tfrecord(fixture(EXAMPLES), { fields });

test.each(casesOf(/^tfrecord/))('reads %s', (name) => expectFixture(tfrecord(fixture(name)), name));

test('gives features the declared names, types and shapes', async () => {
  const samples = await collect(
    examples({
      y: { from: 'label', dtype: 'int8' },
      name: 'string',
      tags: 'string',
      box: { shape: [-1] },
      ids: { shape: [2, -1] },
      pixels: { dtype: 'uint16', shape: [1, 2] },
      extra: { default: 0 },
      none: { dtype: 'int32', shape: [-1, 4] },
    }),
  );
  expect(samples[0]).toEqual({
    y: -1,
    name: 'é0',
    tags: ['a', 'b'],
    box: { dtype: 'float32', shape: [1], data: Float32Array.of(0.5) },
    ids: { dtype: 'int64', shape: [2, 2], data: BigInt64Array.of(-(2n ** 63n), 300n, 0n, 0n) },
    pixels: { dtype: 'uint16', shape: [1, 2], data: Uint16Array.of(0x100, 0x302) },
    extra: 0,
    none: { dtype: 'int32', shape: [0, 4], data: new Int32Array() },
  });
  expect(samples[1].extra).toBe(7);
  const [batch] = await collect(examples({ label: 'int8', id: {} }).batch(3));
  expect(batch.label.data).toEqual(Int8Array.of(-1, 0, 1));
  expect(batch.id.data).toEqual(BigInt64Array.of(2n ** 62n, 2n ** 62n + 1n, 2n ** 62n + 2n));
});

test('batches stored floats as floats, whole ones too', async () => {
  const [{ weight }] = await collect(examples(['weight']).batch(3));
  expect(weight).toEqual({ dtype: 'float32', shape: [3], data: Float32Array.of(0, 1, 2) });
});

test('applies a declaration to each step of a sequence', async () => {
  const fields = { tokens: 'int32', frames: { shape: [2, 1] }, words: 'string' };
  expect(await collect(tfrecord(fixture('tfrecord/sequences.tfrecord'), { fields }))).toEqual([
    {
      tokens: { dtype: 'int32', shape: [3], data: Int32Array.of(1, 2, 3) },
      frames: { dtype: 'float32', shape: [2, 2, 1], data: Float32Array.of(0.5, 1, 1.5, 2) },
      words: ['a', 'b'],
    },
  ]);
});

test('refuses a declaration that the data does not fit', async () => {
  await refusal(examples(['extra']), /"extra".*has only label, id.*default/);
  await refusal(examples({ id: 'int32' }), /4611686018427387904 does not fit int32/);
  await refusal(examples({ ids: { shape: [3] } }), /4 values.*\[3\]/);
  await refusal(examples({ label: 'string' }), /int64 numbers, not string/);
  expect(() => examples({ ids: { shape: [-1, -1] } })).toThrow(/at most one -1/);
  expect(() => examples({ ids: 'long' })).toThrow(/fields\.ids\.dtype/);
});

test('checks both checksums, and a damaged payload can be skipped', async () => {
  const flipped = (at) =>
    tfrecord(
      fileOf(
        EXAMPLES,
        bytesOf(EXAMPLES).map((byte, i) => (i === at ? byte ^ 1 : byte)),
      ),
    );
  const second = bytesOf(EXAMPLES)[0] + 16;
  expect(await refusal(flipped(second + 20), /checksum is wrong/)).toMatchObject({ record: 1 });
  expect((await collect(flipped(second + 20), { maxErrors: 1 })).map(({ label }) => label)).toEqual([-1, 1]);
  expect(await refusal(flipped(second), /header is damaged/)).toMatchObject({ offset: second });
  await refusal(tfrecord(fileOf(EXAMPLES, bytesOf(EXAMPLES).subarray(0, -1))), /examples\.tfrecord.*cut off/);
});

test('gives payloads raw, and nothing for an empty part file', async () => {
  const [{ data }] = await collect(tfrecord([fileOf('part-0', ''), fixture(EXAMPLES)], { raw: true }));
  expect(data).toEqual(bytesOf(EXAMPLES).subarray(12, 12 + bytesOf(EXAMPLES)[0]));
});

test('a manifest reaches any record of a large file', async () => {
  const bytes = Buffer.concat(Array(1500).fill(bytesOf(EXAMPLES)));
  const shard = await indexShard(memoryFile('big', bytes), 'tfrecord', 'big');
  expect(shard).toMatchObject({ samples: 4500, bytes: bytes.length });
  expect(shard.counts.length).toBeGreaterThan(2);
  const manifest = fileOf('manifest.json', JSON.stringify({ version: 1, format: 'tfrecord', shards: [shard] }));
  const picked = tfrecord([manifest, fileOf('big', bytes)], { fields: ['label'] }).subset([4499, 3000, 1]);
  expect(await collect(picked)).toEqual([{ label: 1 }, { label: -1 }, { label: 0 }]);
});
