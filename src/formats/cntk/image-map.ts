// CNTK's image maps as a source: a path and a label on each line, where a path may lead into a zip archive.
import { readWhole } from '../../base/bytes.ts';
import { show } from '../../base/check.ts';
import { mapLimited } from '../../base/concurrency.ts';
import { CHUNK_BYTES, type SourceContext } from '../../engine/plan/source.ts';
import { expandFiles } from '../../io/files.ts';
import type { FileRef, Files } from '../../io/types.ts';
import type { Dataset } from '../../pipeline/dataset.ts';
import { fromSource } from '../../pipeline/sources.ts';
import { readZipMember, type ZipEntry, zipEntries } from '../archives/zip.ts';
import { checkTextOptions, textIdentity } from '../text/file.ts';
import { lineError, type Place } from '../text/pieces.ts';
import {
  checkLabelOptions,
  columnsOf,
  type ImageLabelOptions,
  type LabeledImageFile,
  labelOf,
  parseLabel,
} from './image-labels.ts';
import { entryOrBad, goodSample, isBad, type Listed, listedReader } from './listed.ts';
import { checkRoot, type ListingOptions, listedFile, readListing } from './listing.ts';

/** The options of `imageMap`. */
export interface ImageMapOptions<OneHot extends boolean = boolean> extends ImageLabelOptions<OneHot>, ListingOptions {}

interface Entry {
  key: string;
  label: number;
  file: FileRef;
  /** Where the line leads into an archive, and then what the archive has there. */
  inside?: { archive: string; path: string; place: Place };
  member?: ZipEntry;
}

function parseLine(line: string, place: Place, map: FileRef, options: ImageMapOptions): Entry {
  const columns = columnsOf(line);
  if (columns.length < 2)
    throw lineError(place, `${show(line)} is not a path, a tab and a label. Separate them by tabs.`);
  const [key, path, label] = columns.length === 2 ? [String(place.line - 1), ...columns] : columns;
  // Only with a slash after it does "@" lead into an archive: icon@2x.png is a plain name.
  const [, archive, member] = /^([^@]+)@[/\\](.+)/.exec(path) ?? [];
  const entry = { key, label: parseLabel(label, place, options), file: listedFile(map, archive ?? path, options) };
  return archive ? { ...entry, inside: { archive, path: member.replaceAll('\\', '/'), place } } : entry;
}

async function readMap(ctx: SourceContext, map: FileRef, options: ImageMapOptions): Promise<Listed<Entry>> {
  const entries: Listed<Entry>['entries'] = [];
  const file = await readListing(ctx, map, options, (line, place) => {
    entries.push(entryOrBad(line, () => parseLine(line, place, map, options)));
  });
  const archives = new Map<string, { file: FileRef; members: Map<string, ZipEntry> }>();
  for (const [i, entry] of entries.entries()) {
    if (isBad(entry) || !entry.inside) continue;
    const { archive, path, place } = entry.inside;
    const { file: zip, members } = archives.get(archive) ?? {
      file: entry.file,
      members: new Map((await zipEntries(ctx.open(entry.file))).map((member) => [member.path, member])),
    };
    archives.set(archive, { file: zip, members });
    entries[i] = entryOrBad(entry.key, () => {
      if (members.has(path)) return { key: entry.key, label: entry.label, file: zip, member: members.get(path) };
      throw lineError(place, `${show(archive)} has no member ${show(path)}. Correct the path.`);
    });
  }
  return { file, entries };
}

/** Reads image maps. Each line is a sample; without a key column, its number from 0 is the field `key`. */
export function imageMap<OneHot extends boolean = false>(
  files: Files,
  options: ImageMapOptions<OneHot> = {},
): Dataset<LabeledImageFile<OneHot>> {
  checkTextOptions('imageMap', options, ['classes', 'oneHot', 'root']);
  checkLabelOptions('imageMap', options);
  checkRoot('imageMap', options);
  const list = expandFiles(files);
  return fromSource({
    name: 'imageMap',
    identity: textIdentity(list, { ...options, root: undefined }),
    open: async (ctx) =>
      listedReader(await mapLimited(list, (map) => readMap(ctx, map, options)), {
        bytes: ({ member }) => member?.size ?? CHUNK_BYTES / 2,
        // Each image is a request of its own anyway, and maps are often sorted by class.
        joins: () => false,
        async read([{ key, label, file, member }]) {
          const image = await (member ? readZipMember(ctx.open(file), member) : readWhole(ctx.open(file), 'record'));
          return [{ key, image, label }];
        },
      }),
    decode: (sample: LabeledImageFile<false>) => ({ ...goodSample(sample), label: labelOf(sample.label, options) }),
  });
}
