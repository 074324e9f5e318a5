// The data files of a folder that Spark, Ray, pandas or Hugging Face's save_to_disk wrote.
import { readWhole } from '../../base/bytes.ts';
import { mapLimited } from '../../base/concurrency.ts';
import { formatError, ShardfeedError } from '../../base/errors.ts';
import type { SourceContext } from '../../engine/plan/source.ts';
import { identityOf, sibling } from '../../io/files.ts';
import type { FileRef } from '../../io/types.ts';
import { listed } from '../common/field-choice.ts';
import { LeftOut } from './left-out.ts';
import {
  BROKEN_LINKS,
  type FileAtPath,
  type Folder,
  type Items,
  isFolderUrl,
  itemsOf,
  listItems,
  notListable,
} from './listing.ts';
import { byPath, folderOf, isJunk, isNote, nameOf } from './paths.ts';
import { type Chosen, chooseSplit, namesOf, OUTSIDE, ofSplit, pickSplit, splitsOfFiles } from './splits.ts';

type Context = Pick<SourceContext, 'open' | 'warn'>;

export interface PartsRequest {
  /** For messages. */
  reader: string;
  /** Of the data files. Where no file of a folder has it, all are taken. */
  extension: RegExp;
  split?: string;
}

/** Checks a reader's argument, without reading any file. */
export const partsOf = (input: Folder): Items => itemsOf(input, true);

export const identityOfParts = (items: Items): string[] =>
  items.map((item) => ('file' in item ? identityOf(item.file) : item.path));

/** Hadoop's tools pass over these: the files of a job that is still running, and the logs of table formats. */
export const isWorkFolder = (path: string): boolean => /(^|\/)_(temporary|delta_log|spark_metadata)\//.test(path);

/** A folder that only a table format's log can read: its files hold old versions and deleted rows too. */
export function refuseVersioned(reader: string, files: readonly { path: string }[]): void {
  const log = files.find(({ path }) => /(^|\/)(_delta_log\/|metadata\/[^/]*\.metadata\.json$)/.test(path));
  if (!log) return;
  const message = `${reader}: ${log.path} shows a Delta or Iceberg table, whose files may hold deleted rows. Export it as plain Parquet, or name its files.`;
  throw new ShardfeedError('option', message);
}

/** The list of names under `key` in a small JSON file, or undefined if it has none. */
async function namesIn(ctx: Context, ref: FileRef, key: string): Promise<string[] | undefined> {
  const file = ctx.open(ref);
  const text = new TextDecoder().decode(await readWhole(file, 'header'));
  if (!text.includes(`"${key}"`)) return undefined;
  try {
    return JSON.parse(text)[key].map((item: string | { filename: string }) =>
      (typeof item === 'string' ? item : item.filename).toString(),
    );
  } catch (cause) {
    throw formatError(file.name, `its list "${key}" is damaged. Save the dataset again.`, 0, cause);
  }
}

/** The files that the `state.json` of a saved Hugging Face dataset names. The others are caches of `map`. */
export async function savedFiles<T extends FileAtPath>(
  ctx: Context,
  reader: string,
  files: readonly T[],
  split?: string,
): Promise<Chosen<T> | undefined> {
  const states = await mapLimited(
    files.filter(({ path }) => nameOf(path) === 'state.json'),
    async ({ path, file }) => ({ path, names: await namesIn(ctx, file, '_data_files') }),
  ).then((all) => all.filter(({ names }) => names));
  if (states.length === 0) return undefined;
  const known = new Map(files.map((file) => [file.path, file]));
  const folders = states.map(({ path }) => folderOf(path).slice(0, -1));
  const short = folders.map(nameOf);
  const isSplit = states.length > 1 || known.has(`${folderOf(folders[0])}dataset_dict.json`);
  const names = new Set(short).size === short.length ? short : folders;
  const chosen = isSplit ? ofSplit(reader, states, names, split) : chooseSplit(reader, states, split);
  const [{ path, names: parts = [] }] = chosen.entries;
  const entries = parts.map((name) => {
    const file = known.get(folderOf(path) + name);
    if (file) return file;
    throw formatError(path, `it names ${name}, which is not in its folder. Copy the whole folder.`);
  });
  return { ...chosen, entries, outside: [] };
}

