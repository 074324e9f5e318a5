// Chooses the reader and its files among those of a list, a folder or an archive.
import { formatError, ShardfeedError } from '../../base/errors.ts';
import { type Entry, openEntry } from '../folders/entries.ts';
import { savedFiles } from '../folders/parts.ts';
import { isMedia, KINDS, nameOf } from '../folders/paths.ts';
import { ChoiceError, namesOf, splitsOfFiles } from '../folders/splits.ts';
import { isAside, kindsOf, topIndexes, withPaths } from './data-files.ts';
import { classSplits, fitOf, fitsOf, isLayout } from './layouts.ts';
import type { ReaderName } from './readers.ts';
import {
  filesRecipe,
  type Input,
  layoutRecipe,
  NAME,
  plainRecipe,
  type Recipe,
  savedRecipe,
  splitFiles,
} from './recipe.ts';
import { sniff } from './sniff.ts';

/** Undefined for a file of no known format. */
export const trySniff = async (file: Entry) =>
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

/** A folder without labelled files: a saved dataset, shards with an index, or files of one kind. */
async function folderRecipe(input: Input): Promise<Recipe> {
  const { ctx, files, reader } = input;
  const saved = await savedFiles(ctx, NAME, withPaths(files), input.split);
  if (saved) return savedRecipe(input, withPaths(files), saved);
  const [kinds, indexes] = [kindsOf(files), topIndexes(files)];
  if (indexes.length > 0 && !(kinds[0] && isMedia(kinds[0][0].path))) return dataRecipe(input, indexes);
  if (kinds.length === 0) throw new ShardfeedError('option', `${NAME}: the folder holds no data files.`);
  const kind = await chooseKind(input, kinds);
  const [first] = kind;
  if (reader) return dataRecipe(input, kind);
  if (isMedia(first.path)) return plainRecipe(input, kind);
  // An archive of documents, or of files that no reader knows, is still an archive.
  const areDocuments =
    kind.length > 1 &&
    isAside(first) &&
    !/\.json$/i.test(first.path) &&
    !splitsOfFiles(kind.map(({ path }) => nameOf(path))).some(Boolean);
  const isPlain = input.isPacked && (areDocuments || (first.size !== 0 && !(await trySniff(first))));
  return isPlain ? plainRecipe(input, files) : dataRecipe(input, kind);
}

export async function chooseRecipe(input: Input): Promise<Recipe> {
  const { ctx, files, reader, options = {} } = input;
  if (reader && isLayout(reader)) {
    const fit = reader === 'classFolders' ? classSplits(files) : await fitOf(ctx, files, reader, options);
    // Where the layout is not found, its reader says what it needs.
    return layoutRecipe(input, { reader, splits: fit?.splits ?? (input.split ? [input.split] : []) });
  }
  if (reader === 'files') return plainRecipe(input, files);
  const media = files.filter(({ path }) => isMedia(path));
  const mayBeLabeled = media.length > 0 || kindsOf(files)[0]?.every(({ path }) => KINDS.text.test(path));
  if (!reader && files.length > 1 && mayBeLabeled) {
    const fits = await fitsOf(ctx, files, options);
    if (fits.length > 1) throw twoWays(fits.map((fit) => fit.reader));
    if (fits.length === 1) return layoutRecipe(input, fits[0]);
  }
  if (input.isFolder) return folderRecipe(input);
  return !reader && media.length === files.length ? plainRecipe(input, files) : dataRecipe(input, files);
}
