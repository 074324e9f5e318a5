// From what a user gave, a URL, some files, a folder or an archive, to the call that reads it.
import { formatError, messageOf, ShardfeedError } from '../../base/errors.ts';
import type { SourceContext } from '../../engine/plan/source.ts';
import { sibling } from '../../io/files.ts';
import type { FileRef } from '../../io/types.ts';
import { listed } from '../common/field-choice.ts';
import { ARCHIVE, archiveContents, type Contents, type Entry, looseContents, openEntry } from '../folders/entries.ts';
import { LeftOut } from '../folders/left-out.ts';
import { BROKEN_LINKS, type FileAtPath, type Folder, isFolderUrl, itemsOf } from '../folders/listing.ts';
import { isAbsent, isWorkFolder, refuseVersioned, savedAtUrl, savedFiles } from '../folders/parts.ts';
import { isMedia, isNote, KINDS, nameOf, visibleFiles } from '../folders/paths.ts';
import {
  ChoiceError,
  type Chosen,
  chooseSplit,
  namesOf,
  OUTSIDE,
  ofSplit,
  pickSplit,
  splitFolders,
  splitsOfFiles,
} from '../folders/splits.ts';
import { argumentOf, INDEXES, isAside, isData, isIndex, kindsOf, topIndexes, withPaths } from './data-files.ts';
import { classSplits, type Fit, fitOf, fitsOf, isLayout } from './layouts.ts';
import { type Members, openMembers, withStandIns } from './members.ts';
import type { ReaderName } from './readers.ts';
import { sniff } from './sniff.ts';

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
interface Input extends Request {
  ctx: SourceContext;
  /** For the readers that list a folder or an archive themselves. */
  source: Folder;
  files: Entry[];
  brokenLinks: string[];
  /** Whether the files are all that a folder or an archive holds, and were not named one by one. */
  isFolder: boolean;
  isPacked: boolean;
}

const NAME = 'openDataset';

/** Undefined for a file of no known format. */
const trySniff = async (file: Entry) =>
  sniff(await openEntry(file), file.path).catch((error) => {
    if (error?.code === 'format') return undefined;
    throw error;
  });

/** By the first file that is not empty, as a job's first part may be. */
async function sniffFirst(files: Entry[]): Promise<ReaderName> {
  for (const entry of files) {
    const file = await openEntry(entry);
    if (entry.size ?? (await file.read(0, 1)).length) return sniff(file, entry.path);
  }
  throw formatError((await openEntry(files[0])).name, 'the file is empty.', 0);
}

