// The compressions of Parquet pages.
import type { CompressionCodec } from 'hyparquet';
// The package's entry compiles WebAssembly when it is imported, which a strict Content-Security-Policy refuses.
// @ts-expect-error The single files come without types.
import { decompressBrotli } from 'hyparquet-compressors/src/brotli.js';
import { viewOf } from '../../base/compression/cursor.ts';
import { gzip } from '../../base/compression/gzip.ts';
import { lz4Block } from '../../base/compression/lz4.ts';
import { decodeTo, expandTo } from '../common/sized.ts';
import { unzstdTo } from '../common/sized-zstd.ts';
import { snappy } from './snappy.ts';

/** Hadoop puts two lengths before each block; other writers put a bare block under the same codec. */
function hadoopLz4(input: Uint8Array, output: Uint8Array): number {
  const view = viewOf(input);
  const blocks: Uint8Array[] = [];
  let from = 0;
  let size = 0;
  while (from + 8 <= input.length) {
    const end = from + 8 + view.getUint32(from + 4);
    size += view.getUint32(from);
    blocks.push(input.subarray(from + 8, end));
    from = end;
  }
  const framed = from === input.length && size === output.length;
  return (framed ? blocks : [input]).reduce((at: number, block) => lz4Block(block, output, at), 0);
}

export async function uncompress(codec: CompressionCodec, input: Uint8Array, size: number): Promise<Uint8Array> {
  if (codec === 'UNCOMPRESSED') return input;
  // A page with no values may hold no stream at all.
  if (size === 0) return new Uint8Array();
  if (codec === 'SNAPPY') return decodeTo(size, snappy, input);
  if (codec === 'LZ4') return decodeTo(size, hadoopLz4, input);
  if (codec === 'LZ4_RAW') return decodeTo(size, lz4Block, input);
  if (codec === 'GZIP') return expandTo(size, gzip.expand, input);
  if (codec === 'ZSTD') return unzstdTo(size, input);
  if (codec === 'BROTLI') return decompressBrotli(input, size);
  throw new Error(`${codec} compression is not supported; Snappy, gzip, zstd, Brotli and LZ4 are`);
}
