// Writes a folder whole or not at all: files go to a hidden folder, and get their place at the end.
import { randomUUID } from 'node:crypto';
import { readdirSync, renameSync, rmSync, statSync } from 'node:fs';
import { mkdir, writeFile } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { optionError } from '../../base/check.ts';
import { messageOf, ShardfeedError } from '../../base/errors.ts';
import { type Destination, notEmpty } from '../../formats/shards/target.ts';

export function pathOf(name: string, path: string | URL): string {
  if (path instanceof URL) return fileURLToPath(path);
  if (typeof path !== 'string' || !path) throw optionError(name, 'a path', path);
  return path;
}

export function cannotWrite(path: string, cause: unknown): ShardfeedError {
  if (cause instanceof ShardfeedError) return cause;
  const message = `${path} cannot be written: ${messageOf(cause)}. Check the path, its permissions and the free space.`;
  return new ShardfeedError('option', message, { file: path, cause });
}

const PARTIAL = '.shardfeed-partial-';

/** Whether the folder exists. What a killed writer left in it does not count as files. */
function checkEmpty(folder: string): boolean {
  try {
    const stats = statSync(folder, { throwIfNoEntry: false });
    if (!stats) return false;
    if (stats.isDirectory() && readdirSync(folder).every((name) => name.startsWith(PARTIAL))) return true;
  } catch (cause) {
    throw cannotWrite(folder, cause);
  }
  throw notEmpty(folder);
}

/** A writer's target: a folder that is new or empty. The files appear only once the dataset is complete. */
export function toFolder(folder: string | URL): Required<Destination> {
  const path = resolve(pathOf('The folder', folder));
  // A folder that exists must stay the same one: it may be a mounted volume, or someone's working folder.
  const existed = checkEmpty(path);
  const partial = join(existed ? path : dirname(path), PARTIAL + randomUUID());
  const names: string[] = [];
  const discard = () => rmSync(partial, { recursive: true, force: true, maxRetries: 3 });
  return {
    async write(name, bytes) {
      try {
        await mkdir(partial, { recursive: true });
        // Without the flush, a power cut could leave the final name on bytes that never reached the disk.
        await writeFile(join(partial, name), bytes, { flag: 'wx', flush: true });
        names.push(name);
      } catch (cause) {
        throw cannotWrite(path, cause);
      }
    },
    commit() {
      try {
        // With no pause in which a signal is handled, and with the index last.
        if (checkEmpty(path)) for (const name of names) renameSync(join(partial, name), join(path, name));
        else renameSync(partial, path);
      } catch (cause) {
        throw cannotWrite(path, cause);
      }
      discard();
    },
    discard,
  };
}
