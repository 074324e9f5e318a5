// What YOLO and mask folders share: a second file for each image, class names in a text file, and splits as lists.
import { mapLimited } from '../../base/concurrency.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { cleanName, isImageFolder, isMaskFolder } from '../folders/classes.ts';
import type { Entry } from '../folders/entries.ts';
import type { LeftOut } from '../folders/left-out.ts';
import { folderOf, groupBy, nameOf, withoutExtension } from '../folders/paths.ts';
import { isPlainSplit, namesOf, OUTSIDE, splitFolders, splitName } from '../folders/splits.ts';
import { FileFinder } from './finder.ts';
import { linesOf, readText } from './layout.ts';

/** Gives the same text for `images/train/1.jpg`, `labels/train/1.txt` and `train_masks/1.png`. */
export function pairKeys(
  isPart = (name: string) => isImageFolder(name) || isMaskFolder(name),
): (path: string) => string {
  const folders = new Map<string, string>();
  return (path) => {
    const folder = folderOf(path);
    const key =
      folders.get(folder) ??
      folder
        .split('/')
        .flatMap((name) => (isPlainSplit(name) ? [splitName(name)] : isPart(name) ? [] : [name]))
        .join('/');
    folders.set(folder, key);
    return (key + withoutExtension(nameOf(path))).normalize();
  };
}

const NAMES = /^(classes|class_names|labels|_darknet)\.(txt|labels|names)$|\.names$/i;
export const isNameList = ({ path }: Entry): boolean => NAMES.test(nameOf(path));

/** The names in `classes.txt` and its like, one a line. Several such files must agree, unless classes are `given`. */
export async function listedClasses(
  reader: string,
  files: readonly Entry[],
  given?: readonly string[],
): Promise<string[] | undefined> {
  const lists = files.filter(isNameList);
  // An empty line within the list is a class without a name, and keeps the later numbers.
  const names = await mapLimited(lists, async (list) =>
    (await readText(list))
      .trimEnd()
      .split(/\r\n?|\n/)
      .map(cleanName),
  );
  const other = names.findIndex((list) => list.join('\n') !== names[0].join('\n'));
  if (other < 0) return names[0]?.some(Boolean) ? names[0] : undefined;
  if (given) return undefined;
  throw new ShardfeedError(
    'option',
    `${reader}: ${lists[0].path} and ${lists[other].path} name different classes. Give the classes option.`,
  );
}

export interface Splits {
  names: string[];
  /** The files that list them. */
  lists: Entry[];
  /** The images of a split, in their own order. */
  imagesOf(split: string | undefined, leftOut: LeftOut): Entry[];
}

/**
 * The splits of `images`: by lists such as `train.txt`, as Darknet and Pascal VOC have them, or else by their folders.
 * `candidates` are the files that may be such lists.
 */
export async function splitsOfImages(images: Entry[], candidates: readonly Entry[]): Promise<Splits> {
  const folders = splitFolders(images.map(({ path }) => path)).map((folder) => folder?.name);
  const stem = ({ path }: Entry) => withoutExtension(nameOf(path));
  let lists = candidates.filter((file) => /\.txt$/i.test(file.path) && isPlainSplit(stem(file)));
  const known = lists;
  // Pascal VOC has lists for each of its tasks.
  if (lists.some(({ path }) => path.includes('Segmentation/')))
    lists = lists.filter(({ path }) => path.includes('Segmentation/'));
  if (lists.length === 0 || namesOf(folders).length > 1) {
    return {
      names: namesOf(folders),
      lists: known,
      imagesOf(split, leftOut) {
        if (split !== undefined)
          leftOut.add(
            OUTSIDE,
            images.filter((_, i) => folders[i] === undefined),
          );
        return images.filter((_, i) => folders[i] === split);
      },
    };
  }
  const finder = new FileFinder(images);
  const read = await mapLimited(lists, async (list) => {
    const names = linesOf(await readText(list));
    return { list, split: splitName(stem(list)), names, files: finder.findAll(names, { path: list.path }) };
  });
  const bySplit = groupBy(read, ({ split }) => split);
  const listed = new Set(read.flatMap(({ files }) => files));
  return {
    names: namesOf([...bySplit.keys()]),
    lists: known,
    imagesOf(split, leftOut) {
      const [{ list, names, files }, other] = bySplit.get(split) ?? [];
      if (other)
        throw new ShardfeedError(
          'option',
          `Both ${list.path} and ${other.list.path} list the split ${split}. Leave one out.`,
        );
      leftOut.add(
        'listed image(s) whose file is missing',
        names.filter((_, i) => !files[i]),
      );
      leftOut.add(
        OUTSIDE,
        images.filter((image) => !listed.has(image)),
      );
      const own = new Set(files);
      return images.filter((image) => own.has(image));
    },
  };
}
