// MDS: encodings, compressions, hashes and range reads.
import { mds } from 'shardfeed/formats';
import { expect, test } from 'vitest';
import { collect } from '../../helpers/run.ts';
import { bytesOf, casesOf, expectFixture, fileOf, firstOf, fixture, raw, refusal, serve } from '../shards/support.ts';

const indexOf = (name) => JSON.parse(Buffer.from(bytesOf(`${name}/index.json`)).toString());

/** The fixture as dropped files, after `edit` has had its index entry and its bytes. */
function edited(name, edit = () => {}) {
  const index = indexOf(name);
  const { basename } = index.shards[0].zip_data ?? index.shards[0].raw_data;
  const bytes = bytesOf(`${name}/${basename}`);
  return [fileOf(basename, edit(index.shards[0], bytes) ?? bytes), fileOf('index.json', JSON.stringify(index))];
}

/** Shards of `count` samples, sorted by `id`, each with `width` bytes or, if `varying`, up to that many. */
function dataset(shardCount, count, width, varying) {
  const files = {};
  const shards = Array.from({ length: shardCount }, (_, s) => {
    const samples = Array.from({ length: count }, (_, i) => {
      const data = Buffer.alloc(varying ? width - (i % 7) : width, i % 251);
      return Buffer.concat([raw(Uint32Array.from(varying ? [data.length, s * count + i] : [s * count + i])), data]);
    });
    const table = Uint32Array.from({ length: count + 2 }, (_, i) => (i === 0 ? count : 4 * (count + 2)));
    for (const [i, { length }] of samples.entries()) table[i + 2] = table[i + 1] + length;
    files[`${s}.mds`] = Buffer.concat([raw(table), ...samples]);
    return {
      ...indexOf('mds-fixed').shards[0],
      samples: count,
      column_names: ['id', 'x'],
      column_encodings: ['uint32', varying ? 'bytes' : `ndarray:uint8:${width}`],
      column_sizes: [4, varying ? null : width],
      raw_data: { basename: `${s}.mds`, bytes: table.at(-1), hashes: { sha1: '0'.repeat(40) } },
    };
  });
  return { ...files, 'index.json': JSON.stringify({ version: 2, shards }) };
}

test.each(casesOf(/^mds-(?!pickle)/))('reads %s', (name) => expectFixture(mds(fixture(name)), name));

test('takes a folder, several datasets, or dropped files', async () => {
  await expectFixture(mds(edited('mds-zstd')), 'mds-zstd/index.json');
  const { url } = await serve({}, { root: fixture('.') });
  const samples = await collect(mds([`${url}/mds-fixed`, `${url}/mds-{gz,br}/?token=1`], { columns: { label: 'y' } }));
  expect(samples.map(({ label }) => label).join('')).toBe('012340123401234');
  expect(Object.keys(samples[0])).toEqual(['label']);
});

test('reads shards that the server decompresses on the way', async () => {
  const { url } = await serve({}, { root: fixture('.'), gzip: 'stored' });
  await expectFixture(mds(`${url}/mds-gz/index.json`), 'mds-gz/index.json');
});

test('batches numbers in their stored types', async () => {
  const columns = ['uint8', 'float16', 'float64', 'int64'];
  const [batch] = await collect(mds(fixture('mds-encodings'), { columns }).batch(2));
  expect(columns.map((name) => batch[name].dtype)).toEqual(['uint8', 'float32', 'float64', 'int64']);
  const [{ y }] = await collect(mds(fixture('mds-fixed')).batch(5));
  expect(y).toEqual({ dtype: 'int32', shape: [5], data: Int32Array.of(0, 1, 2, 3, 4) });
});

test('refuses a pickle, unless its column is left out', async () => {
  await refusal(mds(fixture('mds-pickle')), /"p" as a Python pickle.*columns/);
  await expectFixture(mds(fixture('mds-pickle'), { columns: ['x', 'y'] }), 'mds-pickle/index.json');
  await refusal(mds(fixture('mds-pickle'), { columns: ['z'] }), /no column "z".*p, x, y/);
});

test.each(['fixed', 'gz', 'zstd', 'bz2', 'br', 'snappy'])('checks the hash of mds-%s', async (name) => {
  const files = edited(`mds-${name}`, (_, bytes) => void bytes[bytes.length - 9]++);
  await refusal(mds(files), /shard\.00000.* does not match its (sha1|xxh\w+|md5) hash/, 'changed');
});

test('checks hashes as asked', async () => {
  expect(
    await collect(
      mds(
        edited('mds-fixed', (_, bytes) => void bytes[40]++),
        { verify: false },
      ),
    ),
  ).toHaveLength(5);
  const unhashed = edited('mds-fixed', (entry) => void Object.assign(entry.raw_data, { hashes: {} }));
  await refusal(mds(unhashed, { verify: true }), /no hash that can be checked/);
  const { url } = await serve(dataset(1, 400, 1000, true));
  await refusal(mds(url, { verify: true }), /0\.mds does not match its sha1/, 'changed');
});

test.each([false, true])('reads large shards by range (varying: %s)', async (varying) => {
  const files = dataset(2, 20_000, 300, varying);
  const server = await serve(files);
  const checked = ({ id, x }) => ((x.data ?? x).at(-1) === (id % 20_000) % 251 ? id : -1);
  const ids = await collect(mds(server.url).map(checked).batch(40_000));
  expect(ids[0].data.every((id, i) => id === i)).toBe(true);
  expect(ids[0].shape).toEqual([40_000]);
  server.reset();
  expect(await collect(mds(server.url).subset([39_999]).map(checked))).toEqual([39_999]);
  expect(server.bytesSent() / files['1.mds'].length).toBeLessThan(0.25);
});

test('mixes sorted shards within a small window', async () => {
  const { url } = await serve(dataset(4, 2000, 1000, false));
  const { id } = await firstOf(
    mds(url)
      .shuffle({ window: { bytes: 4e6 } })
      .batch(64),
    { seed: 1 },
  );
  expect(new Set(id.data.map((n) => Math.floor(n / 2000))).size).toBe(4);
});

test('names a shard that is missing, a web page or cut off', async () => {
  const files = dataset(1, 400, 1000, true);
  const server = await serve({ 'index.json': files['index.json'] });
  await refusal(mds(server.url), /0\.mds.*404/, 'network');
  server.put('0.mds', '<!DOCTYPE html><title>Sign in</title>');
  await refusal(mds(server.url), /0\.mds.*(HTML|cut off)/);
  server.put('0.mds', files['0.mds'].subarray(0, 300_000));
  await refusal(mds(server.url), /0\.mds.*cut off/);
  await refusal(mds(edited('mds-zstd', (_, bytes) => bytes.subarray(0, 50))), /shard\.00000\.mds\.zstd.*cut off/);
  await refusal(mds(edited('mds-fixed', (entry) => void entry.samples--)), /does not belong to its index/);
  await refusal(mds(fileOf('index.json', '{"shards":')), /index\.json.*not the index\.json of an MDS/);
});
