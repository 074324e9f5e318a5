// Zstandard for a page or buffer whose decompressed length the file states. It is the default of polars, and fzstd's
// 50 MB/s would be nine tenths of the time on such a file, so libzstd in WebAssembly (30 kB) is loaded when one is met.
import type { ZSTDDecoder } from 'zstddec';
import { zstd } from '../../base/compression/zstd.ts';
import { expandTo } from './sized.ts';

/** WebAssembly never gives memory back. */
const MOST_BYTES = 32 * 2 ** 20;

let loading: Promise<ZSTDDecoder | undefined> | undefined;

async function load(): Promise<ZSTDDecoder> {
  const decoder = new (await import('zstddec')).ZSTDDecoder();
  await decoder.init();
  return decoder;
}

export async function unzstdTo(size: number, input: Uint8Array): Promise<Uint8Array> {
  if (size > 0 && Math.max(size, input.length) <= MOST_BYTES) {
    loading ??= load().catch(() => undefined);
    const output = (await loading)?.decode(input, size);
    if (output?.length === size) return output;
  }
  // Where WebAssembly is blocked, and for damaged data, for which the other decoder gives no error.
  return expandTo(size, zstd.expand, input);
}
