// The reader that all listed formats share: entries that are known up front, read a few neighbours at a time.

import { digest } from '../../base/random/hash.ts';
import type { Block } from '../../engine/plan/block.ts';
import { CHUNK_BYTES, type IndexedReader } from '../../engine/plan/source.ts';

export interface Listed<Entry> {
  /** The listing's name. */
  file: string;
  entries: Entry[];
}

export interface Reading<Entry> {
  /** About how much memory an entry takes once read. */
  bytes(entry: Entry): number;
  /** Whether `next` can be read with `entry`, which it follows. By default, yes. */
  joins?(entry: Entry, next: Entry): boolean;
  /** One sample for each entry. */
  read(entries: Entry[]): Promise<unknown[]> | unknown[];
}

export function listedReader<Entry extends { key: string }>(
  listings: readonly Listed<Entry>[],
  { bytes: bytesOf, joins, read }: Reading<Entry>,
): IndexedReader {
  const runs: { file: string; first: number; bytes: number; entries: Entry[] }[] = [];
  let signature = '';
  for (const { file, entries } of listings) {
    entries.forEach((entry, first) => {
      const [run, bytes] = [runs[runs.length - 1], bytesOf(entry)];
      if (first > 0 && run.bytes + bytes <= CHUNK_BYTES && (joins?.(entries[first - 1], entry) ?? true)) {
        run.entries.push(entry);
        run.bytes += bytes;
      } else runs.push({ file, first, bytes, entries: [entry] });
    });
    signature = digest(signature + entries.map(({ key }) => key).join('\n'));
  }
  return {
    signature,
    chunks: runs.map(({ entries, ...chunk }) => ({ ...chunk, count: entries.length })),
    read: async (index): Promise<Block> => ({ kind: 'samples', samples: await read(runs[index].entries) }),
  };
}
