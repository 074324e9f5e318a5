// Finds the splits of a dataset in the names of its folders and files, and chooses one.
import { optionError } from '../../base/check.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { listed } from '../common/field-choice.ts';
import { folderOf, groupBy, nameOf, wordsOf } from './paths.ts';

/** A dataset can be read in several ways, and an option must say which. Between threads, only its message is kept. */
export class ChoiceError extends ShardfeedError {
  /** The option to set, such as `'split'` or `'reader'`. */
  readonly option: string;
  /** The values that it may have. */
  readonly choices: readonly string[];

  constructor(problem: string, option: string, choices: readonly string[]) {
    const example = choices.find((name) => roleOf(name) === 'train') ?? choices[0];
    super('option', `${problem} Choose one, as with { ${option}: '${example}' }.`);
    this.option = option;
    this.choices = choices;
  }
}

const ROLES = {
  train: /^train(ing)?\d*$/,
  trainval: /^trainval\d*$/,
  validation: /^(val(id(ation)?)?|dev)\d*$/,
  test: /^(test(ing)?|eval(uation)?|t10k)\d*$/,
};

/** Words that tell the parts of one split apart, as in `train_images` and `train_masks`. */
const PARTS =
  /^((image|img|audio|label|mask|annotation|instance|feature|target|input|file)s?|(meta)?data|set|split|coco|[xy]|idx\d|ubyte)$/;
/** What lies beside `train` without being a class. */
const UNLABELED = /^(unlabell?ed|unsup|extra|pred(ict(ion)?)?|holdout)$/i;

const roleOfWord = (word: string) => Object.entries(ROLES).find(([, pattern]) => pattern.test(word))?.[0];

/** `train`, `trainval`, `validation` or `test`, for a name that holds such a word. */
export const roleOf = (name: string): string | undefined => wordsOf(name).map(roleOfWord).find(Boolean);

/** The split that a name speaks of: `train2017` for `instances_train2017`. Of Hive's folders, only `split=…` does. */
export function splitName(name: string): string | undefined {
  if (!roleOf(name) || /^(?!split=).*=/.test(name)) return undefined;
  return wordsOf(name)
    .filter((word) => !PARTS.test(word))
    .join('_');
}

/** Whether a name says nothing but a split, unlike `train_station`. */
export const isPlainSplit = (name: string): boolean => roleOfWord(splitName(name) ?? '') !== undefined;

const countRoles = (names: readonly string[]) => new Set(names.filter(splitName).map(roleOf)).size;

/** Whether folders that lie side by side are splits. One `train` among `bus` and `car` is a class. */
export function areSplits(names: readonly string[]): boolean {
  const others = names.filter((name) => !splitName(name) && !wordsOf(name).some((word) => UNLABELED.test(word)));
  const plain = names.filter(isPlainSplit).length;
  if (countRoles(names) > 1) return 2 * others.length <= names.length || (plain > 1 && others.length <= 2 * plain);
  return plain > 0 && others.every((name) => wordsOf(name).every((word) => PARTS.test(word)));
}

export interface SplitFolder {
  name: string;
  /** The folder that holds the splits. */
  parent: string;
}

/** The split folder that each path lies in. One that has others beside it counts before one that is alone. */
export function splitFolders(paths: readonly string[]): (SplitFolder | undefined)[] {
  const children = new Map<string, Set<string>>();
  for (let folder of new Set(paths.map(folderOf))) {
    while (folder) {
      const [parent, name] = [folderOf(folder.slice(0, -1)), nameOf(folder.slice(0, -1))];
      children.set(parent, (children.get(parent) ?? new Set<string>()).add(name));
      folder = parent;
    }
  }
  const found = new Map<string, SplitFolder | undefined>();
  const visit = (parent: string, above: SplitFolder | undefined, settled: boolean): void => {
    found.set(parent, above);
    const names = [...(children.get(parent) ?? [])];
    const forks = !settled && areSplits(names);
    for (const name of names) {
      // Beside the splits, `images` and `annotations` hold parts of all of them.
      const own = forks && (splitName(name) ?? (wordsOf(name).every((word) => PARTS.test(word)) ? '' : name));
      visit(`${parent}${name}/`, own ? { name: own, parent } : above, settled || (!!own && names.length > 1));
    }
  };
  visit('', undefined, false);
  return paths.map((path) => found.get(folderOf(path)));
}

