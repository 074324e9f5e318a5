// Which files of a folder hold its data, and the argument that their reader takes.
import { ShardfeedError } from '../../base/errors.ts';
import type { FileRef } from '../../io/types.ts';
import { listed } from '../common/field-choice.ts';
import type { Entry } from '../folders/entries.ts';
import { folderOf, groupBy, isMedia, isNote, nameOf } from '../folders/paths.ts';
import { MANIFEST_NAME } from '../shards/manifest.ts';
import type { ReaderName } from './readers.ts';
import { extensionOf } from './sniff.ts';

/** Files that stand for the whole of their folder. */
export const INDEXES = ['index.json', MANIFEST_NAME, 'data.mdb'];
/** Kinds of file that more often describe data than hold it. */
const ASIDE = /^(json|txt|md|ya?ml|toml|xml|html?|pdf|log|py|ipynb|sh|names|docx?)$/;
/** These take files with their paths, in which they find Hive's partitions. */
export const TABLES: ReaderName[] = ['parquet', 'arrow', 'csv', 'json', 'jsonl'];

export const isIndex = ({ path }: { path: string }): boolean => INDEXES.includes(nameOf(path));
export const isData = (file: { path: string }): boolean => !isNote(file.path) && !isIndex(file);
export const isAside = ({ path }: { path: string }): boolean => ASIDE.test(extensionOf(path));

/** The index files that lie highest. */
export function topIndexes(files: readonly Entry[]): Entry[] {
  const byDepth = groupBy(files.filter(isIndex), ({ path }) => path.split('/').length);
  return byDepth.get(Math.min(...byDepth.keys())) ?? [];
}

/** The data files by their kind, the likeliest to be the dataset first. Images and sounds are one kind. */
export function kindsOf<T extends { path: string }>(files: readonly T[]): T[][] {
  const kinds = groupBy(files.filter(isData), ({ path }) =>
    isMedia(path) ? '' : extensionOf(path).replace(/\d+/g, '') || '-',
  );
  // Captions and labels often lie beside pictures, one for each.
  const weight = (kind: T[]) => kind.length * (isMedia(kind[0].path) ? 2 : isAside(kind[0]) ? 0.3 : 1);
  return [...kinds.values()].sort((a, b) => weight(b) - weight(a));
}

/** One path for each form of name. The parts of one table differ only in numbers, ids and partitions. */
export function unlikeNames(files: readonly Entry[]): string[] {
  // Files that were picked in a page have no folder, and are all wanted.
  if (files.every(({ ref, path }) => ref instanceof Blob && !path.includes('/'))) return [];
  const forms = groupBy(files, ({ path }) => path.replace(/[^/]*=[^/]*\/|[\da-f]{4,}|[^a-z]/gi, ''));
  return [...forms.values()].map(([{ path }]) => path);
}

/** Names the fields of a format that has one file for each: `image` and `label` where the names say so. */
function byField(files: readonly Entry[]): Record<string, FileRef | undefined> {
  const names = files.map(
    ({ path }) => /image|label/i.exec(nameOf(path))?.[0].toLowerCase() ?? nameOf(path).split('.')[0],
  );
  if (new Set(names).size < names.length) {
    const all = listed(files.map(({ path }) => nameOf(path)));
    throw new ShardfeedError('option', `${all} hold the same field more than once. Give the files of one split.`);
  }
  return Object.fromEntries(files.map(({ ref }, i) => [names[i], ref]));
}

export const withPaths = (files: readonly Entry[]) => files.map(({ path, ref }) => ({ path, file: ref as FileRef }));

export function argumentOf(reader: ReaderName, chosen: readonly Entry[], all: readonly Entry[]): unknown {
  const refs = chosen.map(({ ref }) => ref);
  if ([...TABLES, 'files'].includes(reader) && !chosen.some(({ isUrl }) => isUrl)) return withPaths(chosen);
  // An index finds its shards beside its URL, but a `File` has nothing beside it.
  if (refs[0] instanceof Blob && isIndex(chosen[0]) && extensionOf(chosen[0].path) === 'json' && reader !== 'json') {
    const folders = chosen.map(({ path }) => folderOf(path));
    const shards = all.filter(
      ({ path }) => extensionOf(path) !== 'json' && folders.some((folder) => path.startsWith(folder)),
    );
    return [...refs, ...shards.map(({ ref }) => ref)];
  }
  const stems = new Set(chosen.map(({ path }) => nameOf(path).replace(/\d+/g, '')));
  if (reader === 'idx' || (reader === 'npy' && stems.size > 1)) return byField(chosen);
  return refs.length === 1 ? refs[0] : refs;
}
