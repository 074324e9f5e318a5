// Folders of images, texts or sounds, with one folder for each class.
import { checkChoice, checkOptions, optionError } from '../../base/check.ts';
import { ShardfeedError } from '../../base/errors.ts';
import type { SourceContext } from '../../engine/plan/source.ts';
import type { Dataset } from '../../pipeline/dataset.ts';
import { fromSource } from '../../pipeline/sources.ts';
import { listed } from '../common/field-choice.ts';
import { textOf } from '../common/small-text.ts';
import {
  areNoClasses,
  below,
  checkClasses,
  classNames,
  classOf,
  classPaths,
  commonKind,
  isImageFolder,
  isMaskFolder,
  NO_LABEL,
  sharedClasses,
} from './classes.ts';
import { type Contents, type Entry, folderContents } from './entries.ts';
import { LeftOut } from './left-out.ts';
import { BROKEN_LINKS, type Folder, type Items, identityOfItems, itemsOf } from './listing.ts';
import { type FileKind, groupBy, isJunk, isNote, KINDS, kindOf, visibleFiles } from './paths.ts';
import { decodeRecord, entryReader } from './reader.ts';
import { areSplits, checkSplit, isPlainSplit, namesOf, OUTSIDE, ofSplit, roleOf, splitFolders } from './splits.ts';

/** Which files and classes `classFolders` reads. */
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

/** The files of one kind, and the split folder of each that is not hidden. */
interface Survey extends Contents {
  kind: FileKind;
  files: Entry[];
  splitOf: Map<Entry, string | undefined>;
}

async function survey(ctx: SourceContext, items: Items, options: ClassFoldersOptions): Promise<Survey> {
  const contents = await folderContents(ctx, items);
  const paths = pathsOf(contents.entries);
  const kind = options.kind ?? commonKind(paths);
  const files = contents.entries.filter(({ path }) => KINDS[kind].test(path));
  if (files.length === 0) {
    const message = `classFolders found no ${options.kind ?? 'image, text or audio'} files among ${paths.length} (${listed(paths.slice(0, 3)) || 'it is empty'}). Read other files with files() or archive().`;
    throw new ShardfeedError('option', message);
  }
  const shown = visibleFiles(files);
  return {
    ...contents,
    kind,
    files,
    splitOf: new Map(splitFolders(pathsOf(shown)).map((found, i) => [shown[i], found?.name])),
  };
}

/** The classes of each split that has any. */
function classesBySplit({ splitOf, emptyFolders }: Survey): Map<string, string[]> {
  const groups = [...groupBy(splitOf.keys(), (entry) => splitOf.get(entry))].flatMap(([split, group]) => {
    const names = split ? classNames(pathsOf(group), classPaths(pathsOf(group)), emptyFolders) : [];
    return split && !areNoClasses(names) ? [[split, names] as const] : [];
  });
  return new Map(groups);
}

/** The classes of all splits, so that a class has one number in all, even in a split that lacks it. */
function classesOfSplits(ctx: SourceContext, found: Survey, split: string, own: string[]): string[] {
  const others = [...classesBySplit(found)].filter(([name]) => name !== split);
  const sharing = (names: Set<string>) => others.filter(([, classes]) => classes.some((name) => names.has(name)));
  // Two small splits may share classes only through the large one.
  const related = sharing(new Set([...own, ...sharing(new Set(own)).flatMap(([, classes]) => classes)]));
  if (related.length === 0 && others.length > 0 && roleOf(split) !== 'train') {
    ctx.warn(
      `classFolders: ${split} shares no class with ${listed(others.map(([name]) => name))}, so its labels mean other things. If that is intended, name its classes in the classes option.`,
    );
  }
  return sharedClasses(new Map([[split, own], ...related]));
}

const isExpected = ({ path }: Entry) => !isJunk(path) && !isNote(path);
const isInRoot = (path: string, { root }: ClassFoldersOptions) => !root || below(path, root) !== undefined;
const recordOf = (entry: Entry, label: number, path = entry.path) => ({ path, entries: [entry], head: label });

