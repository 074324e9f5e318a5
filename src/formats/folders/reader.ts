// Samples that are files, as chunks: a loose file is one, and neighbours in an archive share one.
import { readWhole } from '../../base/bytes.ts';
import { mapLimited } from '../../base/concurrency.ts';
import { checkLimit } from '../../base/limits.ts';
import { digest } from '../../base/random/hash.ts';
import type { RecordBlock } from '../../engine/plan/block.ts';
import { CHUNK_BYTES, type Chunk, type IndexedReader } from '../../engine/plan/source.ts';
import { unzipMember, type ZipEntry } from '../archives/zip.ts';
import { readExactly } from '../common/fixed-rows.ts';
import { typicalBytes } from '../common/typical-bytes.ts';
import { packBundles, unpackBundle } from '../shards/bundles.ts';
import type { Entry } from './entries.ts';

export interface FileRecord {
  path: string;
  /** The sample's files. The first decides its chunk. */
  entries: Entry[];
  /** JSON-safe, for `decode`. */
  head?: unknown;
  /** Gives a last part. It is called only when the chunk is read. */
  tail?(): Uint8Array;
}

interface Packed<Head> {
  path: string;
  head: Head;
  zips: (ZipEntry | null | undefined)[];
}

const bytesOf = ({ span, size }: Entry) => (span ? span.end - span.start : size);
const readStored = ({ file, span }: Entry) =>
  span ? readExactly(file, span.start, span.end) : readWhole(file, 'record');

export async function entryReader(records: readonly FileRecord[]): Promise<IndexedReader<RecordBlock>> {
  const unsized = records.find(({ entries }) => entries[0].size === undefined);
  const guess = unsized ? await typicalBytes(unsized.entries.map(({ file }) => file)) : 0;
  const chunks: Chunk[] = [];
  /** The records of each chunk, and how far their first files reach from the start of the first. */
  const groups: { from: number; reach: number }[] = [];
  // Records are numbered within their file, so that two rows about one photo stay two samples.
  const counts = new Map<string, number>();
  records.forEach(({ entries }, i) => {
    const [{ file, span }] = entries;
    for (const entry of entries) checkLimit('record', bytesOf(entry) ?? 0, entry.file.name, entry.span?.start ?? 0);
    const bytes = bytesOf(entries[0]) ?? guess;
    const others = entries.slice(1).reduce((sum, entry) => sum + (bytesOf(entry) ?? 0), 0);
    const [chunk, group, first] = [chunks[chunks.length - 1], groups.at(-1), counts.get(file.name) ?? 0];
    counts.set(file.name, first + 1);
    const lead = group && records[group.from].entries[0];
    const follows = span && lead?.span && lead.file === file && span.start >= lead.span.start;
    const reach = follows ? span.end - (lead.span?.start ?? 0) : Infinity;
    // A link, or a second row about a photo, reaches no further but takes room all the same.
    const growth = group && reach > group.reach ? reach - group.reach : bytes;
    if (group && reach < Infinity && chunk.bytes + growth + others <= CHUNK_BYTES) {
      Object.assign(chunk, { count: chunk.count + 1, bytes: chunk.bytes + growth + others });
      group.reach = Math.max(group.reach, reach);
    } else {
      groups.push({ from: i, reach: bytes });
      chunks.push({ file: file.name, first, count: 1, bytes: bytes + others });
    }
  });
  return {
    chunks,
    signature: digest(records.map(({ path }) => path).join('\n')),
    async read(index) {
      const { from, reach } = groups[index];
      const [{ file, span: lead }] = records[from].entries;
      const bytes = await (lead ? readExactly(file, lead.start, lead.start + reach) : readWhole(file, 'record'));
      const bundles = await mapLimited(records.slice(from, from + chunks[index].count), async (record) => {
        const { path, head, entries, tail } = record;
        const [{ span }, ...others] = entries;
        const own = lead && span ? bytes.subarray(span.start - lead.start, span.end - lead.start) : bytes;
        const parts = [own, ...(await Promise.all(others.map(readStored))), ...(tail ? [tail()] : [])];
        return { head: { path, head, zips: entries.map(({ zip }) => zip) }, parts };
      });
      return packBundles<Packed<unknown>>(bundles, file.name);
    },
  };
}

/** The contents of a record's files, and then its tail. Members of a zip are inflated and checked here, in the pool. */
export async function decodeRecord<Head>(record: Uint8Array, file: string) {
  const { head: packed, parts } = unpackBundle<Packed<Head>>(record);
  for (const [i, zip] of packed.zips.entries()) if (zip) parts[i] = await unzipMember(parts[i], zip, file);
  return { path: packed.path, head: packed.head, parts };
}
