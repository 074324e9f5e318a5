// Folders of images, texts or sounds, with one folder for each class.
import { checkChoice, checkOptions, optionError } from '../../base/check.ts';
import { ShardfeedError } from '../../base/errors.ts';
import type { SourceContext } from '../../engine/plan/source.ts';
import type { Dataset } from '../../pipeline/dataset.ts';
import { fromSource } from '../../pipeline/sources.ts';
import { listed } from '../common/field-choice.ts';
import { textOf } from '../common/small-text.ts';
import {
  below,
  checkClasses,
  classNames,
  classOf,
  classPaths,
  commonKind,
  isImageFolder,
  isMaskFolder,
  sharedClasses,
} from './classes.ts';
import { type Entry, folderContents } from './entries.ts';
import { LeftOut } from './left-out.ts';
import { BROKEN_LINKS, type Folder, type Items, identityOfItems, itemsOf } from './listing.ts';
import { type FileKind, groupBy, isJunk, isNote, KINDS, kindOf, nameOf } from './paths.ts';
import { decodeRecord, entryReader } from './reader.ts';
import { areSplits, checkSplit, isPlainSplit, namesOf, OUTSIDE, ofSplit, splitFolders, splitName } from './splits.ts';

export interface ClassFoldersOptions {
  /** Which files to read, and the field that holds them. Default: images, unless another kind has twice as many. */
  kind?: FileKind;
  /** The folder that holds the class folders, such as `'train'`. Default: the first at which the paths part. */
  root?: string;
  /** The split to read, such as `'train'` or `'val'`, where the classes lie in a folder for each. */
  split?: string;
  /** The class names in the order of their labels. Other folders are left out. Default: those of all splits. */
  classes?: readonly string[];
}

/** A sample of `classFolders`. It has one of `image`, `audio` and `text`; the `kind` option tells the type which. */
export type ClassSample<Kind extends FileKind = FileKind> = {
  [Field in Kind | 'label' | 'path']: Field extends 'label'
    ? number
    : Field extends 'text' | 'path'
      ? string
      : Uint8Array<ArrayBuffer>;
};

/** The label of a file whose class is not known, as in Hugging Face's datasets. */
export const NO_LABEL = -1;

const refusal = (problem: string) => new ShardfeedError('option', `classFolders: ${problem}`);
const pathsOf = (entries: readonly Entry[]) => entries.map(({ path }) => path);
const ELSEWHERE = 'For labels in a table, boxes or masks, use openDataset() of shardfeed/open.';

/** Refuses folders that are plainly no classes, and warns of those that may be none. */
function checkFolders(ctx: SourceContext, folders: string[], { root }: ClassFoldersOptions): void {
  const insist = 'If they are classes, name them in the classes option.';
  if (areSplits(folders)) {
    const example = [root, folders.find((name) => /train/i.test(name)) ?? folders[0]].filter(Boolean).join('/');
    const cure = `Choose one with { root: '${example}' }. ${ELSEWHERE} ${insist}`;
    if (folders.filter(isPlainSplit).length > 1) {
      throw refusal(`the folders ${listed(folders)} are splits, not classes. ${cure}`);
    }
    ctx.warn(`classFolders takes ${listed(folders)} for classes, but they look like splits. ${cure}`);
  } else if (folders.every((name) => isImageFolder(name) || isMaskFolder(name)) && folders.some(isImageFolder)) {
    const problem = `${listed(folders)} hold the parts of samples, not classes. ${ELSEWHERE} ${insist}`;
    if (folders.some(isMaskFolder)) throw refusal(`the folders ${problem}`);
    ctx.warn(`classFolders: it seems that ${problem}`);
  } else if (folders.filter(isPlainSplit).length > 1) {
    ctx.warn(`classFolders takes the splits ${listed(folders.filter(isPlainSplit))} for classes. ${insist}`);
  }
}

/** Whether `folders` are only the folder in which all files of a split lie. */
const areNoClasses = (folders: string[]) =>
  folders.length === 0 || (folders.length === 1 && (splitName(folders[0]) !== undefined || isImageFolder(folders[0])));