/** The files of the root and the split that were asked for. */
function chosenFiles(found: Survey, options: ClassFoldersOptions, leftOut: LeftOut): Entry[] {
  const { entries, files, kind, splitOf, brokenLinks } = found;
  const inRoot = files.filter(({ path }) => isInRoot(path, options));
  if (inRoot.length === 0) {
    throw refusal(
      `no file lies in a folder "${options.root}". The first path is "${files[0].path}". Correct the root option.`,
    );
  }
  // The kind option says that the other kinds are not wanted.
  const isOther = ({ path }: Entry) =>
    (options.kind ? !kindOf(path) : !KINDS[kind].test(path)) && isInRoot(path, options);
  leftOut.add(
    'file(s) of another kind',
    entries.filter((entry) => isOther(entry) && isExpected(entry)),
  );
  leftOut.add(
    BROKEN_LINKS,
    brokenLinks.filter((path) => isInRoot(path, options)),
  );
  if (options.split === undefined) return inRoot;
  const chosen = ofSplit(
    'classFolders',
    inRoot,
    inRoot.map((entry) => splitOf.get(entry)),
    options.split,
  );
  leftOut.add(OUTSIDE, chosen.outside.filter(isExpected));
  return chosen.entries;
}

function labeled(ctx: SourceContext, found: Survey, options: ClassFoldersOptions, leftOut: LeftOut) {
  const { root, split } = options;
  const files = chosenFiles(found, options, leftOut);
  // With a split, the root may be the folder above the splits.
  const paths = classPaths(pathsOf(files), split === undefined ? root : undefined);
  const folders = classNames(pathsOf(files), paths, []);
  const isLone = found.entries.length === 1 && folders.length === 0;
  if (isLone || (split !== undefined && areNoClasses(folders) && !options.classes?.includes(folders[0]))) {
    const cure = isLone ? 'To predict on one file, loader.transform() needs no folder.' : ELSEWHERE;
    ctx.warn(
      `classFolders: ${isLone ? files[0].path : `the split ${split}`} has no class folder, so the label is ${NO_LABEL}. ${cure}`,
    );
    return {
      classes: options.classes ?? sharedClasses(classesBySplit(found)),
      records: files.map((file) => recordOf(file, NO_LABEL)),
    };
  }
  if (folders.length === 0) {
    throw refusal(
      `no file lies in a folder of its class, as in cat/1.jpg. The first path is "${files[0].path}". ${ELSEWHERE}`,
    );
  }
  const splits = namesOf(files.map((file, i) => paths[i] && found.splitOf.get(file)));
  if (!options.classes) checkFolders(ctx, folders, options);
  if (splits.length > 1 && !areSplits(folders)) {
    ctx.warn(`classFolders reads the splits ${listed(splits)} as one. Choose one with the split option.`);
  }

  const own = classNames(pathsOf(files), paths, found.emptyFolders);
  const classes = options.classes ?? (splits.length === 1 ? classesOfSplits(ctx, found, splits[0], own) : own);
  const labels = new Map(classes.map((name, label) => [name.normalize(), label]));
  const unlisted = folders.filter((name) => !labels.has(name));
  if (unlisted.length === folders.length)
    throw refusal(`classes names none of the folders, which are ${listed(folders)}.`);
  const lacking = `file(s) of ${listed(unlisted)}, which the classes option lacks`;
  const records = files.flatMap((file, i) => {
    const path = paths[i];
    const label = path === undefined ? undefined : labels.get(classOf(path));
    if (label !== undefined) return [recordOf(file, label, path)];
    if (path || isExpected(file)) leftOut.add(path ? lacking : 'file(s) in no class', [file]);
    return [];
  });
  return { classes, records };
}

async function open(ctx: SourceContext, items: Items, options: ClassFoldersOptions) {
  const [found, leftOut] = [await survey(ctx, items, options), new LeftOut()];
  const root = options.root?.replace(/^\/+|\/+$/g, '');
  const { classes, records } = labeled(ctx, found, { ...options, root }, leftOut);
  leftOut.report('classFolders', ctx.warn);
  const counts = classes.map(() => 0);
  for (const { head: label } of records) if (label !== NO_LABEL) counts[label]++;
  return { ...(await entryReader(records)), metadata: { classes: [...classes], counts, kind: found.kind } };
}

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
