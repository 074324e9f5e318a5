// Reads a shard once, in bounded memory, to make its entry in a manifest.
import { createSHA256 } from 'hash-wasm';
import { HEAD_BYTES } from '../../base/compression/codec.ts';
import { Cursor, type Pieces } from '../../base/compression/cursor.ts';
import { RECORD_CHUNK_BYTES } from '../../engine/plan/source.ts';
import type { ByteFile } from '../../io/types.ts';
import { tfrecordFraming } from '../tfrecord/frames.ts';
import { tarFraming } from '../webdataset/samples.ts';
import type { ManifestShard, ShardFormat } from './manifest.ts';

async function* watched(pieces: Pieces, watch: (piece: Uint8Array) => void): AsyncGenerator<Uint8Array> {
  for await (const piece of pieces) {
    watch(piece);
    yield piece;
  }
}

/** `path` is where the file will lie, seen from the manifest. `onBytes` is told of each piece of the file. */
export async function indexShard(
  file: ByteFile,
  format: ShardFormat,
  path: string,
  onBytes?: (count: number) => void,
): Promise<ManifestShard> {
  // Fields are left out: only where samples lie is of interest.
  const { codecs, runs } = format === 'webdataset' ? tarFraming(() => false) : tfrecordFraming();
  const hash = await createSHA256();
  const cursor = new Cursor(
    watched(file.stream(), (piece) => {
      hash.update(piece);
      onBytes?.(piece.length);
    }),
  );
  const [offsets, counts]: number[][] = [[0], []];
  let rawBytes = 0;
  try {
    const head = await cursor.peek(HEAD_BYTES);
    const codec = codecs.find(({ matches }) => matches(head));
    const content = watched(codec?.expand(cursor.stream(), file.name) ?? cursor.stream(), (piece) => {
      rawBytes += piece.length;
    });
    for await (const { data, next } of runs(content, file.name, {
      start: 0,
      partial: false,
      runBytes: RECORD_CHUNK_BYTES,
    })) {
      offsets.push(next);
      counts.push(data.offsets.length - 1);
    }
    const samples = counts.reduce((sum, count) => sum + count, 0);
    return {
      path,
      bytes: cursor.offset,
      samples,
      sha256: hash.digest(),
      ...(codec ? { rawBytes } : { offsets, counts }),
    };
  } finally {
    await cursor.close();
  }
}