/** The classes of all splits, so that a class has one number in all, even in a split that lacks it. */
function classesOfSplits(ctx: SourceContext, own: string[], split: string, others: Map<string, string[]>): string[] {
  const alike = [...others].filter(([, names]) => names.some((name) => own.includes(name)));
  if (alike.length === 0 && others.size > 0) {
    ctx.warn(
      `classFolders: ${split} shares no class with ${listed([...others.keys()])}, so its labels mean other things. If that is intended, name its classes in the classes option.`,
    );
  }
  // Two small splits may share classes only through the large one.
  const known = new Set([...own, ...alike.flatMap(([, names]) => names)]);
  const related = [...others].filter(([, names]) => names.some((name) => known.has(name)));
  return sharedClasses(new Map([[split, own], ...related]));
}

async function open(ctx: SourceContext, items: Items, options: ClassFoldersOptions) {
  const { entries: all, emptyFolders, brokenLinks } = await folderContents(ctx, items);
  const root = options.root?.replace(/^\/+|\/+$/g, '');
  const kind = options.kind ?? commonKind(pathsOf(all));
  const files = all.filter(({ path }) => KINDS[kind].test(path));
  if (files.length === 0) {
    const names = listed(pathsOf(all.slice(0, 3))) || 'it is empty';
    const message = `classFolders found no ${options.kind ?? 'image, text or audio'} files among ${all.length} (${names}). Read other files with files() or archive().`;
    throw new ShardfeedError('option', message);
  }
  const isInRoot = ({ path }: { path: string }) => !root || below(path, root) !== undefined;
  if (!files.some(isInRoot)) {
    throw refusal(`no file lies in a folder "${root}". The first path is "${files[0].path}". Correct the root option.`);
  }
  const shown = files.some(({ path }) => !isJunk(path)) ? files.filter(({ path }) => !isJunk(path)) : files;
  const splitOf = new Map(splitFolders(pathsOf(shown)).map((folder, i) => [shown[i], folder?.name]));
  const leftOut = new LeftOut();
  let entries = files.filter(isInRoot);
  if (options.split !== undefined) {
    const names = entries.map((entry) => splitOf.get(entry));
    const chosen = ofSplit('classFolders', entries, names, options.split);
    leftOut.add(OUTSIDE, chosen.outside.filter(isExpected));
    entries = chosen.entries;
  }
  // With a split, the root may be the folder above the splits.
  const paths = classPaths(pathsOf(entries), options.split === undefined ? root : undefined);
  const folders = classNames(pathsOf(entries), paths, []);
  const splits = namesOf(entries.map((entry, i) => paths[i] && splitOf.get(entry)));

  const isLone = all.length === 1 && folders.length === 0;
  if (isLone || (options.split !== undefined && areNoClasses(folders) && !options.classes?.includes(folders[0]))) {
    const cure = isLone ? 'To predict on one file, loader.transform() needs no folder.' : ELSEWHERE;
    const subject = isLone ? entries[0].path : `the split ${options.split}`;
    ctx.warn(`classFolders: ${subject} has no class folder, so the label is ${NO_LABEL}. ${cure}`);
    const classes = [...(options.classes ?? sharedClasses(classesBySplit()))];
    const records = entries.filter(({ path }) => !isJunk(nameOf(path))).map((entry) => recordOf(entry, NO_LABEL));
    return { ...(await entryReader(records)), metadata: { classes, counts: classes.map(() => 0), kind } };
  }
  if (folders.length === 0) {
    const first = entries[0].path;
    throw refusal(`no file lies in a folder of its class, as in cat/1.jpg. The first path is "${first}". ${ELSEWHERE}`);
  }
  if (!options.classes) checkFolders(ctx, folders, options);
  if (splits.length > 1 && !areSplits(folders) && folders.filter(isPlainSplit).length < 2) {
    ctx.warn(`classFolders reads the splits ${listed(splits)} as one. Choose one with the split option.`);
  }

  function classesBySplit(except?: string): Map<string, string[]> {
    const groups = [...groupBy(shown, (entry) => splitOf.get(entry))].flatMap(([name, group]) => {
      if (name === undefined || name === except) return [];
      const names = classNames(pathsOf(group), classPaths(pathsOf(group)), emptyFolders);
      return areNoClasses(names) ? [] : [[name, names] as const];
    });
    return new Map(groups);
  }
  const own = classNames(pathsOf(entries), paths, emptyFolders);
  const classes = [
    ...(options.classes ??
      (splits.length === 1 ? classesOfSplits(ctx, own, splits[0], classesBySplit(splits[0])) : own)),
  ];
  const labels = new Map(classes.map((name, label) => [name.normalize(), label]));
  const unlisted = folders.filter((name) => !labels.has(name));
  if (unlisted.length === folders.length)
    throw refusal(`classes names none of the folders, which are ${listed(folders)}.`);

  const counts = classes.map(() => 0);
  const records = entries.flatMap((entry, i) => {
    const path = paths[i];
    const label = path === undefined ? undefined : labels.get(classOf(path));
    if (label !== undefined) counts[label]++;
    else if (path) leftOut.add(`file(s) of ${listed(unlisted)}, which the classes option lacks`, [entry]);
    else if (isExpected(entry)) leftOut.add('file(s) in no class', [entry]);
    return label === undefined ? [] : [recordOf(entry, label, path)];
  });
  // The kind option says that the other kinds are not wanted.
  const isOther = ({ path }: Entry) => (options.kind ? !kindOf(path) : !KINDS[kind].test(path));
  leftOut.add(
    'file(s) of another kind',
    all.filter((entry) => isOther(entry) && isInRoot(entry) && isExpected(entry)),
  );
  leftOut.add(
    BROKEN_LINKS,
    brokenLinks.filter((path) => isInRoot({ path })),
  );
  leftOut.report('classFolders', ctx.warn);
  return { ...(await entryReader(records)), metadata: { classes, counts, kind } };
}

