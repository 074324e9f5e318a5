// Sources with one sample for each file: of a list or folder, and of an archive.
import { checkOptions, optionError } from '../../base/check.ts';
import { formatError } from '../../base/errors.ts';
import type { Files } from '../../io/types.ts';
import type { Dataset } from '../../pipeline/dataset.ts';
import { fromSource } from '../../pipeline/sources.ts';
import { mapLimited } from '../common/limited.ts';
import { archiveEntries, type Entry, type Folder, identityOfItems, isJunk, itemsOf, looseEntries } from './entries.ts';
import { decodeEntry, entryReader } from './reader.ts';

export interface FileSample {
  path: string;
  data: Uint8Array;
}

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
      const given = await looseEntries(ctx, items);
      const all = name === 'files' ? given : (await mapLimited(given, ({ file }) => archiveEntries(file))).flat();
      // A URL or path that the user wrote out may well lie below a hidden folder.
      const isKept = ({ path, size }: Entry) => !isJunk(size === undefined ? path.replace(/.*\//, '') : path);
      const entries = all.filter((entry) => isKept(entry) && entry.path.search(match) >= 0);
      if (entries.length === 0 && all.length > 0 && options.match) {
        throw formatError(
          all[0].file.name,
          `no path matches ${match}. The first of ${all.length} is "${all[0].path}".`,
        );
      }
      return entryReader(entries);
    },
    async decode(record: Uint8Array, { file }) {
      const { path, data } = await decodeEntry(record, file);
      return { path, data };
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
