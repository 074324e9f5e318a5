// Finds, from paths alone, the folder that holds the classes, the class of each file, and the numbers of the classes.
import { optionError } from '../../base/check.ts';
import { type FileKind, isJunk, KINDS, nameOf, wordsOf } from './paths.ts';
import { roleOf, splitName } from './splits.ts';

/** The folders of a detection or segmentation dataset. */
const IMAGE_FOLDER = /^(images?|imgs?|jpegimages|imgdir|leftimg8bit|photos?|frames?|inputs?)$/;
const MASK_FOLDER =
  /^(masks?|labels?|annotations?|anndir|gt|gtfine|groundtruths?|seg|segmentations?(class|masks?)?|trimaps?|targets?)$/;

const isNamed = (pattern: RegExp) => (name: string) =>
  pattern.test(
    wordsOf(name)
      .filter((word) => !roleOf(word))
      .join(''),
  );
export const isImageFolder = isNamed(IMAGE_FOLDER);
export const isMaskFolder = isNamed(MASK_FOLDER);

/**
 * Images if there are any, as captions and labels often lie beside them, unless they are far fewer than another
 * kind: a corpus of text may come with a logo.
 */
export function commonKind(paths: readonly string[]): FileKind {
  const kinds = Object.keys(KINDS) as FileKind[];
  const counts = kinds.map((kind) => paths.filter((path) => KINDS[kind].test(path) && !isJunk(nameOf(path))).length);
  return kinds[counts.findIndex((count) => 2 * count >= Math.max(...counts))];
}

/** The part of `path` after the folder `root`, which may lie at any depth. */
export function below(path: string, root: string): string | undefined {
  const at = `/${path}`.indexOf(`/${root}/`);
  return at < 0 ? undefined : path.slice(at + root.length + 1);
}

const foldersOf = (paths: (string | undefined)[]) =>
  new Set(paths.flatMap((path) => (path?.includes('/') ? [path.slice(0, path.indexOf('/'))] : [])));

/** Each path from its class folder on, or undefined for a file that lies in none. */
export function classPaths(paths: readonly string[], root?: string): (string | undefined)[] {
  let rest = paths.map((path) => (root ? below(path, root) : path));
  const inner = (path?: string) => (path?.includes('/') ? path.slice(path.indexOf('/') + 1) : undefined);
  for (;;) {
    const folders = [...foldersOf(rest)];
    const visible = folders.filter((name) => !isJunk(name));
    // A hidden folder is passed through only if it is the only way, as in /home/me/.cache/.
    const ways = new Set(visible.length > 0 ? visible : folders);
    rest = rest.map((path) => (path?.includes('/') && ways.has(path.slice(0, path.indexOf('/'))) ? path : undefined));
    if (root || ways.size !== 1 || foldersOf(rest.map(inner)).size === 0) break;
    rest = rest.map(inner);
  }
  return rest.map((path) => (path === undefined || isJunk(path) ? undefined : path));
}

/** macOS stores an accent as a character of its own. */
export const classOf = (path: string): string => path.slice(0, path.indexOf('/')).normalize();

/** The sorted classes of `files`, whose `classPaths` are `within`, with the empty folders that lie beside theirs. */
export function classNames(
  files: readonly string[],
  within: readonly (string | undefined)[],
  emptyFolders: readonly string[],
): string[] {
  const [names, roots] = [new Set<string>(), new Set<string>()];
  within.forEach((path, i) => {
    if (path === undefined) return;
    names.add(classOf(path));
    roots.add(files[i].slice(0, -path.length));
  });
  for (const folder of emptyFolders) {
    const name = nameOf(folder.slice(0, -1));
    if (name && !isJunk(name) && roots.has(folder.slice(0, -name.length - 1))) names.add(name.normalize());
  }
  return [...names].sort();
}

/** One list for all splits: the classes of the training split in their order, then those that only others have. */
export function sharedClasses(bySplit: ReadonlyMap<string | undefined, readonly string[]>): string[] {
  const splits = [...bySplit.keys()].sort();
  const first = bySplit.get(splits.find((name) => name && roleOf(name) === 'train') ?? splits[0]) ?? [];
  const isTrained = splits.some((name) => name && roleOf(name) === 'train');
  const all = [...bySplit.values()].flat().sort();
  return [...new Set(isTrained || splits.length === 1 ? [...first, ...all] : all)];
}

/** The label of a file whose class is not known, as in Hugging Face's datasets. */
export const NO_LABEL = -1;

/** Whether `folders` are only the folder in which all files of a split lie. */
export const areNoClasses = (folders: string[]) =>
  folders.length === 0 || (folders.length === 1 && (splitName(folders[0]) !== undefined || isImageFolder(folders[0])));

/** A class's name as a file gives it, in the one form in which it is compared. */
export const cleanName = (name: unknown): string => String(name).trim().normalize();

export function checkClasses(reader: string, classes: unknown): void {
  const isNames = Array.isArray(classes) && classes.every((name) => typeof name === 'string');
  if (classes !== undefined && !(isNames && new Set(classes).size === classes.length)) {
    throw optionError(`${reader}: classes`, 'a list of different names', classes);
  }
}
