// From what a user gave, a URL, some files, a folder or an archive, to the call that reads it.
import { messageOf, ShardfeedError } from '../../base/errors.ts';
import type { SourceContext } from '../../engine/plan/source.ts';
import { sibling } from '../../io/files.ts';
import type { FileRef } from '../../io/types.ts';
import { listed } from '../common/field-choice.ts';
import { ARCHIVE, archiveContents, type Contents, type Entry, looseContents } from '../folders/entries.ts';
import { type FileAtPath, type Folder, isFolderUrl, itemsOf, notListable } from '../folders/listing.ts';
import { isAbsent, isWorkFolder, refuseVersioned, savedAtUrl } from '../folders/parts.ts';
import { isNote, nameOf, visibleFiles } from '../folders/paths.ts';
import { type Chosen, chooseSplit, splitsOfFiles } from '../folders/splits.ts';
import { chooseRecipe, trySniff } from './choose.ts';
import { INDEXES, isIndex } from './data-files.ts';
import { isLayout } from './layouts.ts';
import { openMembers, withStandIns } from './members.ts';
import { filesRecipe, type Input, NAME, type Recipe, type Request, savedRecipe, splitFiles } from './recipe.ts';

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
  const url = items.find(isFolderUrl);
  if (url) throw notListable(url.path);
  const { entries, brokenLinks } = await looseContents(ctx, items);
  const isFolder =
    items.some((item) => !('file' in item)) ||
    (entries.length > 1 && entries.some((file) => !file.isUrl || isIndex(file) || nameOf(file.path) === 'state.json'));
  const listFiles = (all: Entry[]) => {
    if (!request.reader) refuseVersioned(NAME, all);
    return visibleFiles(all).filter(({ path }) => !isWorkFolder(path));
  };
  const files = isFolder ? listFiles(entries) : entries;
  const isNamed = !isFolder || (items.length > 1 && items.every((item) => 'disk' in item));
  const input: Input = { ...request, ctx, source, files, brokenLinks, isFolder, isNamed, isPacked: false };
  if (request.reader === 'archive') {
    const chosen = splitFiles(input, files);
    return filesRecipe(input, 'archive', chosen, files);
  }
  const packed = await unpack(input);
  if (!packed) return chooseRecipe(input);

  const { archives, contents, chosen } = packed;
  const refs = archives.map(({ ref }) => ref as FileRef);
  const [standIns, members] = withStandIns(contents.entries, refs);
  const opener = openMembers(ctx, members, contents.entries);
  const recipe = await chooseRecipe({
    ...input,
    ...(chosen && { split: undefined }),
    ctx: opener,
    source: refs,
    files: listFiles(standIns),
    brokenLinks: contents.brokenLinks,
    isFolder: true,
    isNamed: false,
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
