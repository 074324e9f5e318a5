// The files behind a list, a directory handle or a folder on the disk, each with its path.
import { mapLimited } from '../../base/concurrency.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { digest } from '../../base/random/hash.ts';
import { isRecord } from '../../base/values.ts';
import { checkFile, expandFiles, identityOf, nameOfBlob } from '../../io/files.ts';
import type { FileRef } from '../../io/types.ts';
import { listDisk, onDisk } from './disk.ts';
import { byPath, isJunk } from './paths.ts';

/** A file with the path that it has in a folder. */
export interface FileAtPath {
  path: string;
  file: FileRef;
}

/** A file, a file with its path, a directory handle, or under Node the path of a folder. */
export type FolderItem = FileRef | FileAtPath | FileSystemDirectoryHandle;

/** URLs, `File`s, directory handles, under Node the paths of files and folders, or a list of any of them. */
export type Folder = FolderItem | readonly FolderItem[] | FileList;

/** What a list of files cannot say. `listFolder` and `droppedFiles` put it on their lists, and cloning keeps it. */
export interface Gaps {
  /** Each with its closing slash. */
  emptyFolders?: string[];
  brokenLinks?: string[];
}

export type Item =
  | (FileAtPath & { /** Whether the path is only the file's URL. */ isUrl?: boolean })
  | { path: string; handle: FileSystemDirectoryHandle }
  | { path: string; disk: string };

export type Items = Item[] & Gaps;

export interface Listing extends Required<Gaps> {
  files: (FileAtPath & { isUrl?: boolean })[];
}

export const BROKEN_LINKS = 'link(s) that cannot be followed';

export function withGaps<T>(files: T[], { emptyFolders, brokenLinks }: Gaps): T[] & Gaps {
  return Object.assign(files, emptyFolders?.length && { emptyFolders }, brokenLinks?.length && { brokenLinks });
}

const isDirectory = (item: unknown): item is FileSystemDirectoryHandle =>
  (item as FileSystemHandle | undefined)?.kind === 'directory';

const hasPath = (item: unknown): item is FileAtPath => isRecord(item) && typeof item.path === 'string';

function itemOf(file: FileRef): Item {
  if (file instanceof Blob) return { path: nameOfBlob(file), file };
  const disk = onDisk(file);
  if (disk?.isFolder) return { path: disk.path.replace(/.*[/\\]/, ''), disk: disk.path };
  const path = identityOf(file).replaceAll('\\', '/');
  // In a path on the disk, a percent sign is itself.
  if (disk && !String(file).startsWith('file:')) return { path, file, isUrl: true };
  try {
    return { path: decodeURIComponent(path), file, isUrl: true };
  } catch {
    return { path, file, isUrl: true };
  }
}

export const isFolderUrl = (item: Item): item is FileAtPath => 'isUrl' in item && item.path.endsWith('/');

export const notListable = (path: string) =>
  new ShardfeedError('option', `${path} is a folder, which cannot be listed. Give its files, or a zip of it.`);

/** Checks a reader's argument, without reading any file. The URL of a folder is refused, unless `folderUrls` is set. */
export function itemsOf(folder: Folder, folderUrls = false): Items {
  const isList = Array.isArray(folder) || (typeof FileList === 'function' && folder instanceof FileList);
  const given = isList ? Array.from(folder as FolderItem[]) : [folder as FolderItem];
  // An empty list gets the error that every reader gives.
  if (given.length === 0) expandFiles([]);
  const items = given.flatMap((item): Item[] => {
    if (isDirectory(item)) return [{ path: item.name, handle: item }];
    if (hasPath(item)) {
      checkFile(item.file);
      return [{ path: item.path, file: item.file }];
    }
    // The name of a folder that exists is no pattern, whatever marks it holds.
    const isLiteral = typeof item === 'string' && /\{|::/.test(item) && onDisk(item)?.isFolder;
    return (isLiteral ? [item] : expandFiles(item)).map(itemOf);
  });
  const url = items.find(isFolderUrl);
  if (url && !folderUrls) throw notListable(url.path);
  return withGaps(items, isList ? (folder as Gaps) : {});
}

export const identityOfItems = (items: Items): string => digest(items.map(({ path }) => path).join('\n'));

async function walk(folder: FileSystemDirectoryHandle, prefix: string, empty: string[]): Promise<FileAtPath[]> {
  const handles: (FileSystemDirectoryHandle | FileSystemFileHandle)[] = [];
  for await (const handle of folder.values()) if (!isJunk(handle.name)) handles.push(handle);
  if (handles.length === 0) empty.push(prefix);
  const found = await mapLimited(handles, async (handle) => {
    const path = prefix + handle.name;
    // Named by its path, so that errors tell the many 001.jpg apart.
    const named = (file: File) => new File([file], path, { lastModified: file.lastModified });
    return isDirectory(handle) ? walk(handle, `${path}/`, empty) : [{ path, file: named(await handle.getFile()) }];
  });
  return found.flat().sort(byPath);
}

/** The files as they are given, with those of each folder in its place. */
export async function listItems(items: Items): Promise<Listing> {
  const [empty, broken] = [[items.emptyFolders ?? []], [items.brokenLinks ?? []]];
  const files = await mapLimited(items, async (item) => {
    if ('file' in item) return [item];
    if ('handle' in item) return walk(item.handle, `${item.path}/`, empty[empty.push([]) - 1]);
    // Beside others, a folder's own name is part of each path, as a class needs.
    const found = listDisk(item.disk, items.length > 1 ? `${item.path}/` : '');
    empty.push(found.emptyFolders);
    broken.push(found.brokenLinks);
    return found.files;
  });
  return { files: files.flat(), emptyFolders: empty.flat(), brokenLinks: broken.flat() };
}