/** The same for a folder on a server, which cannot be listed. Undefined if it holds no saved dataset. */
export async function savedAtUrl(
  ctx: Context,
  reader: string,
  folder: FileAtPath,
  wanted?: string,
): Promise<Chosen<FileAtPath> | undefined> {
  const inside = (path: string) => sibling(folder.file, path.split('/').map(encodeURIComponent).join('/'));
  const ask = (path: string, key: string) =>
    namesIn(ctx, inside(path), key).catch((error) => {
      if (isAbsent(error)) return undefined;
      throw error;
    });
  const own = await ask('state.json', '_data_files');
  const splits = own ? [] : await ask('dataset_dict.json', 'splits');
  if (!splits) return undefined;
  const split = pickSplit(reader, splits, wanted);
  const prefix = split ? `${split}/` : '';
  const names = own ?? (await namesIn(ctx, inside(`${prefix}state.json`), '_data_files'));
  const entries = names?.map((name) => ({ path: prefix + name, file: inside(prefix + name) }));
  return entries && { entries, split, splits, outside: [] };
}

/** Whether an error says that a file is not there. Some hosts answer with 403, or with a page of their own. */
export function isAbsent(error: unknown): boolean {
  if (!(error instanceof ShardfeedError)) return false;
  return error.status === 404 || error.status === 403 || /HTML|no such file/.test(error.message);
}

/** The files to read: those that were named, or the data files of one split of a folder. */
export async function partFiles(
  ctx: Context,
  items: Items,
  { reader, extension, split }: PartsRequest,
): Promise<FileAtPath[]> {
  if (items.some(isFolderUrl)) {
    const lists = await mapLimited(items, async (item) => {
      if (!isFolderUrl(item)) return (await listItems([item])).files;
      const saved = await savedAtUrl(ctx, reader, item, split);
      if (saved) return saved.entries;
      throw notListable(item.path);
    });
    return lists.flat();
  }
  const { files, brokenLinks } = await listItems(items);
  const isWhole =
    items.some((item) => !('file' in item)) ||
    files.some(({ path, isUrl }) => !isUrl && (isNote(path) || isJunk(path)));
  if (!isWhole) {
    if (split !== undefined) return chooseSplit(reader, files, split).entries;
    // Files that were named one by one are all wanted. Those of a dropped folder may not be.
    const dropped = files.filter(({ path, isUrl }) => !isUrl && path.includes('/')).map(({ path }) => path);
    const splits = namesOf(splitsOfFiles(dropped).map((found) => found?.name));
    if (splits.length > 1) ctx.warn(`${reader} reads the splits ${listed(splits)} as one. Give the files of one.`);
    return files;
  }
  refuseVersioned(reader, files);
  const visible = files.filter(({ path }) => !isJunk(path) && !isWorkFolder(path));
  const saved = await savedFiles(ctx, reader, visible, split);
  if (saved) return saved.entries;
  const data = visible.filter(({ path }) => !isNote(path));
  const isOwn = ({ path }: FileAtPath) => extension.test(path);
  const own = data.some(isOwn) ? data.filter(isOwn) : data;
  if (own.length === 0)
    throw new ShardfeedError('option', `${reader}: the folder holds no data files. Choose another.`);
  // Several folders that were named one by one are all wanted, whatever they are called.
  const isChosen = split === undefined && items.length > 1 && items.every((item) => !('file' in item));
  const { entries, outside } = isChosen ? { entries: own, outside: [] } : chooseSplit(reader, own.sort(byPath), split);
  const leftOut = new LeftOut();
  leftOut.add('file(s) of another kind', own === data ? [] : data.filter((file) => !isOwn(file)));
  leftOut.add(OUTSIDE, outside);
  leftOut.add(BROKEN_LINKS, brokenLinks);
  leftOut.report(reader, ctx.warn);
  return entries;
}
