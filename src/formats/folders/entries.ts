// The files behind a list, a directory handle or an archive, each with its path.

import { decompressed } from '../../base/compression/codec.ts';
import { CODECS } from '../../base/compression/codecs.ts';
import { formatError, ShardfeedError } from '../../base/errors.ts';
import { digest } from '../../base/random/hash.ts';
import { isRecord } from '../../base/values.ts';
import type { SourceContext } from '../../engine/plan/source.ts';
import { checkFile, expandFiles, identityOf, nameOfBlob } from '../../io/files.ts';
import type { ByteFile, FileRef } from '../../io/types.ts';
import { isTarHeader, tarMembers } from '../archives/tar.ts';
import { isZip, type ZipEntry, zipEntries } from '../archives/zip.ts';
import { mapLimited } from '../common/limited.ts';

/** A file with the path that it has in a folder. */
export interface FileAtPath {
  path: string;
  file: FileRef;
}

type FolderItem = FileRef | FileAtPath | FileSystemDirectoryHandle;

/** URLs, `File`s, directory handles, or a list of any of them. */
export type Folder = FolderItem | readonly FolderItem[] | FileList;

export interface Entry {
  path: string;
  /** The file itself, or the archive that holds it. */
  file: ByteFile;
  /** Unknown for a URL. */
  size?: number;
  /** The bytes of the archive that hold it. */
  span?: { start: number; end: number };
  zip?: ZipEntry;
}

const JUNK = /(^|\/)(\.[^/.][^/]*|__MACOSX|Thumbs\.db|ehthumbs\.db|desktop\.ini|@eaDir)(\/|$)/i;

/** Whether a path is hidden, or is what a file manager leaves behind. */
export const isJunk = (path: string): boolean => JUNK.test(path);
export const byPath = (a: { path: string }, b: { path: string }): number => (a.path < b.path ? -1 : +(a.path > b.path));

const isDirectory = (item: unknown): item is FileSystemDirectoryHandle =>
  (item as FileSystemHandle | undefined)?.kind === 'directory';

const hasPath = (item: unknown): item is FileAtPath => isRecord(item) && typeof item.path === 'string';

function pathOf(file: FileRef): string {
  if (file instanceof Blob) return nameOfBlob(file);
  const path = identityOf(file).replaceAll('\\', '/');
  try {
    return decodeURIComponent(path);
  } catch {
    return path;
  }
}

export type Items = (FileAtPath | FileSystemDirectoryHandle)[];

/** Checks a reader's argument, without reading anything. */
export function itemsOf(folder: Folder): Items {
  const isList = Array.isArray(folder) || (typeof FileList === 'function' && folder instanceof FileList);
  const items = isList ? Array.from(folder as FolderItem[]) : [folder as FolderItem];
  // An empty list gets the error that every reader gives.
  if (items.length === 0) expandFiles([]);
  return items.flatMap((item): Items => {
    if (isDirectory(item)) return [item];
    if (hasPath(item)) {
      checkFile(item.file);
      return [item];
    }
    return expandFiles(item).map((file) => {
      const path = pathOf(file);
      if (!path.endsWith('/')) return { path, file };
      throw new ShardfeedError(
        'option',
        `${path} is a folder, which cannot be listed. Give its files, or a zip of it.`,
      );
    });
  });
}

export const identityOfItems = (items: Items): string =>
  digest(items.map((item) => (isDirectory(item) ? item.name : item.path)).join('\n'));

async function walk(folder: FileSystemDirectoryHandle, prefix: string): Promise<FileAtPath[]> {
  const handles: (FileSystemDirectoryHandle | FileSystemFileHandle)[] = [];
  for await (const handle of folder.values()) if (!isJunk(handle.name)) handles.push(handle);
  const found = await mapLimited(handles, async (handle) => {
    const path = prefix + handle.name;
    // Named by its path, so that errors tell the many 001.jpg apart.
    const named = (file: File) => new File([file], path, { lastModified: file.lastModified });
    return isDirectory(handle) ? walk(handle, `${path}/`) : [{ path, file: named(await handle.getFile()) }];
  });
  return found.flat().sort(byPath);
}

/** The files as they are given. */
export async function looseEntries(ctx: SourceContext, items: Items): Promise<Entry[]> {
  const files = await mapLimited(items, async (item) => (isDirectory(item) ? walk(item, `${item.name}/`) : [item]));
  return files.flat().map(({ path, file }) => ({
    path,
    file: ctx.open(file),
    size: file instanceof Blob ? file.size : undefined,
  }));
}

/** The files in a zip or a tar, in the order in which they lie. A compressed tar is kept in memory. */
export async function archiveEntries(stored: ByteFile): Promise<Entry[]> {
  const head = await stored.read(0, 512);
  if (isZip(head) && !isTarHeader(head)) {
    const members = await zipEntries(stored);
    return members.map((zip) => ({ path: zip.path, file: stored, size: zip.size, span: zip, zip }));
  }
  const file = await decompressed(stored, CODECS);
  if (!isTarHeader(await file.read(0, 512))) {
    throw formatError(file.name, 'this is neither a zip nor a tar file. Check the URL.', 0);
  }
  const entries: Entry[] = [];
  for await (const { path, size, offset } of tarMembers(file.stream(), file.name)) {
    entries.push({ path: path.replace(/^\.\//, ''), file, size, span: { start: offset, end: offset + size } });
  }
  return entries;
}
