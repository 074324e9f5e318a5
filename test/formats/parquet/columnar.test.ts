// Parquet and Arrow.
import { tableFromArrays, tableToIPC } from '@uwdata/flechette';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { arrow } from 'shardfeed/arrow';
import { parquet } from 'shardfeed/parquet';
import { describe, expect, test } from 'vitest';
import { deltaIntegers } from '../../../src/formats/parquet/delta.ts';
import { readRuns } from '../../../src/formats/parquet/runs.ts';
import { collect } from '../../helpers/run.ts';
import { bytesOf, fixture, fixturesLike, readsWhole } from '../common/digest.ts';
import { array, expectResumes, metadataOf, refuses, serve } from '../common/helpers.ts';

test.each(fixturesLike(/\.parquet$/))('$name is as pyarrow reads it', readsWhole(parquet));
test.each(fixturesLike(/\.arrows?$/))('$name is as pyarrow reads it', readsWhole(arrow));

describe.each([
  ['types.parquet', parquet],
  ['types.arrow', arrow],
  ['types.arrows', arrow],
])('%s', (name, read) => {
  const path = fixture(name);

  test('gives each type as the documentation says', async () => {
    const samples = await collect(read(path));
    expect(samples[2]).toMatchObject({
      big: 2n ** 63n + 2n,
      flag: true,
      blob: Uint8Array.of(255, 2),
      when: 1_700_000_000_000.502,
      day: Date.UTC(1969, 11, 22),
      price: -0.75,
      tokens: array('uint8', [2], Uint8Array.of(0, 1)),
      embedding: array('float32', [3], Float32Array.of(2, 2.5, -2)),
    });
    expect(samples[3]).toMatchObject({ small: null, name: null, tokens: null, holes: [3, null], nested: null });
  });

  test('chooses, orders and renames columns, and batches them in their types', async () => {
    const columns = { e: 'embedding', h: 'half', kind: 'kind', id: 'id' };
    const [, batch] = await collect(read([path, path], { columns }).batch(8));
    expect(Object.keys(batch)).toEqual(['e', 'h', 'kind', 'id']);
    expect(batch.id).toEqual(array('int32', [8], Int32Array.of(8, 9, 10, 11, 0, 1, 2, 3)));
    expect(batch).toMatchObject({ e: { dtype: 'float32', shape: [8, 3] }, h: { dtype: 'float32' } });
    expect(batch.kind.slice(0, 3)).toEqual([null, 'cat', 'dog']);
  });

  test('resumes a shuffled epoch', () =>
    expectResumes(
      read(path, { columns: ['id', 'kind'] })
        .shuffle()
        .batch(3),
    ));

  test('names the cause of bad input', async () => {
    await refuses(read(path, { columns: ['ID'] }), 'option', /no column "ID". Its columns are: id, big/);
    await refuses(read(new File([bytesOf(name).subarray(0, -40)], 'x')), 'format', /^x at byte \d+: .*cut off/);
    for (const text of ['', 'a,b\n1,2\n3,4\n5,6\n'])
      await refuses(read(new File([text], 'x')), 'format', /not an? (Parquet|Arrow) file/);
    expect(() => read(path, { column: ['id'] })).toThrow(/no option "column"/);
    expect(() => read(path, { columns: 'id' })).toThrow(/columns must be a list/);
  });
});

test.each([
  ['hub.parquet', parquet],
  ['hub.arrows', arrow],
])('%s gives Hugging Face media as bytes, and class names', async (name, read) => {
  const samples = await collect(read(fixture(name)));
  expect(samples.map(({ image }) => image)).toEqual([Uint8Array.of(1, 2), 'b.png', null]);
  expect(samples[1]).toMatchObject({
    audio: Uint8Array.of(1),
    frames: [Uint8Array.of(7)],
    grid: array('int32', [2, 2], Int32Array.of(1, 1, 2, 3)),
  });
  const { classes } = await metadataOf(read(fixture(name), { columns: { y: 'label' } }));
  expect(classes).toEqual({ y: ['cat', 'dog'] });
});

test('an Arrow stream resumes with the dictionaries that were in force', () =>
  expectResumes(arrow(fixture('dictionaries.arrows'))));

test('Arrow files and streams can be listed together, and columns behind views and unions read alone', async () => {
  const dataset = arrow([fixture('types.arrow'), fixture('types.arrows')], { columns: ['last'] });
  expect(await collect(dataset)).toEqual(Array.from({ length: 24 }, (_, i) => ({ last: i % 12 })));
  await expectResumes(dataset.batch(5));
});

test('a Parquet page that does not match its checksum is refused', () => {
  const bytes = bytesOf('snappy.parquet');
  bytes[100] ^= 1;
  return refuses(parquet(new File([bytes], 'x')), 'format', /column "n".*checksum/);
});

test('a delta header that would never end is refused', () =>
  expect(() => deltaIntegers(Uint8Array.of(0, 4, 9, 0), 9, false)).toThrow(/delta header/));

test('bit-packed runs of every width', () => {
  for (let width = 1; width <= 32; width++) {
    const values = Array.from({ length: 8 }, (_, i) => (2n ** BigInt(width) * BigInt(8 - i) - 1n) / 8n);
    const packed = values.reduceRight((bits, value) => (bits << BigInt(width)) | value);
    const bytes = Array.from({ length: width }, (_, i) => Number((packed >> BigInt(8 * i)) & 255n));
    const found = [];
    const listed = (keys, _, length) => found.push(...new Uint32Array(keys.buffer, 0, length));
    readRuns(Uint8Array.of(3, ...bytes), width, 1, 8, { listed, repeated: () => found.push('a run') });
    expect(found).toEqual(values.slice(1).map(Number));
  }
});

describe('one small column of a large file', () => {
  const ROWS = 200_000;
  const label = Int32Array.from({ length: ROWS }, (_, i) => i % 1000);
  const wide = Float64Array.from(label, (_, i) => i / 7);
  const columns = { ...Object.fromEntries(Array.from({ length: 16 }, (_, i) => [`x${i}`, wide])), label };
  const type = (name) => (name === 'label' ? 'INT32' : 'DOUBLE');
  const columnData = Object.entries(columns).map(([name, data]) => ({
    name,
    data,
    type: type(name),
    nullable: false,
    encoding: 'PLAIN',
  }));

  test.each([
    [
      'Parquet',
      parquet,
      () =>
        new Uint8Array(
          parquetWriteBuffer({ columnData, codec: 'UNCOMPRESSED', statistics: false, rowGroupSize: 50_000 }),
        ),
    ],
    ['Arrow', arrow, () => tableToIPC(tableFromArrays(columns, { maxBatchRows: 50_000 }), { format: 'file' })],
  ])('fetches under a tenth of %s', async (_, read, write) => {
    const bytes = write();
    const server = await serve({ '/big': bytes });
    const [batch] = await collect(read(`${server.url}/big`, { columns: ['label'] }).batch(ROWS));
    expect(Buffer.from(batch.label.data.buffer).equals(Buffer.from(label.buffer))).toBe(true);
    expect(server.bytesSent() / bytes.length).toBeLessThan(0.1);
  });
});
