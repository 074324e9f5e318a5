// Entries as chunks: a loose file is one, and neighbours in an archive share one.
import { checkLimit } from '../../base/limits.ts';
import { digest } from '../../base/random/hash.ts';
import { CHUNK_BYTES, type Chunk, type IndexedReader } from '../../engine/plan/source.ts';
import { unzipMember, type ZipEntry } from '../archives/zip.ts';
import { readExactly } from '../common/fixed-rows.ts';
import { typicalBytes } from '../common/limited.ts';
import { packBundles, unpackBundle } from '../shards/bundles.ts';
import type { Entry } from './entries.ts';

interface Head {
  path: string;
  label?: number;
  zip?: ZipEntry;
}

export async function entryReader(entries: (Entry & { label?: number })[]): Promise<IndexedReader> {
  const unsized = entries.find(({ size }) => size === undefined);
  const guess = unsized ? await typicalBytes([unsized.file]) : 0;
  const chunks: Chunk[] = [];
  const groups: (typeof entries)[] = [];
  for (const entry of entries) {
    const { file, span, size = guess } = entry;
    const [chunk, lead] = [chunks.at(-1), groups.at(-1)?.[0]];
    const before = span && lead?.file === file ? chunk : undefined;
    const bytes = span ? span.end - span.start : size;
    checkLimit('record', bytes, file.name, span?.start ?? 0);
    const reach = span && lead?.span && span.start >= lead.span.start ? span.end - lead.span.start : Infinity;
    if (before && reach <= CHUNK_BYTES) {
      groups[groups.length - 1].push(entry);
      Object.assign(before, { count: before.count + 1, bytes: reach });
    } else {
      groups.push([entry]);
      chunks.push({ file: file.name, first: before ? before.first + before.count : 0, count: 1, bytes });
    }
  }
  return {
    chunks,
    signature: digest(entries.map(({ path }) => path).join('\n')),
    async read(index) {
      const [{ file, span: lead }] = groups[index];
      const bytes = await (lead ? readExactly(file, lead.start, lead.start + chunks[index].bytes) : file.read());
      const bundles = groups[index].map(({ path, label, zip, span }) => ({
        head: { path, label, zip },
        parts: [lead && span ? bytes.subarray(span.start - lead.start, span.end - lead.start) : bytes],
      }));
      return packBundles<Head>(bundles, file.name);
    },
  };
}

/** An entry's content. Members of a zip are inflated and checked here, in the pool. */
export async function decodeEntry(record: Uint8Array, file: string) {
  const { head, parts } = unpackBundle<Head>(record);
  return {
    path: head.path,
    label: head.label,
    data: head.zip ? await unzipMember(parts[0], head.zip, file) : parts[0],
  };
}