const isExpected = ({ path }: Entry) => !isJunk(path) && !isNote(path);
const recordOf = (entry: Entry, label: number, path = entry.path) => ({ path, entries: [entry], head: label });

/**
 * A folder for each class, from a list of URLs, dropped files, a directory handle, a zip or a tar. A sample is
 * `{ image, label, path }`, with `text` or `audio` for those kinds. `describe()` gives the class names.
 */
export function classFolders<T = ClassSample<'image'>>(
  folder: Folder,
  options: ClassFoldersOptions & { kind: 'image' },
): Dataset<T>;
export function classFolders<T = ClassSample<'audio'>>(
  folder: Folder,
  options: ClassFoldersOptions & { kind: 'audio' },
): Dataset<T>;
export function classFolders<T = ClassSample<'text'>>(
  folder: Folder,
  options: ClassFoldersOptions & { kind: 'text' },
): Dataset<T>;
export function classFolders<T = ClassSample>(folder: Folder, options?: ClassFoldersOptions): Dataset<T>;
export function classFolders(folder: Folder, options: ClassFoldersOptions = {}): unknown {
  checkOptions('classFolders', options, ['kind', 'root', 'split', 'classes']);
  const { kind, root, split, classes } = options;
  if (kind !== undefined) checkChoice('classFolders: kind', kind, Object.keys(KINDS));
  if (root !== undefined && typeof root !== 'string') throw optionError('classFolders: root', 'a folder name', root);
  checkSplit('classFolders', split);
  checkClasses('classFolders', classes);
  const items = itemsOf(folder);
  return fromSource({
    name: 'classFolders',
    identity: { files: identityOfItems(items), kind, root, classes: classes && [...classes], ...(split && { split }) },
    open: (ctx) => open(ctx, items, options),
    async decode(record: Uint8Array, { file }) {
      const { path, head: label, parts } = await decodeRecord<number>(record, file);
      const field = kindOf(path) as FileKind;
      return { [field]: field === 'text' ? textOf(parts[0]) : parts[0], label, path };
    },
  });
}
