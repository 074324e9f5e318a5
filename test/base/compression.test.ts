// The codecs, on streams that arrive in awkward pieces.
import { gzipSync } from 'node:zlib';
import { csv, npy, tfrecord, webdataset } from 'shardfeed/formats';
import { expect, test } from 'vitest';
import { decompress, gather } from '../../src/base/compression/codec.ts';
import { CODECS } from '../../src/base/compression/codecs.ts';
import { crc32, crc32c } from '../../src/base/compression/crc.ts';
import { refuses } from '../formats/common/helpers.ts';
import { bytesOf } from '../formats/shards/support.ts';

const lines = Array.from({ length: 60_000 }, (_, i) => `${(i * i) % 97},${'a'.repeat(i % 50 === 0 ? i % 300 : 0)}`);
const gzipped = Buffer.concat([gzipSync(lines.join('')), gzipSync('end')]);
const FILES = { gzip: gzipped, zstd: bytesOf('text.zst'), bzip2: bytesOf('text.bz2') };

function* inPieces(bytes, size) {
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
}

test.each(Object.entries(FILES))('%s reads joined streams in pieces of any size', async (_, bytes) => {
  const { expand } = CODECS.find(({ matches }) => matches(bytes));
  for (const size of [7, 1000, bytes.length]) {
    expect(
      Buffer.from(await gather(expand(inPieces(bytes, size), 'f'), 'f')).toString() === `${lines.join('')}end`,
    ).toBe(true);
  }
});

test.each(Object.entries(FILES))('%s notices a cut and a flipped bit', async (name, bytes) => {
  const flipped = Uint8Array.from(bytes, (byte, i) => (i === 200 ? byte ^ 4 : byte));
  for (const damaged of [bytes.subarray(0, 300), bytes.subarray(0, -1), flipped]) {
    await expect(decompress(damaged, 'f', CODECS)).rejects.toThrow(new RegExp(`^f at byte \\d+: the ${name} data`));
  }
});

test('gzip allows the zeros that pad a block', async () => {
  const padded = Buffer.concat([gzipSync('abc'), Buffer.alloc(10_000)]);
  expect(Buffer.from(await decompress(padded, 'f', CODECS)).toString()).toBe('abc');
});

test('the checksums have their published check values', () => {
  expect([crc32, crc32c].map((crc) => crc(Buffer.from('123456789')))).toEqual([0xcbf43926, 0xe3069283]);
});

test.each([csv, npy, tfrecord, webdataset])('xz is refused by name in reader %#', (read) => {
  // `xz` of an empty file.
  const bytes = Buffer.from('fd377a585a000004e6d6b446000000001cdf44211fb6f37d010000000004595a', 'hex');
  return refuses(read(new File([bytes], 'data.xz')), 'format', /compressed with xz.*xz -dk/);
});
