// The files under a folder on the disk, in the form that the folder readers take.
import { readdirSync, realpathSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { messageOf, ShardfeedError } from '../../base/errors.ts';
import { pathOf } from './folder.ts';

/** Every file under `folder`, sorted, with its path within it. Links are followed; hidden names are left out. */
export function listFolder(folder: string | URL): { path: string; file: string }[] {
  const root = pathOf('The folder', folder);
  const walk = (path: string, prefix: string, above: string[]): { path: string; file: string }[] => {
    const real = realpathSync(path);
    if (above.includes(real)) return [];
    return readdirSync(path)
      .filter((name) => !name.startsWith('.'))
      .sort()
      .flatMap((name) => {
        const inner = join(path, name);
        const stats = statSync(inner, { throwIfNoEntry: false });
        if (stats?.isDirectory()) return walk(inner, `${prefix}${name}/`, [...above, real]);
        // As a URL, in which braces and question marks in a name mean nothing.
        return stats?.isFile() ? [{ path: prefix + name, file: pathToFileURL(inner).href }] : [];
      });
  };
  try {
    return walk(root, '', []);
  } catch (cause) {
    const message = `${root} cannot be listed: ${messageOf(cause)}. Check that it is a folder.`;
    throw new ShardfeedError('network', message, { file: root, cause });
  }
}
