// Where a writer's files go: a function, a folder that a page was given, or anything with these three methods.
import { optionError } from '../../base/check.ts';
import { ShardfeedError } from '../../base/errors.ts';

/** The bytes of one written file. */
export type Bytes = Uint8Array<ArrayBuffer>;

/** Stores the files of a writer. */
export interface Destination {
  /** Stores one whole file. The bytes are the destination's to keep. */
  write(name: string, bytes: Bytes): unknown;
  /** Called once, after the last file. */
  commit?(): unknown;
  /** Called instead of `commit` when writing fails or is aborted. */
  discard?(): unknown;
}

/** Where a writer puts its files. */
export type Target = Destination | Destination['write'] | FileSystemDirectoryHandle;

export function destinationOf(target: Target): Destination {
  if (typeof target === 'function') return { write: target };
  if (typeof target === 'object' && target !== null) {
    if ('getFileHandle' in target) return intoDirectory(target);
    if (typeof target.write === 'function') return target;
  }
  throw optionError('The target', 'a function, a directory handle, or toFolder(path) from shardfeed/node', target);
}

export function notEmpty(folder: string): ShardfeedError {
  const message = `${folder} already holds files, and nothing is ever overwritten. Choose a new or an empty folder.`;
  return new ShardfeedError('option', message, { file: folder });
}

function intoDirectory(directory: FileSystemDirectoryHandle): Destination {
  const written: string[] = [];
  return {
    async write(name, bytes) {
      if (written.length === 0 && !(await directory.keys().next()).done) throw notEmpty(directory.name || 'The folder');
      const file = await directory.getFileHandle(name, { create: true });
      written.push(name);
      const stream = await file.createWritable();
      await stream.write(bytes);
      await stream.close();
    },
    discard: () => Promise.allSettled(written.map((name) => directory.removeEntry(name))),
  };
}
