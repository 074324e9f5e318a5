// Shards whose records lie back to back: streamed from the front, or read by range where a manifest says where.

import { readWhole } from '../../base/bytes.ts';
import { type Codec, decompress } from '../../base/compression/codec.ts';
import type { Pieces } from '../../base/compression/cursor.ts';
import { formatError, ShardfeedError } from '../../base/errors.ts';
import { type FieldTypes, joinTypes } from '../../base/field-types.ts';
import { checkLimit } from '../../base/limits.ts';
import { digest } from '../../base/random/hash.ts';
import type { Block, RecordBlock } from '../../engine/plan/block.ts';
import {
  CHUNK_BYTES,
  type Chunk,
  type IndexedReader,
  type Source,
  type SourceContext,
} from '../../engine/plan/source.ts';
import { checkHash, checkSize } from '../../io/expected.ts';
import { identityOf } from '../../io/files.ts';
import type { ByteFile, FileRef } from '../../io/types.ts';
import { readExactly } from '../common/fixed-rows.ts';
import { isJsonFile, shardFinder, type VerifyOptions, verifier } from './listing.ts';
import { type ManifestShard, readManifest, type ShardFormat } from './manifest.ts';
import { shardContents } from './revisits.ts';

/** Which bytes of a shard are given, and how to cut them. */
export interface Stretch {
  /** The offset of the first byte, where a record starts. */
  start: number;
  /** Whether the bytes may stop before the shard does. */
  partial: boolean;
  /** A run ends with the record that takes it to this many bytes. */
  runBytes: number;
}

export interface Framing {
  format: ShardFormat;
  codecs: readonly Codec[];
  /** Runs of records, none of them empty, each with the offset at which the next can be read. */
  runs(pieces: Pieces, file: string, stretch: Stretch): AsyncIterable<{ data: Block & RecordBlock; next: number }>;
  /** The `meta` of all blocks, from the types in the manifests. */
  metaOf?(types: FieldTypes): unknown;
}

/** A chunk as it lies in its file. Without `start`, it is the whole file. */
interface Framed {
  kind: 'framed';
  file: string;
  bytes: Uint8Array;
  count: number;
  start?: number;
  sha256?: string;
  meta?: unknown;
}

async function parse({ codecs, runs }: Framing, raw: Framed | Block): Promise<Block> {
  if (raw.kind !== 'framed') return raw;
  const { file, count, start, sha256, meta } = raw;
  if (sha256) await checkHash(file, { algorithm: 'sha256', hex: sha256 }, raw.bytes);
  const bytes = start === undefined ? await decompress(raw.bytes, file, codecs) : raw.bytes;
  const stretch = { start: start ?? 0, partial: start !== undefined, runBytes: Infinity };
  for await (const { data } of runs([bytes], file, stretch)) {
    if (data.offsets.length === count + 1) return meta ? { ...data, meta } : data;
  }
  const problem = `the manifest says that ${count} samples lie here, but they do not. Run "shardfeed index" again.`;
  throw formatError(file, problem, start ?? 0);
}

async function indexed(ctx: SourceContext, { format, metaOf }: Framing, files: FileRef[], verify?: boolean) {
  const find = shardFinder(files);
  const refs = files.filter(isJsonFile);
  const manifests = await Promise.all(refs.map((ref) => readManifest(ctx.open(ref), format)));
  const chunks: Chunk[] = [];
  const places: { file: ByteFile; shard: ManifestShard; start?: number }[] = [];
  manifests.forEach(({ shards }, m) => {
    for (const shard of shards) {
      const { path, bytes, samples, rawBytes = bytes, offsets, counts = samples > 0 ? [samples] : [] } = shard;
      const file = ctx.open(find(refs[m], path, shard.rawBytes === undefined ? bytes : undefined));
      if (verify && !shard.sha256) throw formatError(file.name, 'its manifest has no hash. Leave out verify: true.');
      let first = 0;
      counts.forEach((count, i) => {
        const ranged = offsets && counts.length > 1;
        const size = ranged ? offsets[i + 1] - offsets[i] : rawBytes;
        checkLimit('decompressed', size, file.name, offsets?.[i] ?? 0);
        chunks.push({ file: file.name, first, count, bytes: size });
        places.push({ file, shard, start: ranged ? offsets[i] : undefined });
        first += count;
      });
    }
  });
  const verified = verifier();
  const meta = metaOf?.(joinTypes(manifests.map(({ types = {} }) => types)));
  return {
    chunks,
    metadata: manifests[0].metadata,
    signature: digest(manifests.flatMap(({ shards }) => shards.map(({ path, sha256 }) => sha256 ?? path)).join()),
    async read(index) {
      const { file, shard, start } = places[index];
      const chunk = { kind: 'framed', file: file.name, count: chunks[index].count, start, meta } as const;
      if (start === undefined) {
        // An insecure page has no hash functions, which stops it only if it asks for the check.
        const checks = verify ?? globalThis.crypto?.subtle !== undefined;
        const bytes = await readWhole(file, 'decompressed');
        // A server may have decompressed the file on the way, and the hash is that of the stored file.
        if (bytes.length === shard.rawBytes && bytes.length !== shard.bytes) return { ...chunk, bytes };
        checkSize(file.name, shard.bytes, bytes.length);
        return { ...chunk, bytes, sha256: checks ? shard.sha256 : undefined };
      }
      const hash = { algorithm: 'sha256', hex: shard.sha256 as string } as const;
      if (verify) await verified(file, (bytes) => checkHash(file.name, hash, bytes));
      return { ...chunk, bytes: await readExactly(file, start, start + chunks[index].bytes) };
    },
  } satisfies IndexedReader<Framed>;
}

/** How to open `files`, which are shards or manifests. */
export function framedSource(
  framing: Framing,
  files: FileRef[],
  { verify }: VerifyOptions,
): Pick<Source<Framed | Block>, 'name' | 'open' | 'parse'> {
  const { format, codecs, runs } = framing;
  if (files.some(isJsonFile)) {
    const stray = files.find((file) => !isJsonFile(file) && !(file instanceof Blob));
    if (stray) {
      throw new ShardfeedError('option', `${format} takes manifests or shards, not both: ${identityOf(stray)}.`);
    }
    return { name: format, open: (ctx) => indexed(ctx, framing, files, verify), parse: (raw) => parse(framing, raw) };
  }
  if (verify) {
    throw new ShardfeedError('option', `${format}: verify needs a manifest. Write one with "shardfeed index".`);
  }
  return {
    name: format,
    open(ctx) {
      const shards = files.map((file) => ctx.open(file));
      const contentOf = shardContents(codecs, ctx.warn);
      return {
        shards: shards.map(({ name }) => name),
        scan(shard, from = 0) {
          const [file, start] = [shards[shard], from as number];
          return runs(contentOf(file, start), file.name, { start, partial: false, runBytes: CHUNK_BYTES });
        },
      };
    },
  };
}
