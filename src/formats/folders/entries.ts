// The files of a folder or an archive, opened.
import { decompressed } from '../../base/compression/codec.ts';
import { CODECS } from '../../base/compression/codecs.ts';
import { Cursor } from '../../base/compression/cursor.ts';
import { mapLimited } from '../../base/concurrency.ts';
import { formatError } from '../../base/errors.ts';
import type { SourceContext } from '../../engine/plan/source.ts';
import type { ByteFile, FileRef } from '../../io/types.ts';
import { followLinks, type Link } from '../archives/links.ts';
import { sliceOf } from '../archives/slice.ts';
import { isTarHeader, tarMembers } from '../archives/tar.ts';
import { isZip, openZipMember, readZipMember, type ZipEntry, zipDirectory } from '../archives/zip.ts';
import { type Gaps, type Items, listItems } from './listing.ts';
import { byPath, folderOf, isJunk, kindOf, nameOf } from './paths.ts';

export interface Entry {
  path: string;
  /** The file itself, or the archive that holds it. */
  file: ByteFile;
  /** What `file` was opened from. Absent in an archive. */
  ref?: FileRef;
  /** Whether the path is only the file's URL, and not its place in a folder. */
  isUrl?: boolean;
  /** Unknown for a URL. */
  size?: number;
  /** The bytes of the archive that hold it. */
  span?: { start: number; end: number };
  zip?: ZipEntry;
}

export interface Contents extends Required<Gaps> {
  entries: Entry[];
}

type Context = Pick<SourceContext, 'open'>;

export const ARCHIVE = /\.(zip|tar|tgz|tar\.(gz|bz2|zstd?|xz))$/i;
/** No system allows a longer path. */
const MOST_LINK_BYTES = 4096;

/** The files as they are given. */
export async function looseContents(ctx: Context, items: Items): Promise<Contents> {
  const { files, ...gaps } = await listItems(items);
  const entries = files.map(({ path, file, isUrl }) => ({
    path,
    isUrl,
    file: ctx.open(file),
    ref: file,
    size: file instanceof Blob ? file.size : undefined,
  }));
  return { entries, ...gaps };
}

async function zipMembers(file: ByteFile, folders: string[]): Promise<(Entry | Link)[]> {
  const all = await zipDirectory(file);
  for (const { path } of all) if (path.endsWith('/')) folders.push(path);
  return mapLimited(
    all.filter(({ path }) => !path.endsWith('/')),
    async (zip) => {
      if (!zip.link) return { path: zip.path, file, size: zip.size, span: zip, zip };
      const target = zip.size > MOST_LINK_BYTES ? '/' : new TextDecoder().decode(await readZipMember(file, zip));
      return { path: zip.path, target };
    },
  );
}

async function tarEntries(stored: ByteFile, folders: string[]): Promise<(Entry | Link)[]> {
  const file = await decompressed(stored, CODECS);
  // As a stream, so that a compressed tar is listed without being held.
  const cursor = new Cursor(file === stored ? [await file.read(0, 512)] : file.stream());
  if (!isTarHeader(await cursor.read(512).finally(() => cursor.close()))) {
    throw formatError(file.name, 'this is neither a zip nor a tar file. Check the URL.', 0);
  }
  const members: (Entry | Link)[] = [];
  const clean = (path: string) => path.replace(/^\.\//, '');
  const walk = tarMembers(file.stream(), file.name, {
    onLink: (path, target, hard) => members.push({ path: clean(path), target, hard }),
    onFolder: (path) => folders.push(clean(path).replace(/\/?$/, '/')),
  });
  for await (const { path, size, offset } of walk) {
    members.push({ path: clean(path), file, size, span: { start: offset, end: offset + size } });
  }
  return members;
}

/** The files in zips or tars, in the order in which they lie. A compressed tar is kept in memory once it is read. */
export async function archiveContents(archives: readonly { file: ByteFile }[]): Promise<Contents> {
  const folders: string[] = [];
  const found = await mapLimited(archives, async ({ file }) => {
    const head = await file.read(0, 512);
    return followLinks(await (isZip(head) && !isTarHeader(head) ? zipMembers : tarEntries)(file, folders));
  });
  const entries = found.flatMap(({ files }) => files);
  const brokenLinks = found.flatMap(({ broken }) => broken.filter((path) => !isJunk(path)));
  return { entries, emptyFolders: folders, brokenLinks };
}

/**
 * The files of a folder, sorted, or of the archives that are all that was given. An archive that lies in a folder of
 * images is just a file.
 */
export async function folderContents(ctx: Context, items: Items): Promise<Contents> {
  const given = await looseContents(ctx, items);
  const files = given.entries.sort(byPath);
  const isPacked = files.every(({ path }) => ARCHIVE.test(path)) || (files.length === 1 && !kindOf(files[0].path));
  const { entries, emptyFolders, brokenLinks } = isPacked && files.length > 0 ? await archiveContents(files) : given;

  // A folder is empty if no file at any depth shows in it: Git's `.gitkeep` does not.
  const filled = new Set<string>();
  const candidates = new Set(emptyFolders);
  for (const { path } of entries) {
    if (isJunk(nameOf(path))) candidates.add(folderOf(path));
    else for (let at = folderOf(path); at && !filled.has(at); at = folderOf(at.slice(0, -1))) filled.add(at);
  }
  return { entries, brokenLinks, emptyFolders: [...candidates].filter((folder) => !filled.has(folder)) };
}

/** An entry as a file of its own. */
export async function openEntry({ path, file, span, zip }: Entry): Promise<ByteFile> {
  if (zip) return openZipMember(file, zip);
  return span ? sliceOf(file, `${file.name}/${path}`, span.start, span.end - span.start) : file;
}
