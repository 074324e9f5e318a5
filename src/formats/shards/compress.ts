// Compresses a whole shard. The zstd encoder is WebAssembly and large, so it loads only when it is asked for.
import { gzipSync } from 'fflate';
import type { Bytes } from './target.ts';

export async function compress(bytes: Bytes, codec: 'gz' | 'zstd'): Promise<Bytes> {
  // With no date in the header, the same samples give the same file.
  if (codec === 'gz') return gzipSync(bytes, { mtime: 0 }) as Bytes;
  const { Zstd } = await import('@hpcc-js/wasm-zstd');
  return (await Zstd.load()).compress(bytes) as Bytes;
}