function layoutRecipe({ source, options, split: wanted }: Input, { reader, splits }: Fit): Recipe {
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

function filesRecipe(input: Input, reader: ReaderName, chosen: Chosen<Entry>, kind: readonly Entry[]): Recipe {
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
  if (split === undefined && splits.length > 1) {
    warnings.push(`${NAME} reads the splits ${listed(splits)} as one. Give the files of one, or the split option.`);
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
function plainRecipe(input: Input, kind: Entry[]): Recipe {
  const names = splitFolders(kind.map(({ path }) => path)).map((folder) => folder?.name);
  const isAll = input.split === undefined && (input.reader !== undefined || !input.isFolder);
  const all = { entries: kind, splits: input.reader ? [] : namesOf(names), outside: [] };
  const chosen = isAll ? all : ofSplit(NAME, kind, names, input.split);
  const recipe = filesRecipe(input, 'files', chosen, kind);
  if (!input.isPacked || chosen.entries.length < input.files.length) return recipe;
  return { ...recipe, reader: 'archive', source: input.source, direct: true, warnings: [] };
}

/** The files of one split. Where they were named one by one, all are wanted unless a split is. */
function splitFiles({ split, isFolder }: Input, files: Entry[]): Chosen<Entry> {
  if (split !== undefined || isFolder) return chooseSplit(NAME, files, split);
  const splits = namesOf(splitsOfFiles(files.map(({ path }) => path)).map((found) => found?.name));
  return { entries: files, splits: splits.length > 1 ? splits : [], outside: [] };
}

async function dataRecipe(input: Input, files: Entry[]): Promise<Recipe> {
  const reader = input.reader ?? (await sniffFirst(files));
  // A file of Fuel's holds its splits itself.
  if (reader === 'hdf5' && input.split !== undefined && !splitsOfFiles(files.map(({ path }) => path)).some(Boolean)) {
    const recipe = filesRecipe(input, reader, { entries: files, splits: [], outside: [] }, files);
    return { ...recipe, options: { ...recipe.options, split: input.split }, split: input.split };
  }
  return filesRecipe(input, reader, splitFiles(input, files), files);
}

const twoWays = (readers: string[]) =>
  new ChoiceError(`${NAME}: the files can be read by ${readers.join(' or by ')}.`, 'reader', readers);

/** Of the kinds of file in a folder, the one that the named reader reads, or that is plainly the data. */
async function chooseKind({ reader }: Input, kinds: Entry[][]): Promise<Entry[]> {
  const [first] = kinds;
  const isPlain = isMedia(first[0].path);
  const rivals = kinds.slice(0, 8).filter((kind) => !isMedia(kind[0].path));
  if (reader) {
    const readers = await Promise.all(rivals.map(([file]) => trySniff(file)));
    return rivals[readers.indexOf(reader)] ?? rivals[0] ?? first;
  }
  // A few figures beside a table are no less likely the dataset than it is, and nor is one table beside another.
  const close = rivals.filter((kind) => !isAside(kind[0]) && (isPlain || kind.length === first.length));
  if (close.length === 0 || (!isPlain && close.length === 1)) return first;
  const readers = namesOf(await Promise.all(close.map(([file]) => trySniff(file)))).filter(
    (name) => name !== 'text' && name !== 'archive',
  );
  if (readers.length + +isPlain > 1) throw twoWays(isPlain ? ['files', ...readers] : readers);
  return first;
}

async function recipeOfFiles(input: Input): Promise<Recipe> {
  const { ctx, files, reader, options = {} } = input;
  if (reader && isLayout(reader)) {
    const fit = reader === 'classFolders' ? classSplits(files) : await fitOf(ctx, files, reader, options);
    // Where the layout is not found, its reader says what it needs.
    return layoutRecipe(input, { reader, splits: fit?.splits ?? (input.split ? [input.split] : []) });
  }
  if (reader === 'files') return plainRecipe(input, files);
  const hasMedia = files.some(({ path }) => isMedia(path));
  const hasTexts = kindsOf(files)[0]?.every(({ path }) => KINDS.text.test(path));
  if (!reader && files.length > 1 && (hasMedia || hasTexts)) {
    const fits = await fitsOf(ctx, files, options);
    if (fits.length > 1) throw twoWays(fits.map((fit) => fit.reader));
    if (fits.length === 1) return layoutRecipe(input, fits[0]);
  }
  if (!input.isFolder)
    return files.every(({ path }) => isMedia(path)) && !reader ? plainRecipe(input, files) : dataRecipe(input, files);

  const saved = await savedFiles(ctx, NAME, withPaths(files), input.split);
  if (saved) return savedRecipe(input, withPaths(files), saved);
  const kinds = kindsOf(files);
  const indexes = topIndexes(files);
  if (indexes.length > 0 && !(kinds[0] && isMedia(kinds[0][0].path))) return dataRecipe(input, indexes);
  if (kinds.length === 0)
    throw new ShardfeedError('option', `${NAME}: the folder holds no data files. Choose another.`);
  const kind = await chooseKind(input, kinds);
  if (!reader && isMedia(kind[0].path)) return plainRecipe(input, kind);
  // An archive of files that no reader knows, or of documents, is still an archive.
  if (
    !reader &&
    input.isPacked &&
    ((isAside(kind[0]) && kind.length > 1 && !/\.json$/i.test(kind[0].path)) || !(await trySniff(kind[0])))
  ) {
    return plainRecipe(input, files);
  }
  return dataRecipe(input, kind);
}

/** `arrow` follows the folder's `state.json` itself. */
function savedRecipe({ options }: Request, source: unknown, { split, splits }: Chosen<unknown>): Recipe {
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

/** A folder on a server cannot be listed, but may hold an index, itself or in the folder of a split. */
async function recipeOfUrl(ctx: SourceContext, folder: FileAtPath, request: Request): Promise<Recipe> {
  const { split } = request;
  let absence: unknown;
  for (const path of INDEXES.map((name) => (split ? `${encodeURIComponent(split)}/${name}` : name))) {
    const ref = sibling(folder.file, path);
    try {
      await ctx.open(ref).read(0, 1);
    } catch (error) {
      if (!isAbsent(error)) throw error;
      absence ??= error;
      continue;
    }
    const recipe = await detect(ctx, ref, { ...request, split: undefined });
    return { ...recipe, split, splits: split ? [split] : [], direct: false };
  }
  const saved = await savedAtUrl(ctx, NAME, folder, split);
  if (saved) return savedRecipe(request, folder.file, saved);
  const message = `${folder.path} cannot be listed, and has none of ${listed([...INDEXES, 'state.json'])}. Give the URL of a file or a zip. (${messageOf(absence)})`;
  throw new ShardfeedError('network', message, { cause: absence });
}

/** The archives that hold the dataset, if that is what the files are. */
async function unpack(
  input: Input,
): Promise<{ archives: Entry[]; contents: Contents; chosen?: Chosen<Entry> } | undefined> {
  const { files, reader } = input;
  const archives = files.length === 1 ? files : files.filter(({ path }) => !isNote(path));
  if (archives.length === 0 || reader === 'files' || reader === 'npz') return undefined;
  if (archives.length > 1 && !archives.every(({ path }) => ARCHIVE.test(path))) return undefined;
  if (reader === 'webdataset' && !/\.zip$/i.test(archives[0].path)) return undefined;
  if (reader && !ARCHIVE.test(archives[0].path) && !isLayout(reader)) return undefined;
  if (!(reader && ARCHIVE.test(archives[0].path)) && (await trySniff(archives[0])) !== 'archive') return undefined;
  const contents = await archiveContents(archives);
  const inner = splitsOfFiles(visibleFiles(contents.entries).map(({ path }) => path));
  if (inner.some(Boolean)) return { archives, contents };
  // Only the archives' own names tell the splits, if anything does.
  if (!splitsOfFiles(archives.map(({ path }) => path)).some(Boolean)) return { archives, contents };
  const chosen = chooseSplit(NAME, archives, input.split);
  const own = [...chosen.entries, ...chosen.outside];
  return { archives: own, contents: own.length < archives.length ? await archiveContents(own) : contents, chosen };
}

export async function detect(ctx: SourceContext, source: Folder, request: Request): Promise<Recipe> {
  const items = itemsOf(source, true);
  if (items.length === 1 && isFolderUrl(items[0])) return recipeOfUrl(ctx, items[0], request);
  const { entries, brokenLinks } = await looseContents(ctx, itemsOf(source));
  const isFolder =
    items.some((item) => !('file' in item)) ||
    (entries.length > 1 && entries.some((file) => !file.isUrl || isIndex(file) || nameOf(file.path) === 'state.json'));
  const listFiles = (all: Entry[]) => {
    if (!request.reader) refuseVersioned(NAME, all);
    return visibleFiles(all).filter(({ path }) => !isWorkFolder(path));
  };
  const files = isFolder ? listFiles(entries) : entries;
  const input: Input = { ...request, ctx, source, files, brokenLinks, isFolder, isPacked: false };
  if (request.reader === 'archive') {
    const chosen = splitFiles(input, files);
    return filesRecipe(input, 'archive', chosen, files);
  }
  const packed = await unpack(input);
  if (!packed) return recipeOfFiles(input);

  const { archives, contents, chosen } = packed;
  const refs = archives.map(({ ref }) => ref as FileRef);
  const [standIns, members] = withStandIns(contents.entries, refs);
  const opener = openMembers(ctx, members, contents.entries);
  const recipe = await recipeOfFiles({
    ...input,
    ...(chosen && { split: undefined }),
    ctx: opener,
    source: refs,
    files: listFiles(standIns),
    brokenLinks: contents.brokenLinks,
    isFolder: true,
    isPacked: true,
  });
  const readsArchives = recipe.source === refs;
  return {
    ...recipe,
    ...(chosen && { split: chosen.split, splits: chosen.splits }),
    direct: readsArchives && !chosen && archives.length === entries.length,
    members: readsArchives ? undefined : members,
  };
}
