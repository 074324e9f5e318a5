// Folders on the disk, under Node. Its modules are not imported, as bundlers would try to resolve them for a page.
import { messageOf, ShardfeedError } from '../../base/errors.ts';

export interface DiskListing {
  files: { path: string; file: string }[];
  /** Each with its closing slash. */
  emptyFolders: string[];
  brokenLinks: string[];
}

/** What the disk has under a path or a `file:` URL. Undefined in a page, and for any other URL. */
export function onDisk(name: unknown): { path: string; isFolder: boolean } | undefined {
  if (!(typeof name === 'string' || name instanceof URL) || globalThis.location) return undefined;
  try {
    const isUrl = String(name).startsWith('file:');
    const path = isUrl ? process.getBuiltinModule('node:url').fileURLToPath(name) : String(name);
    const stats = process.getBuiltinModule('node:fs').statSync(path, { throwIfNoEntry: false });
    return stats && { path: process.getBuiltinModule('node:path').resolve(path), isFolder: stats.isDirectory() };
  } catch {
    return undefined;
  }
}

/** As a URL, in which braces and question marks in a name mean nothing. */
export const diskUrl = (path: string): string => process.getBuiltinModule('node:url').pathToFileURL(path).href;

/** Every file under `root`, sorted, with `prefix` before its path. Links are followed; hidden names are left out. */
export function listDisk(root: string, prefix = ''): DiskListing {
  const { readdirSync, realpathSync, statSync } = process.getBuiltinModule('node:fs');
  const { join } = process.getBuiltinModule('node:path');
  const listing: DiskListing = { files: [], emptyFolders: [], brokenLinks: [] };
  const walk = (folder: string, within: string, above: string[]): void => {
    const real = realpathSync(folder);
    if (above.includes(real)) return;
    const children = readdirSync(folder, { withFileTypes: true }).filter(({ name }) => !name.startsWith('.'));
    if (children.length === 0 && above.length > 0) listing.emptyFolders.push(within);
    for (const child of children.sort((a, b) => (a.name < b.name ? -1 : 1))) {
      const [inner, path] = [join(folder, child.name), within + child.name];
      const stats = child.isFile() || child.isDirectory() ? child : statSync(inner, { throwIfNoEntry: false });
      if (!stats) listing.brokenLinks.push(path);
      else if (stats.isDirectory()) walk(inner, `${path}/`, [...above, real]);
      else if (stats.isFile()) listing.files.push({ path, file: diskUrl(inner) });
    }
  };
  try {
    walk(root, prefix, []);
    return listing;
  } catch (cause) {
    const message = `${root} cannot be listed: ${messageOf(cause)}. Check that it is a folder.`;
    throw new ShardfeedError('network', message, { file: root, cause });
  }
}
