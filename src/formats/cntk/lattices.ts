// CNTK's lattice archives as a source. As in CNTK, a lattice is handed over as its bytes.
import { show } from '../../base/check.ts';
import { mapLimited } from '../../base/concurrency.ts';
import { checkLimit } from '../../base/limits.ts';
import type { SourceContext } from '../../engine/plan/source.ts';
import { expandFiles } from '../../io/files.ts';
import type { FileRef, Files } from '../../io/types.ts';
import type { Dataset } from '../../pipeline/dataset.ts';
import { fromSource } from '../../pipeline/sources.ts';
import { checkTextOptions, textIdentity } from '../text/file.ts';
import { lineError, type Place } from '../text/pieces.ts';
import { type Listed, listedReader } from './listed.ts';
import { checkRoot, type ListingOptions, listedFile, readListing } from './listing.ts';

interface Lattice {
  key: string;
  archive: FileRef;
  start: number;
  end: number;
  place: Place;
}

async function readToc(ctx: SourceContext, toc: FileRef, options: ListingOptions): Promise<Listed<Lattice>> {
  const entries: Lattice[] = [];
  let named: string | undefined;
  const file = await readListing(ctx, toc, options, (line, place) => {
    const [, key, path, offset] = /^([^=]+)=([^[]*)\[(\d{1,15})\]$/.exec(line) ?? [];
    const previous = entries.at(-1);
    if (!key || !(path || previous)) throw lineError(place, `${show(line)} is not key=archive[offset]. Correct it.`);
    const continues = previous !== undefined && (!path || path === named);
    if (continues && Number(offset) <= previous.start) {
      throw lineError(place, `offset ${offset} is not after the one above. List an archive's lattices in order.`);
    }
    if (continues) previous.end = Number(offset);
    else named = path;
    const archive = continues ? previous.archive : listedFile(toc, path, options);
    entries.push({ key, archive, start: Number(offset), end: Infinity, place });
  });
  for (const entry of entries) {
    if (entry.end === Infinity) entry.end = await ctx.open(entry.archive).size();
    if (entry.end <= entry.start) throw pastEnd(entry);
    checkLimit('record', entry.end - entry.start, file, entry.place.offset);
  }
  return { file, entries };
}

function pastEnd({ key, place }: Lattice): Error {
  return lineError(place, `the lattice ${show(key)} lies past the end of its archive. Copy the archive again.`);
}

/** Reads index files, each a list of TOC files. Each lattice is a sample with its `key` and its bytes. */
export function lattices(files: Files, options: ListingOptions = {}): Dataset<{ key: string; lattice: Uint8Array }> {
  checkTextOptions('lattices', options, ['root']);
  checkRoot('lattices', options);
  const list = expandFiles(files);
  return fromSource({
    name: 'lattices',
    identity: textIdentity(list, { ...options, root: undefined }),
    async open(ctx) {
      const tocs: FileRef[] = [];
      for (const index of list)
        await readListing(ctx, index, options, (path) => tocs.push(listedFile(index, path, options)));
      return listedReader(await mapLimited(tocs, (toc) => readToc(ctx, toc, options)), {
        bytes: ({ start, end }) => end - start,
        joins: (a, b) => a.archive === b.archive && a.end === b.start,
        async read(entries) {
          const { archive, start: base } = entries[0];
          const bytes = await ctx.open(archive).read(base, entries[entries.length - 1].end);
          return entries.map((entry) => {
            if (entry.end - base > bytes.length) throw pastEnd(entry);
            return { key: entry.key, lattice: bytes.subarray(entry.start - base, entry.end - base) };
          });
        },
      });
    },
  });
}
