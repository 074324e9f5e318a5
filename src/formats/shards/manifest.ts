// The manifest that makes tar and TFRecord shards indexed. Users store it: a change of meaning needs a new version.
import { formatError } from '../../base/errors.ts';
import type { FieldTypes } from '../../base/field-types.ts';
import { isRecord, type Json } from '../../base/values.ts';
import type { ByteFile } from '../../io/types.ts';
import { isCount, readJson } from './listing.ts';
import { checkStoredTypes } from './stored-types.ts';

export const MANIFEST_VERSION = 1;
export const MANIFEST_NAME = 'manifest.json';

/** The formats that a manifest indexes. */
export type ShardFormat = 'webdataset' | 'tfrecord';

/** One shard of a manifest. */
export interface ManifestShard {
  /** A URL, usually relative to the manifest. */
  path: string;
  /** The length of the file. */
  bytes: number;
  samples: number;
  /** Of the file, in hexadecimal digits. */
  sha256?: string;
  /** The length of a compressed file's content. Such a file has no `offsets`, and is read whole. */
  rawBytes?: number;
  /** Bytes `[offsets[i], offsets[i + 1])` hold `counts[i]` whole samples. */
  offsets?: number[];
  counts?: number[];
}

/** The index that makes tar and TFRecord shards readable by range. */
export interface Manifest {
  version: typeof MANIFEST_VERSION;
  format: ShardFormat;
  /** Shown by `describe()`. */
  metadata?: Record<string, Json>;
  /** Of the fields whose members do not tell them. */
  types?: FieldTypes;
  shards: ManifestShard[];
}

function problemOf(shard: ManifestShard): string | undefined {
  if (typeof shard?.path !== 'string' || !shard.path) return 'has no path';
  const { bytes, samples, sha256, rawBytes = bytes, offsets, counts } = shard;
  if (![bytes, samples, rawBytes].every(isCount) || samples > rawBytes) return 'has no valid bytes or samples';
  if (sha256 !== undefined && !/^[\da-f]{64}$/i.test(sha256)) return 'has no valid sha256';
  if (offsets === undefined && counts === undefined) return undefined;
  const fits =
    Array.isArray(offsets) &&
    Array.isArray(counts) &&
    offsets.length === counts.length + 1 &&
    [...offsets, ...counts].every(isCount) &&
    counts.every((count, i) => count > 0 && count <= offsets[i + 1] - offsets[i]) &&
    offsets[counts.length] <= bytes &&
    counts.reduce((sum, count) => sum + count, 0) === samples;
  return fits ? undefined : 'has offsets or counts that do not fit its bytes and samples';
}

export async function readManifest(file: ByteFile, format: ShardFormat): Promise<Manifest> {
  const manifest = (await readJson(file, 'a manifest')) as unknown as Manifest;
  const fail = (problem: string) => formatError(file.name, problem, 0);
  const rewrite = 'Write one with "shardfeed index".';
  if (!Array.isArray(manifest.shards)) throw fail(`this is not a manifest of shards. ${rewrite}`);
  if (manifest.format !== format) {
    const other = manifest.format ?? (manifest.shards[0] as { format?: unknown })?.format;
    const known = ['webdataset', 'tfrecord', 'mds'].includes(other);
    throw fail(known ? `it lists ${other} shards. Read it with ${other}().` : `it names no format. ${rewrite}`);
  }
  if (manifest.version !== MANIFEST_VERSION) {
    throw fail(`it has version ${manifest.version}, and this release reads ${MANIFEST_VERSION}. Update shardfeed.`);
  }
  if (!isRecord(manifest.metadata ?? {})) throw fail('its metadata is not an object.');
  manifest.shards.forEach((shard, i) => {
    const problem = problemOf(shard);
    if (problem) throw fail(`shard ${i} ${problem}. Run "shardfeed index" again.`);
  });
  return { ...manifest, types: checkStoredTypes(manifest.types, file.name) };
}
