// The files of a drop, with the paths that a `File` alone does not keep.
import { mapLimited } from '../../base/concurrency.ts';
import { withGaps } from './listing.ts';
import { byPath, isJunk } from './paths.ts';

async function filesBelow(entry: FileSystemEntry, emptyFolders: string[]): Promise<File[]> {
  if (isJunk(entry.name)) return [];
  if (entry.isFile) {
    const file = await new Promise<File>((resolve, reject) => (entry as FileSystemFileEntry).file(resolve, reject));
    return [new File([file], entry.fullPath.slice(1), { type: file.type, lastModified: file.lastModified })];
  }
  const reader = (entry as FileSystemDirectoryEntry).createReader();
  const children: FileSystemEntry[] = [];
  // Each call gives some of the entries, in Chromium a hundred.
  for (;;) {
    const some = await new Promise<FileSystemEntry[]>((resolve, reject) => reader.readEntries(resolve, reject));
    if (some.length === 0) break;
    for (const child of some) children.push(child);
  }
  const files = (await mapLimited(children, (child) => filesBelow(child, emptyFolders))).flat();
  if (files.length === 0) emptyFolders.push(`${entry.fullPath.slice(1)}/`);
  return files;
}

/**
 * Every file of a `drop` event, those inside folders too, each named by its path and sorted by it. Call it on the
 * page before the handler returns, and pass the result to any reader, or to the workers as `args`.
 */
export async function droppedFiles(transfer: DataTransfer): Promise<File[]> {
  const emptyFolders: string[] = [];
  const found = Array.from(transfer.items, (item) => {
    const [entry, file] = [item.webkitGetAsEntry(), item.getAsFile()];
    // A file that a script put there may have no entry, or one that cannot be read.
    return entry?.isDirectory ? filesBelow(entry, emptyFolders) : file ? [file] : [];
  });
  const files = (await Promise.all(found)).flat().sort((a, b) => byPath({ path: a.name }, { path: b.name }));
  return withGaps(files, { emptyFolders });
}
