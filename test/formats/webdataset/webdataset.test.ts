// WebDataset: members, streaming, and manifests.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { tfrecord, webdataset } from 'shardfeed/formats';
import { describe, expect, test } from 'vitest';
import { indexShard } from '../../../src/formats/shards/indexer.ts';
import { memoryFile } from '../../../src/io/memory.ts';
import { collect, drain } from '../../helpers/run.ts';
import {
  casesOf,
  described,
  expectFixture,
  fileOf,
  firstOf,
  fixture,
  refusal,
  serve,
  tarBytes,
  withLoader,
} from '../shards/support.ts';

const upTo = (length) => Array.from({ length }, (_, i) => i);
const labels = (samples) => samples.map(({ cls }) => cls);
const tarOf = (...members) => fileOf('a.tar', tarBytes(members));

/** Samples `first` to `first + count`, of 20 kB each. */
const shard = (first, count) =>
  tarBytes(
    upTo(count).flatMap((i) => [
      [`${first + i}.bin`, Buffer.alloc(20_000, i)],
      [`${first + i}.cls`, `${first + i}`],
    ]),
  );

async function withManifest(files) {
  const entries = Object.entries(files).map(([path, bytes]) => indexShard(memoryFile(path, bytes), 'webdataset', path));
  const manifest = { version: 1, format: 'webdataset', shards: await Promise.all(entries) };
  const server = await serve({ ...files, 'manifest.json': JSON.stringify(manifest) });
  return { server, manifest, url: `${server.url}/manifest.json` };
}

describe('samples', () => {
  test.each(casesOf(/^tar/))('reads %s', (name) => expectFixture(webdataset(fixture(name)), name));

  test('chooses, renames and leaves raw', async () => {
    const file = tarOf(['0.jpg', 'J'], ['0.cls', '4'], ['0.pkl', 'P'], ['1.PNG', 'N'], ['1.cls', '5']);
    expect(await collect(webdataset(file, { fields: { image: 'jpg;png', label: 'cls' }, raw: ['cls'] }))).toEqual([
      { __key__: '0', image: Uint8Array.of(74), label: Uint8Array.of(52) },
      { __key__: '1', image: Uint8Array.of(78), label: Uint8Array.of(53) },
    ]);
    const error = await refusal(webdataset(file, { fields: ['jpg'] }), /1\.jpg.*no such file/);
    expect(error).toMatchObject({ file: 'a.tar', record: 1 });
    await refusal(webdataset(file), /0\.pkl.*pickle.*fields/);
  });

  test('a bad member fails its own sample, which can be skipped', async () => {
    const file = tarOf(['0.cls', '0'], ['1.cls', 'cat'], ['2.cls', '2']);
    await refusal(webdataset(file), /1\.cls.*"cat" is not a whole number/);
    expect(labels(await collect(webdataset(file), { maxErrors: 1 }))).toEqual([0, 2]);
    await refusal(webdataset(tarOf(['0.cls', '0'], ['0.cls', '1'])), /at byte 1024: sample "0" has two "cls"/);
  });

  test('a field may be called __proto__', async () => {
    const [sample] = await collect(webdataset(tarOf(['0.__proto__', 'x'])));
    expect(Object.keys(sample)).toEqual(['__key__', '__proto__']);
  });
});

describe('streamed', () => {
  test('gives the first batch while the last shard is held back', async () => {
    const server = await serve({ '0.tar': shard(0, 30), '1.tar': shard(30, 30) });
    server.hold({ path: '1.tar' });
    expect([...(await firstOf(webdataset(`${server.url}/{0..1}.tar`).batch(4))).cls.data]).toEqual([0, 1, 2, 3]);
  });

  test.each([
    ['plain', (bytes) => bytes],
    ['gzipped', gzipSync],
  ])('resumes in the middle of a %s shard', async (_, pack) => {
    const dataset = webdataset([fileOf('0', pack(shard(0, 40))), fileOf('1', pack(shard(40, 5)))]);
    const state = await withLoader(dataset, {}, async (loader) => {
      for await (const { cls } of loader) if (cls === 29) return loader.state();
    });
    expect(labels(await collect(dataset, { state }))).toEqual(upTo(45).slice(30));
  });

  test('decompresses a shard only a few times for a stage that reaches samples by number', async () => {
    const noise = upTo(200).map((i) => [
      `${i}.bin`,
      createHash('shake128', { outputLength: 20_000 }).update(`${i}`).digest(),
    ]);
    const bytes = gzipSync(tarBytes(noise), { level: 0 });
    const backwards = webdataset(fileOf('a.tgz', bytes)).subset(upTo(200).reverse());
    await withLoader(backwards, {}, async (loader) => {
      expect((await drain(loader)).map(({ __key__ }) => Number(__key__))).toEqual(upTo(200).reverse());
      expect(loader.stats().local.bytes / bytes.length).toBeLessThan(3);
    });
  });

  test('names a shard that is missing, a web page, not a tar, or cut off anywhere', async () => {
    const whole = shard(0, 3);
    const cuts = { header: 100, content: 5000, between: 22_016, gzip: -20 };
    const cut = Object.entries(cuts).map(([name, end]) => [name, (end < 0 ? gzipSync(whole) : whole).subarray(0, end)]);
    const { url } = await serve({ ...Object.fromEntries(cut), page: '<html><body>', text: 'x'.repeat(600), empty: '' });
    await refusal(webdataset(`${url}/none`), /\/none.*404/, 'network');
    await refusal(webdataset(`${url}/page`), /\/page.*HTML/);
    for (const name of ['text', 'header']) await refusal(webdataset(`${url}/${name}`), /at byte 0: this is not a tar/);
    for (const name of ['content', 'between', 'gzip', 'empty']) {
      await refusal(webdataset(`${url}/${name}`), new RegExp(`/${name} at byte \\d+: .*cut off`));
    }
  });
});

