// The call of a reader on some of the files that were given, with what must be said about the others.
import type { SourceContext } from '../../engine/plan/source.ts';
import { listed } from '../common/field-choice.ts';
import type { Entry } from '../folders/entries.ts';
import { LeftOut } from '../folders/left-out.ts';
import { BROKEN_LINKS, type Folder } from '../folders/listing.ts';
import {
  type Chosen,
  chooseSplit,
  namesOf,
  OUTSIDE,
  ofSplit,
  pickSplit,
  splitFolders,
  splitsOfFiles,
} from '../folders/splits.ts';
import { argumentOf, isData, isIndex, TABLES, unlikeNames } from './data-files.ts';
import type { Fit } from './layouts.ts';
import type { Members } from './members.ts';
import type { ReaderName } from './readers.ts';

export interface Request {
  split?: string;
  reader?: ReaderName;
  options?: Record<string, unknown>;
}

/** The call of a reader. */
export interface Recipe {
  reader: ReaderName;
  source: unknown;
  options: object;
  split?: string;
  splits: string[];
  /** Whether `source` is what was given. */
  direct: boolean;
  warnings: string[];
  /** Where `source` holds stand-ins for the files of archives. */
  members?: Members;
}

/** What was given, listed. */
export interface Input extends Request {
  ctx: SourceContext;
  /** For the readers that list a folder or an archive themselves. */
  source: Folder;
  files: Entry[];
  brokenLinks: string[];
  /** Whether the files are all that a folder or an archive holds. */
  isFolder: boolean;
  /** Whether several files or folders were named one by one, so that all are wanted. */
  isNamed: boolean;
  isPacked: boolean;
}

export const NAME = 'openDataset';

export function layoutRecipe({ source, options, split: wanted }: Input, { reader, splits }: Fit): Recipe {
  // These options choose among the folders themselves.
  const isChosen =
    reader === 'classFolders' && wanted === undefined && (options?.root ?? options?.classes) !== undefined;
  const split = isChosen ? undefined : pickSplit(NAME, splits, wanted ?? (options?.split as string | undefined));
  return {
    reader,
    source,
    options: { ...options, ...(split && { split }) },
    split,
    splits,
    direct: true,
    warnings: [],
  };
}

export function filesRecipe(input: Input, reader: ReaderName, chosen: Chosen<Entry>, kind: readonly Entry[]): Recipe {
  const { files, options = {} } = input;
  const { entries, split, splits, outside } = chosen;
  const [leftOut, own, warnings] = [new LeftOut(), new Set(kind), [] as string[]];
  if (!isIndex(entries[0])) {
    leftOut.add(
      'file(s) of another kind',
      files.filter((file) => !own.has(file) && isData(file)),
    );
  }
  leftOut.add(OUTSIDE, outside);
  leftOut.add(BROKEN_LINKS, input.brokenLinks);
  leftOut.report(NAME, (warning) => warnings.push(warning));
  // A reader of tables says so itself of files that come with their paths.
  const isSaid = TABLES.includes(reader) && !entries.some(({ isUrl }) => isUrl);
  if (split === undefined && splits.length > 1 && !isSaid) {
    warnings.push(`${NAME} reads the splits ${listed(splits)} as one. Give the files of one, or the split option.`);
  }
  const names = !input.isNamed && TABLES.includes(reader) ? unlikeNames(entries) : [];
  if (names.length > 1) {
    warnings.push(`${NAME} reads ${listed(names)} as one table. If that is intended, name the files one by one.`);
  }
  const direct =
    !input.isFolder &&
    entries.length === files.length &&
    reader !== 'idx' &&
    (reader !== 'npy' || files.length === 1) &&
    split === undefined;
  return { reader, source: argumentOf(reader, entries, files), options, split, splits, direct, warnings };
}

/** Images, sounds or other files that have no labels. */
export function plainRecipe(input: Input, kind: Entry[]): Recipe {
  const names = splitFolders(kind.map(({ path }) => path)).map((folder) => folder?.name);
  const isAll = input.split === undefined && (input.reader !== undefined || input.isNamed);
  const all = { entries: kind, splits: input.reader ? [] : namesOf(names), outside: [] };
  const chosen = isAll ? all : ofSplit(NAME, kind, names, input.split);
  const recipe = filesRecipe(input, 'files', chosen, kind);
  if (!input.isPacked || chosen.entries.length < input.files.length) return recipe;
  return { ...recipe, reader: 'archive', source: input.source, direct: true, warnings: [] };
}

/** The files of one split. Where they were named one by one, all are wanted unless a split is. */
export function splitFiles({ split, isNamed }: Input, files: Entry[]): Chosen<Entry> {
  if (split !== undefined || !isNamed) return chooseSplit(NAME, files, split);
  const splits = namesOf(splitsOfFiles(files.map(({ path }) => path)).map((found) => found?.name));
  return { entries: files, splits: splits.length > 1 ? splits : [], outside: [] };
}

/** `arrow` follows the folder's `state.json` itself. */
export function savedRecipe({ options }: Request, source: unknown, { split, splits }: Chosen<unknown>): Recipe {
  return {
    reader: 'arrow',
    source,
    options: { ...options, ...(split && { split }) },
    split,
    splits,
    direct: false,
    warnings: [],
  };
}