/** The split in the name of a data file, without its shard's number: `train` for `train-00003-of-00008.parquet`. */
function splitOfFile(path: string): string | undefined {
  const words = wordsOf(nameOf(path).replace(/(\.[a-z][a-z\d]*)?(\.(gz|zstd?|bz2|xz))?$/i, ''));
  const at = words.findIndex(roleOfWord);
  if (at < 0) return undefined;
  if (words[at] !== 't10k') words[at] = words[at].replace(/\d+$/, '');
  const end = words.findIndex((word, i) => i > at && /^\d+$/.test(word));
  return splitName(
    words
      .slice(0, end < 0 ? undefined : end)
      .filter((word) => !/^\d+$/.test(word))
      .join('_'),
  );
}

export const namesOf = (splits: readonly (string | undefined)[]): string[] =>
  [...new Set(splits)].filter((name) => name !== undefined).sort();

export function checkSplit(reader: string, split: unknown): void {
  if (split !== undefined && !(split && typeof split === 'string')) {
    throw optionError(`${reader}: split`, "a name such as 'train'", split);
  }
}

/** The one of `splits` that is asked for. `'val'` finds `validation` and `val2017`, if there is only one such. */
export function pickSplit(reader: string, splits: readonly string[], split?: string): string | undefined {
  if (split === undefined) {
    if (splits.length <= 1) return splits[0];
    throw new ChoiceError(`${reader}: the data has the splits ${listed(splits)}.`, 'split', splits);
  }
  const exact = splits.find((name) => name === split) ?? splits.find((name) => name === splitName(split));
  const role = /^[a-z]+$/i.test(split) && roleOfWord(split.toLowerCase());
  const alike = splits.filter((name) => roleOf(name) === role);
  if (exact ?? alike.length === 1) return exact ?? alike[0];
  if (splits.length === 0) {
    throw new ShardfeedError(
      'option',
      `${reader}: the data has no splits. Leave split out, and divide it with .split().`,
    );
  }
  throw new ChoiceError(`${reader}: the data has no split "${split}", but ${listed(splits)}.`, 'split', splits);
}

export interface Chosen<T> {
  entries: T[];
  split?: string;
  splits: string[];
  /** What lies in no split, where there are splits. */
  outside: T[];
}

export const OUTSIDE = 'file(s) in no split';

/** Those of `entries` whose name in `names` is the split that is asked for. */
export function ofSplit<T>(
  reader: string,
  entries: readonly T[],
  names: readonly (string | undefined)[],
  wanted?: string,
): Chosen<T> {
  const splits = namesOf(names);
  const split = pickSplit(reader, splits, wanted);
  const groups = groupBy(entries, (_, i) => names[i]);
  return { entries: groups.get(split) ?? [], split, splits, outside: (split && groups.get(undefined)) || [] };
}

/** The splits of data files, by their folders or else by their own names. */
export function splitsOfFiles(paths: readonly string[]): (SplitFolder | undefined)[] {
  const folders = splitFolders(paths);
  if (namesOf(folders.map((folder) => folder?.name)).length > 1) return folders;
  const names = paths.map(splitOfFile);
  if (!namesOf(names).some(isPlainSplit) && countRoles(namesOf(names)) < 2) return folders;
  return paths.map((path, i) => {
    // Beside `train`, Hugging Face's splits may have any name.
    const name = names[i] ?? /^([\w.]+)-\d{5}-of-\d{5}/.exec(nameOf(path))?.[1];
    return name ? { name, parent: folderOf(path) } : undefined;
  });
}

/** The data files of one split. */
export function chooseSplit<T extends { path: string }>(
  reader: string,
  files: readonly T[],
  split?: string,
): Chosen<T> {
  const found = splitsOfFiles(files.map(({ path }) => path));
  const chosen = ofSplit(
    reader,
    files,
    found.map((folder) => folder?.name),
    split,
  );
  // As the configurations of a dataset on the Hugging Face Hub lie. Partitions and numbered folders are parts of one.
  const parents = namesOf(
    found.map((folder) =>
      folder && folder.name === chosen.split ? folder.parent.replace(/[^/]*=[^/]*\/|\d+/g, '') : undefined,
    ),
  );
  if (parents.length < 2) return chosen;
  const message = `${reader}: each of the folders ${listed(parents)} has a split "${chosen.split}". Open one of them.`;
  throw new ShardfeedError('option', message);
}