describe('with a manifest', () => {
  test('gives the same samples, and any of them directly', async () => {
    const files = {
      'a/0.tar': shard(0, 600),
      '1.tar.gz': gzipSync(shard(600, 30)),
      '2.tar': shard(630, 2),
      '3.tar': shard(0, 0),
    };
    const { server, url } = await withManifest(files);
    expect(labels(await collect(webdataset(url)))).toEqual(upTo(632));
    server.reset();
    expect(labels(await collect(webdataset(url).subset([400, 631])))).toEqual([400, 631]);
    expect(server.bytesSent() / files['a/0.tar'].length).toBeLessThan(0.2);
  });

  test('reads a shard that the server decompresses on the way', async () => {
    const { server, url } = await withManifest({ 'a.tar.gz': gzipSync(shard(0, 3)) });
    server.configure({ gzip: 'stored' });
    expect(labels(await collect(webdataset(url)))).toEqual([0, 1, 2]);
  });

  test('mixes class-sorted shards within a small window', async () => {
    const { url } = await withManifest(Object.fromEntries(upTo(4).map((i) => [`${i}.tar`, shard(100 * i, 100)])));
    const { cls } = await firstOf(
      webdataset(url)
        .shuffle({ window: { bytes: 4e6 } })
        .batch(64),
      { seed: 1 },
    );
    expect(new Set(cls.data.map((label) => Math.floor(label / 100))).size).toBe(4);
  });

  test('checks a shard that is read whole, and every shard on request', async () => {
    const [large, small] = [shard(0, 30), shard(30, 2)];
    const { server, url } = await withManifest({ 'large.tar': large, 'small.tar': small });
    server.put('large.tar', Buffer.from(large).fill(1, 600, 601));
    expect(await collect(webdataset(url))).toHaveLength(32);
    await refusal(webdataset(url, { verify: true }), /large\.tar does not match its sha256/, 'changed');
    server.put('small.tar', Buffer.from(small).fill(1, 600, 601));
    await refusal(webdataset(url), /small\.tar does not match its sha256/, 'changed');
    expect(await collect(webdataset(url, { verify: false }))).toHaveLength(32);
    expect(() => webdataset('a.tar', { verify: true })).toThrow(/needs a manifest/);
  });

  test('refuses a manifest that is wrong, newer, or for another format', async () => {
    const { server, url, manifest } = await withManifest({ 'a.tar': shard(0, 3) });
    await refusal(tfrecord(url), /Read it with webdataset\(\)/);
    await refusal(webdataset(fixture('mds-fixed/index.json')), /Read it with mds\(\)/);
    const edits = [
      [{ version: 2 }, /version 2.*Update/],
      [{ shards: [{ ...manifest.shards[0], samples: 4 }] }, /shard 0 has offsets or counts/],
      [{ shards: [{ ...manifest.shards[0], samples: 4, counts: [4] }] }, /a\.tar.*4 samples lie here/],
    ];
    for (const [edit, message] of edits) {
      server.put('manifest.json', JSON.stringify({ ...manifest, ...edit }));
      await refusal(webdataset(url), message);
    }
  });

  test('opens the stored manifests of version 1, from the disk and as dropped files', async () => {
    const stored = (name) => fixture(`../stored/manifest-v1/${name}`);
    await expectFixture(tfrecord(stored('tfrecord.json')), 'tfrecord/examples.tfrecord');
    const dropped = ['manifest.json', '0.tar', '1.tar.gz'].map((name) => fileOf(name, readFileSync(stored(name))));
    expect(labels(await collect(webdataset(dropped)))).toEqual([0, 1, 2, 3]);
    expect(JSON.stringify(await described(webdataset(stored('manifest.json'))))).toContain(
      '"classes":["a","b","c","d"]',
    );
    await refusal(webdataset(dropped.slice(0, 2)), /names 1\.tar\.gz, which is not among/, 'option');
  });
});
