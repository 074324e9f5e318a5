// Folders of images, texts or sounds, with one folder for each class.
import { checkChoice, checkOptions, optionError } from '../../base/check.ts';
import { ShardfeedError } from '../../base/errors.ts';
import type { Sample } from '../../base/values.ts';
import type { SourceContext } from '../../engine/plan/source.ts';
import type { Dataset } from '../../pipeline/dataset.ts';
import { fromSource } from '../../pipeline/sources.ts';
import { listed } from '../common/field-choice.ts';
import { mapLimited } from '../common/limited.ts';
import { textOf } from '../common/small-text.ts';
import { classPaths, commonKind, type FileKind, KINDS } from './classes.ts';
import {
  archiveEntries,
  byPath,
  type Entry,
  type Folder,
  type Items,
  identityOfItems,
  isJunk,
  itemsOf,
  looseEntries,
} from './entries.ts';
import { decodeEntry, entryReader } from './reader.ts';

export interface ClassFoldersOptions {
  /** Which files to read, and the field that holds them. Default: images, unless another kind has twice as many. */
  kind?: FileKind;
  /** The folder that holds the class folders, such as `'train'`. Default: the first at which the paths part. */
  root?: string;
  /** The class names in the order of their labels. Other folders are left out. Default: all folders, sorted. */
  classes?: readonly string[];
}

const ARCHIVE = /\.(zip|tar|tgz|tar\.(gz|bz2|zstd?))$/i;
const UNDECODABLE = /\.(tiff?|heic|heif|p[bgp]m)$/i;
const kindOf = (path: string) => (Object.keys(KINDS) as FileKind[]).find((kind) => KINDS[kind].test(path));

/** Archives are opened where they are all that was given. One that lies in a folder of images is just a file. */
async function entriesOf(ctx: SourceContext, items: Items): Promise<Entry[]> {
  const given = (await looseEntries(ctx, items)).sort(byPath);
  const packed = given.every(({ path }) => ARCHIVE.test(path)) || (given.length === 1 && !kindOf(given[0].path));
  return packed ? (await mapLimited(given, ({ file }) => archiveEntries(file))).flat() : given;
}

async function open(ctx: SourceContext, items: Items, options: ClassFoldersOptions) {
  const all = await entriesOf(ctx, items);
  const kind = options.kind ?? commonKind(all.map(({ path }) => path));
  const entries = all.filter(({ path }) => KINDS[kind].test(path));
  if (entries.length === 0) {
    const names = listed(all.slice(0, 3).map(({ path }) => path)) || 'it is empty';
    const message = `classFolders found no ${options.kind ?? 'image, text or audio'} files among ${all.length} (${names}). Read other files with files() or archive().`;
    throw new ShardfeedError('option', message);
  }
  const paths = classPaths(
    entries.map(({ path }) => path),
    options.root?.replace(/^\/+|\/+$/g, ''),
  );
  const strays = [
    ...entries.filter((_, i) => !paths[i] && !options.root),
    ...all.filter(({ path }) => UNDECODABLE.test(path)),
  ];
  const left = strays.map(({ path }) => path).filter((path) => !isJunk(path));
  if (left.length > 0) {
    ctx.warn(
      `classFolders leaves out ${left.length} files that lie in no class or cannot be decoded: ${listed(left.slice(0, 3))}.`,
    );
  }
  // macOS stores an accent as a character of its own.
  const names = paths.map((path) => path?.slice(0, path.indexOf('/')).normalize());
  const found = [...new Set(names)].filter((name) => name !== undefined).sort();
  const classes = [...(options.classes ?? found)];
  const labels = new Map<unknown, number>(classes.map((name, label) => [name.normalize(), label]));
  const unlisted = found.filter((name) => !labels.has(name));
  if (unlisted.length === found.length) {
    throw new ShardfeedError('option', `classFolders: classes names none of the folders, which are ${listed(found)}.`);
  }
  if (unlisted.length > 0) ctx.warn(`classFolders leaves out ${listed(unlisted)}, which the classes option lacks.`);
  const labelled = entries.flatMap((entry, i) =>
    labels.has(names[i]) ? [{ ...entry, path: paths[i] as string, label: labels.get(names[i]) as number }] : [],
  );
  const counts = classes.map(() => 0);
  for (const { label } of labelled) counts[label]++;
  return { ...(await entryReader(labelled)), metadata: { classes, counts, kind } };
}

/**
 * A folder for each class, from a list of URLs, dropped files, a directory handle, a zip or a tar. A sample is
 * `{ image, label, path }`, with `text` or `audio` for those kinds. `describe()` gives the class names.
 */
export function classFolders<T = Sample>(folder: Folder, options: ClassFoldersOptions = {}): Dataset<T> {
  checkOptions('classFolders', options, ['kind', 'root', 'classes']);
  const { kind, root, classes } = options;
  if (kind !== undefined) checkChoice('classFolders: kind', kind, Object.keys(KINDS));
  if (root !== undefined && typeof root !== 'string') throw optionError('classFolders: root', 'a folder name', root);
  const isNames = Array.isArray(classes) && classes.every((name) => typeof name === 'string');
  if (classes !== undefined && !(isNames && new Set(classes).size === classes.length)) {
    throw optionError('classFolders: classes', 'a list of different names', classes);
  }
  const items = itemsOf(folder);
  return fromSource({
    name: 'classFolders',
    identity: { files: identityOfItems(items), kind, root, classes: classes && [...classes] },
    open: (ctx) => open(ctx, items, options),
    async decode(record: Uint8Array, { file }) {
      const { path, label, data } = await decodeEntry(record, file);
      const field = kindOf(path) as FileKind;
      return { [field]: field === 'text' ? textOf(data) : data, label, path };
    },
  });
}
