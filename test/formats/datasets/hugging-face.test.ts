// Against a local server that answers as the dataset viewer's documentation of /parquet says.
import 'fake-indexeddb/auto';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { huggingFace } from 'shardfeed/datasets';
import { parquet } from 'shardfeed/parquet';
import { expect, test, vi } from 'vitest';
import { collect } from '../../helpers/run.ts';
import { bytesOf } from '../common/digest.ts';
import { metadataOf, refuses, serve } from '../common/helpers.ts';

const shard = bytesOf('hub.parquet');
const NAME = 'owner/pets';

/** Each path is `subset/split/file`. `host` serves the Parquet files, if another server does. */
async function hub(paths: string[], { host, options, ...rest } = {}) {
  const server = await serve({}, options);
  const files = paths.map((path) => {
    const [config, folder, filename] = path.split('/');
    (host ?? server).put(`/datasets/${NAME}/resolve/refs/convert/parquet/${path}`, shard);
    const url = `${(host ?? server).url}/datasets/${NAME}/resolve/refs%2Fconvert%2Fparquet/${path}`;
    return { dataset: NAME, config, split: folder.replace('partial-', ''), url, filename, size: shard.length };
  });
  server.put('/parquet', JSON.stringify({ parquet_files: files, pending: [], failed: [], partial: false, ...rest }));
  return server;
}

test('reads all shards of a split, with images as bytes and the class names', async () => {
  const server = await hub(['all/test/0000.parquet', 'all/train/0000.parquet', 'all/train/0001.parquet']);
  const dataset = huggingFace(NAME, { mirror: server.url, columns: ['image', 'label'] });
  const samples = await collect(dataset);
  expect(samples).toHaveLength(6);
  expect(samples[3]).toEqual({ image: Uint8Array.of(1, 2), label: 0n });
  expect(server.requests[0]).toMatchObject({ path: '/parquet', query: `dataset=${NAME}` });
  expect(server.bytesSent('/test/')).toBe(0);
  const metadata = await metadataOf(dataset);
  expect(metadata).toMatchObject({ classes: { label: ['cat', 'dog'] }, splits: ['test', 'train'], partial: false });
});

test('sends a token to the service, and not to another host that it lists', async () => {
  const options = { authorize: ({ headers }) => headers.authorization === 'Bearer made-up' };
  const own = await hub(['default/train/0.parquet'], { options });
  await refuses(huggingFace(NAME, { mirror: own.url }), 'network', /401.*needs \{ token \}/);
  expect(await collect(huggingFace(NAME, { mirror: own.url, token: 'made-up' }))).toHaveLength(3);

  const host = await serve({});
  const other = await hub(['default/train/0.parquet'], { options, host });
  expect(await collect(huggingFace(NAME, { mirror: other.url, token: 'made-up' }))).toHaveLength(3);
  expect(new Set(host.requests.map(({ headers }) => headers.authorization))).toEqual(new Set([undefined]));
});

test('warns of a split that is only partly converted', async () => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  const { url } = await hub(['default/partial-train/0.parquet', 'default/test/0.parquet'], { partial: true });
  await collect(huggingFace(NAME, { mirror: url, split: 'test' }), { log: 'warn' });
  expect(warn).not.toHaveBeenCalled();
  await collect(huggingFace(NAME, { mirror: url }), { log: 'warn' });
  expect(warn.mock.calls.join()).toMatch(/first 5 GB of the split "train"/);
});

test('a listing without a validator is no cause for a warning', async () => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  warn.mockClear();
  const host = await serve({}, { profile: 'hugging-face' });
  const { url } = await hub(['default/train/0.parquet'], { options: { validators: false }, host });
  for (const _ of [1, 2])
    expect(await collect(huggingFace(NAME, { mirror: url }), { cache: {}, log: 'warn' })).toHaveLength(3);
  expect(warn).not.toHaveBeenCalled();
});

test('a shuffled file of 200 row groups is read from a CDN that signs ranges, with two resolves', async () => {
  const ids = Int32Array.from({ length: 200 * 50 }, (_, i) => i);
  const columnData = [{ name: 'id', data: ids, type: 'INT32' }];
  const file = new Uint8Array(parquetWriteBuffer({ columnData, rowGroupSize: 50 }));
  const server = await serve({ 'a.parquet': file }, { profile: 'hugging-face' });
  const rows = await collect(parquet(`${server.url}/a.parquet`).shuffle());
  expect(rows.map(({ id }) => id).sort((a, b) => a - b)).toEqual([...ids]);
  expect(server.requests.filter(({ status }) => status === 302)).toHaveLength(2);
});

test('names the cause of bad input', async () => {
  const server = await hub(['en/train/0.parquet', 'fr/test/0.parquet'], { pending: [{ config: 'de' }] });
  const mirror = server.url;
  await refuses(huggingFace(NAME, { mirror }), 'option', /not converted everything.*subsets are: en, fr/);
  await refuses(huggingFace(NAME, { mirror, subset: 'fr' }), 'option', /no split "train". Its splits are: test/);
  server.put(
    '/parquet',
    JSON.stringify({ parquet_files: [{ config: 'en', split: 'train', url: 'a.parquet', size: 1 }] }),
  );
  await refuses(huggingFace(NAME, { mirror }), 'format', /not the dataset viewer's list/);
  expect(() => huggingFace('a/b/c', { mirror })).toThrow(/owner\/name/);
  expect(() => huggingFace(NAME, { mirror, config: 'en' })).toThrow(/no option "config"/);
});
