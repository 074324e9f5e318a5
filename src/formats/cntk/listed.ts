// The reader that all listed formats share: entries that are known up front, read a few neighbours at a time.

import { type PackedError, packError, ShardfeedError, unpackError } from '../../base/errors.ts';
import { digest } from '../../base/random/hash.ts';
import type { Block } from '../../engine/plan/block.ts';
import { CHUNK_BYTES, type IndexedReader } from '../../engine/plan/source.ts';

/** An entry that the listing has wrong. It keeps its place, and fails as a sample. */
export interface BadEntry {
  key: string;
  error: PackedError;
}

export const isBad = (entry: object): entry is BadEntry => 'error' in entry;

/** What `parse` makes of a line, or else its error. */
export function entryOrBad<Entry>(key: string, parse: () => Entry): Entry | BadEntry {
  try {
    return parse();
  } catch (error) {
    if (error instanceof ShardfeedError && error.code === 'format') return { key, error: packError(error) };
    throw error;
  }
}

/** For a source's `decode`. */
export function goodSample<T extends object>(sample: T | BadEntry): T {
  if (isBad(sample)) throw unpackError(sample.error);
  return sample;
}

/** The good entries. A listing that has none is the wrong kind of file, and is refused at once. */
export function goodEntries<Entry extends object>({ entries }: Listed<Entry>): Entry[] {
  const good = entries.filter((entry): entry is Entry => !isBad(entry));
  if (good.length === 0) entries.forEach(goodSample);
  return good;
}

export interface Listed<Entry> {
  /** The listing's name. */
  file: string;
  entries: (Entry | BadEntry)[];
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
  const runs: { file: string; first: number; bytes: number; entries: Entry[]; bad?: BadEntry }[] = [];
  let signature = '';
  for (const listing of listings) {
    const { file, entries } = listing;
    goodEntries(listing);
    entries.forEach((entry, first) => {
      if (isBad(entry)) {
        runs.push({ file, first, bytes: 0, entries: [], bad: entry });
        return;
      }
      const [run, bytes] = [runs[runs.length - 1], bytesOf(entry)];
      const previous = first > 0 ? run.entries.at(-1) : undefined;
      if (previous && run.bytes + bytes <= CHUNK_BYTES && (joins?.(previous, entry) ?? true)) {
        run.entries.push(entry);
        run.bytes += bytes;
      } else runs.push({ file, first, bytes, entries: [entry] });
    });
    signature = digest(signature + entries.map(({ key }) => key).join('\n'));
  }
  return {
    signature,
    chunks: runs.map(({ entries, bad, ...chunk }) => ({ ...chunk, count: bad ? 1 : entries.length })),
    async read(index): Promise<Block> {
      const { bad, entries } = runs[index];
      return { kind: 'samples', samples: bad ? [bad] : await read(entries) };
    },
  };
}
