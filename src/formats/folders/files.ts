// Sources with one sample for each file: of a list or folder, and of an archive.
import { checkOptions, optionError } from '../../base/check.ts';
import { formatError } from '../../base/errors.ts';
import type { Files } from '../../io/types.ts';
import type { Dataset } from '../../pipeline/dataset.ts';
import { fromSource } from '../../pipeline/sources.ts';
import { archiveContents, type Entry, looseContents } from './entries.ts';
import { LeftOut } from './left-out.ts';
import { BROKEN_LINKS, type Folder, identityOfItems, itemsOf } from './listing.ts';
import { isJunk } from './paths.ts';
import { decodeRecord, entryReader } from './reader.ts';

/** A sample of `files` or `archive`. */
export interface FileSample {
  path: string;
  data: Uint8Array;
}

/** Which files `files` and `archive` read. */
export interface FilesOptions {
  /** Keeps only the files whose path matches. */
  match?: RegExp;
}

function fileSource<T>(name: 'files' | 'archive', folder: Folder, options: FilesOptions): Dataset<T> {
  checkOptions(name, options, ['match']);
  const { match = /^/ } = options;
  if (!(match instanceof RegExp)) throw optionError(`${name}: match`, 'a regular expression', match);
  const items = itemsOf(folder);
  return fromSource({
    name,
    identity: [identityOfItems(items), String(match)],
    async open(ctx) {
      const given = await looseContents(ctx, items);
      const { entries: all, brokenLinks } = name === 'files' ? given : await archiveContents(given.entries);
      // A URL or path that the user wrote out may well lie below a hidden folder.
      const isKept = ({ path, size }: Entry) => !isJunk(size === undefined ? path.replace(/.*\//, '') : path);
      const entries = all.filter((entry) => isKept(entry) && entry.path.search(match) >= 0);
      if (entries.length === 0 && all.length > 0 && options.match) {
        throw formatError(
          all[0].file.name,
          `no path matches ${match}. The first of ${all.length} is "${all[0].path}".`,
        );
      }
      const leftOut = new LeftOut();
      leftOut.add(
        BROKEN_LINKS,
        brokenLinks.filter((path) => path.search(match) >= 0),
      );
      leftOut.report(name, ctx.warn);
      return entryReader(entries.map((entry) => ({ path: entry.path, entries: [entry] })));
    },
    async decode(record: Uint8Array, { file }) {
      const { path, parts } = await decodeRecord(record, file);
      return { path, data: parts[0] };
    },
  });
}

/** Each file of a list or a directory handle as `{ path, data }`. Hidden files are left out. */
export function files<T = FileSample>(folder: Folder, options: FilesOptions = {}): Dataset<T> {
  return fileSource('files', folder, options);
}

/** Each file inside zip or tar archives as `{ path, data }`. A zip is read by range. Hidden files are left out. */
export function archive<T = FileSample>(archives: Files, options: FilesOptions = {}): Dataset<T> {
  return fileSource('archive', archives, options);
}
