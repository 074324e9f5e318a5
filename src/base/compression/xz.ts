// xz is recognised only to be refused by name. The one small decoder for browsers, xz-decompress, serves one stream at
// a time, so that shuffled shards would wait for each other for ever, and it silently ends after a file's first stream.
import { formatError } from '../errors.ts';
import type { Codec } from './codec.ts';
import { startsWith } from './cursor.ts';

const MAGIC = [0xfd, 0x37, 0x7a, 0x58, 0x5a, 0];

export const xz: Codec = {
  matches: (head) => startsWith(head, MAGIC),
  // biome-ignore lint/correctness/useYield: it fails where the other codecs do, at the first read
  async *expand(_, file) {
    const cure = 'Unpack it with `xz -dk`, or compress it with zstd or gzip: `xz -dc data.xz | zstd -o data.zst`.';
    throw formatError(file, `this file is compressed with xz, which is not supported. ${cure}`, 0);
  },
};
