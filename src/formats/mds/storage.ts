// The compressions and hashes of MDS shards.
import { md5, sha224, xxhash3, xxhash32, xxhash64, xxhash128 } from 'hash-wasm';
import { snappyUncompress } from 'hyparquet/src/snappy.js';
// @ts-expect-error This file has no types. The package's entry has, but it compiles WebAssembly when it is imported.
import { decompressBrotli } from 'hyparquet-compressors/src/brotli.js';
import { damaged, decompress } from '../../base/compression/codec.ts';
import { CODECS } from '../../base/compression/codecs.ts';
import { formatError, ShardfeedError } from '../../base/errors.ts';
import { checkHash } from '../../io/expected.ts';
import type { RemoteFile } from '../../io/types.ts';

type NativeHash = NonNullable<RemoteFile['hash']>;

/** Hashes that the platform computes, fastest first. */
const NATIVE = ['sha256', 'sha1', 'sha512', 'sha384'];
const OTHERS: Record<string, (bytes: Uint8Array) => Promise<string>> = {
  xxh3_64: xxhash3,
  xxh64: xxhash64,
  xxh128: xxhash128,
  xxh3_128: xxhash128,
  xxh32: xxhash32,
  md5,
  sha224,
};

/** Checks one of `hashes`. Unless `required`, a page that can compute none of them goes without. */
export async function verifyHashes(
  file: string,
  hashes: Record<string, string>,
  bytes: Uint8Array,
  required?: boolean,
) {
  const known = [...(globalThis.crypto?.subtle ? NATIVE : []), ...Object.keys(OTHERS)];
  const algorithm = known.find((name) => typeof hashes[name] === 'string') ?? '';
  const hex = hashes[algorithm];
  if (NATIVE.includes(algorithm)) return checkHash(file, { algorithm, hex } as NativeHash, bytes);
  // This fails where WebAssembly is blocked.
  const actual = await OTHERS[algorithm]?.(bytes).catch(() => undefined);
  if (actual === undefined && required) {
    const problem = `its index has no hash that can be checked here (${known.join(', ')}). Leave out verify: true.`;
    throw formatError(file, problem);
  }
  if (actual === undefined || actual === hex.toLowerCase()) return;
  const message = `${file} does not match its ${algorithm} hash: it has ${actual}, not ${hex}. Upload it again.`;
  throw new ShardfeedError('changed', message, { file });
}

export const isMdsCodec = (codec: string): boolean => ['gz', 'zstd', 'bz2', 'br', 'snappy'].includes(codec);

/** A shard's content, which should be `size` bytes long. */
export async function expandShard(bytes: Uint8Array, file: string, codec: string, size: number): Promise<Uint8Array> {
  if (codec !== 'br' && codec !== 'snappy') return decompress(bytes, file, CODECS);
  // These two have no magic bytes.
  try {
    if (codec === 'br') return decompressBrotli(bytes, size);
    const output = new Uint8Array(size);
    snappyUncompress(bytes, output);
    return output;
  } catch (cause) {
    throw damaged(file, codec, 0, cause);
  }
}
