// Every reader refuses a file that it would have to hold, from the first answer and without taking the memory.
import { createServer } from 'node:http';
import { gzipSync } from 'node:zlib';
import { zipSync } from 'fflate';
import { cifar10, huggingFace } from 'shardfeed/datasets';
import * as formats from 'shardfeed/formats';
import { describe, expect, onTestFinished, test } from 'vitest';
import { readWhole } from '../../src/base/bytes.ts';
import { fileReply, pathOf, send } from '../../src/tools/testing/static.ts';
import { collect } from '../helpers/run.ts';
import { failure, hideHeaders, KiB, MiB } from './http/setup.ts';

const GB = 1e9;
const ZEROS = new Uint8Array(64 * KiB);
const GZIP = gzipSync('');
/** An array of bytes in NumPy's format. */
const npyHead = (length: number) => {
  const header = `{'descr': '|u1', 'fortran_order': False, 'shape': (${length},), }`.padEnd(117);
  return Buffer.from(`\x93NUMPY\x01\x00\x76\x00${header}\n`, 'latin1');
};
const NPZ = zipSync({ 'x.npy': Buffer.concat([npyHead(1), Buffer.of(0)]) });
const mdsIndex = (bytes: number) => ({
  version: 2,
  shards: [
    {
      version: 2,
      format: 'mds',
      samples: 1,
      column_names: ['x'],
      column_encodings: ['bytes'],
      column_sizes: [null],
      compression: 'gz',
      hashes: [],
      raw_data: { basename: 'a.mds', bytes: 100, hashes: {} },
      zip_data: { basename: 'a.mds.gz', bytes, hashes: {} },
    },
  ],
});

/** Each reader, and its files: a text, or a size with the first bytes. Zeros follow those. */
const CASES = {
  mds: [(url) => formats.mds(`${url}/index.json`), { 'index.json': [GB] }],
  'a shard of mds': [
    (url) => formats.mds(`${url}/index.json`),
    { 'index.json': JSON.stringify(mdsIndex(3 * GB)), 'a.mds.gz': [3 * GB, GZIP] },
  ],
  webdataset: [(url) => formats.webdataset(`${url}/index.json`), { 'index.json': [GB] }],
  tfrecord: [(url) => formats.tfrecord(`${url}/index.json`), { 'index.json': [GB] }],
  huggingFace: [(url) => huggingFace('a/b', { mirror: url }), { parquet: [GB] }],
  files: [(url) => formats.files([`${url}/a`, `${url}/b`]), { a: 'small', b: [GB] }],
  classFolders: [
    (url) => formats.classFolders([`${url}/cat/a.png`, `${url}/dog/b.png`]),
    { 'cat/a.png': 'small', 'dog/b.png': [GB] },
  ],
  imageMap: [
    (url) => formats.imageMap(`${url}/map.txt`),
    { 'map.txt': '.../a.png\t0\n.../b.png\t1\n', 'a.png': 'small', 'b.png': [GB] },
  ],
  'npy, whole': [
    (url) => formats.npy({ x: [`${url}/a.npy`, `${url}/b.npy`] }, { whole: true }),
    { 'a.npy': [129, npyHead(1)], 'b.npy': [GB + 128, npyHead(GB)] },
  ],
  'npz, whole': [
    (url) => formats.npz([`${url}/a.npz`, `${url}/b.npz`], { whole: true }),
    { 'a.npz': [NPZ.length, NPZ], 'b.npz': [GB] },
  ],
  idx: [(url) => formats.idx({ x: `${url}/a.gz` }), { 'a.gz': [3 * GB, GZIP] }],
  parseFiles: [(url) => formats.parseFiles(`${url}/a`, () => []), { a: [3 * GB] }],
  'a hashed file': [(url) => cifar10({ mirror: url }), { 'cifar-10-binary.tar.gz': [3 * GB, GZIP] }],
};

/** Serves files that take no memory. */
async function serveHuge(files, ranges: boolean): Promise<string> {
  const server = createServer((request, response) => {
    const given = files[pathOf(request).slice(1)];
    const [size, head = ZEROS] = typeof given === 'string' ? [given.length, Buffer.from(given)] : (given ?? []);
    function* body(start: number, end: number) {
      yield head.subarray(start, end);
      for (let at = Math.max(start, head.length); at < end; at += ZEROS.length) yield ZEROS.subarray(0, end - at);
    }
    send(response, fileReply(request, given && { size, etag: '"1"', modified: new Date(0), body }, ranges));
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => void server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

/** Counts the body bytes that are read, and fails the read at `cap`, before memory can fill. */
function capBytes(cap: number): () => number {
  const { read } = ReadableStreamDefaultReader.prototype;
  let bytes = 0;
  ReadableStreamDefaultReader.prototype.read = async function () {
    const result = await read.call(this);
    bytes += result.value?.length ?? 0;
    if (bytes > cap) throw new Error('Too much was read.');
    return result;
  };
  onTestFinished(() => void Object.assign(ReadableStreamDefaultReader.prototype, { read }));
  return () => bytes;
}

// A hidden size takes a request of its own, which waits until a file has proved to be over 2 MiB.
describe.each([
  ['ranges', true, false, MiB],
  ['no ranges', false, false, 2 * MiB],
  ['hidden headers', true, true, 3 * MiB],
  ['no ranges and hidden headers', false, true, 2 * MiB],
])('from a host with %s', (_, ranges, hidden, most) => {
  test.each(Object.keys(CASES))('%s', async (name) => {
    if (hidden) hideHeaders();
    const [open, files] = CASES[name];
    const url = await serveHuge(files, ranges);
    const taken = capBytes(32 * MiB);
    const error = await failure(collect(open(url).shuffle(), { timeout: 5000 }));
    expect(error).toMatchObject({ code: 'limit', message: expect.stringContaining(Object.keys(files).at(-1)) });
    expect(taken()).toBeLessThan(most);
  });
});

test('a file within its limit for which there is no memory is a typed error', async () => {
  const file = { name: 'a', read: async () => new Uint8Array(2 ** 53 - 1) };
  expect(await failure(readWhole(file, 'record'))).toMatchObject({ code: 'limit', file: 'a' });
});
