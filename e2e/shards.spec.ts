// Each light binary format over HTTP in a browser, against the values that NumPy and others wrote.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { startShardServer } from '../src/tools/testing/server.ts';
import { canon, EXPECTED, fixture } from '../test/formats/shards/expected.ts';
import { expect, test } from './harness/index.ts';

const at = (name) => `/fixtures/shards/${name}`;
const revived = (samples) =>
  JSON.parse(JSON.stringify(samples), (_, part) => {
    if (Array.isArray(part?.bytes)) return Uint8Array.from(part.bytes);
    if (typeof part?.bigint === 'string') return BigInt(part.bigint);
    return typeof part?.number === 'string' ? Number(part.number) : part;
  });

const CASES = [
  ['idx', 'idx/float32.idx', { value: at('idx/float32.idx') }],
  [
    'records',
    'idx/int16.idx',
    at('idx/int16.idx'),
    { headerBytes: 16, byteOrder: 'big', fields: { value: { dtype: 'int16', shape: [2, 2] } } },
  ],
  ['npy', 'npy/structured.npy'],
  ['npz', 'deflated.npz'],
  ['webdataset', 'tar/fields.tar'],
  ['webdataset', 'tar/gnu.tar.zst'],
  ['tfrecord', 'tfrecord/examples.tfrecord', '/fixtures/stored/manifest-v1/tfrecord.json'],
  ['mds', 'mds-encodings/index.json'],
  ['mds', 'mds-br/index.json'],
  ['archive', 'pets.zip'],
];

test('reads every format over HTTP', async ({ run }) => {
  for (const [reader, name, input = at(name), options] of CASES) {
    const samples = await run('shards', 'read', reader, input, ...(options ? [options] : []));
    expect(canon(revived(samples)), name).toEqual(EXPECTED[name]);
  }
  const pets = await run('shards', 'read', 'classFolders', at('pets.tar.gz'), { root: 'train' });
  expect(revived(pets).map(({ label }) => label)).toEqual([1, 0, 0, 2]);
});

test('idx reads gzip of several members, and names a cut-off file', { tag: '@engines' }, async ({ run }) => {
  const plain = readFileSync(fixture('idx/int16.idx'));
  const members = Buffer.concat([gzipSync(plain.subarray(0, 9)), gzipSync(plain.subarray(9))]);
  const server = await startShardServer({ files: { members, cut: gzipSync(plain).subarray(0, -5) } });
  try {
    const samples = await run('shards', 'read', 'idx', { value: `${server.url}/members` });
    expect(canon(revived(samples))).toEqual(EXPECTED['idx/int16.idx']);
    await expect(run('shards', 'read', 'idx', { value: `${server.url}/cut` })).rejects.toThrow(/\/cut.*cut off/);
  } finally {
    await server.close();
  }
});

test.describe('where WebAssembly is blocked', () => {
  test.use({ strictCsp: true });
  test('a compressed and hashed shard still reads', async ({ run }) => {
    const name = 'mds-zstd/index.json';
    expect(canon(revived(await run('shards', 'read', 'mds', at(name))))).toEqual(EXPECTED[name]);
  });
});

test.describe('class folders', () => {
  const SUMMARY = ['0 cat/1.txt CAT/1.TXT', '0 cat/old/2.txt CAT/OLD/2.TXT', '1 dog/1.txt DOG/1.TXT'];

  function folderOnDisk(): string {
    const root = test.info().outputPath('pets');
    for (const path of ['dog/1.txt', 'cat/1.txt', 'cat/.DS_Store', 'cat/old/2.txt']) {
      mkdirSync(dirname(join(root, path)), { recursive: true });
      writeFileSync(join(root, path), path.toUpperCase());
    }
    return root;
  }

  test('from a directory handle', async ({ run }) => {
    expect(await run('shards', 'directoryHandle')).toEqual(SUMMARY);
  });

  test('from a folder input', async ({ run, page }) => {
    await run('shards', 'awaitFiles');
    await page.setInputFiles('input', folderOnDisk());
    expect(await run('shards', 'readChosen')).toEqual(SUMMARY);
  });

  test('from a dropped folder', async ({ run, page, context }) => {
    await run('shards', 'awaitFiles');
    const session = await context.newCDPSession(page);
    const data = { items: [], files: [folderOnDisk()], dragOperationsMask: 1 };
    for (const type of ['dragEnter', 'dragOver', 'drop'] as const) {
      await session.send('Input.dispatchDragEvent', { type, x: 200, y: 200, data });
    }
    expect(await run('shards', 'readChosen')).toEqual(SUMMARY);
  });
});
