// The scratch file: a loader's own extension of its memory, in the origin-private file system. It may be missing, full
// or lost at any time, which costs only speed. Nothing in it outlives its loader, so its layout has no version.
import { messageOf } from '../base/errors.ts';
import { checkCache } from './cache/options.ts';
import type { CacheOptions } from './types.ts';

/** What is used of a `FileSystemSyncAccessHandle`, which only a dedicated worker has. */
interface SyncHandle {
  read(into: Uint8Array, options: { at: number }): number;
  write(bytes: Uint8Array, options: { at: number }): number;
  close(): void;
}

type FileHandle = FileSystemFileHandle & { createSyncAccessHandle(): Promise<SyncHandle> };

const FOLDER = 'shardfeed-scratch';
/** Ends every extent. A file that was cut off and then written on reads as zeros there. */
const END_MARK = 0xa5;

/** Where bytes lie in the file. `length` includes the end mark. */
export interface Extent {
  at: number;
  length: number;
}

const openFolder = async (create: boolean): Promise<FileSystemDirectoryHandle> =>
  (await navigator.storage.getDirectory()).getDirectoryHandle(FOLDER, { create });

/** Removes the scratch files that killed tabs have left. A running loader holds the lock that is named after its file. */
export async function removeStaleScratch(): Promise<void> {
  try {
    const folder = await openFolder(false);
    for await (const name of (folder as unknown as { keys(): AsyncIterable<string> }).keys()) {
      const remove = (lock: Lock | null): unknown => lock && folder.removeEntry(name).catch(() => {});
      await navigator.locks.request(`${FOLDER} ${name}`, { ifAvailable: true }, remove);
    }
  } catch {
    // There is no folder, or no such file system.
  }
}

export interface ScratchOptions {
  /** The file is as large as the cache may be, at most. */
  cache: false | CacheOptions;
  count(counter: 'scratch.bytes', amount: number): void;
  warn(message: string): void;
}

export class ScratchFile {
  readonly #options: ScratchOptions;
  readonly #swept?: Promise<void>;
  #budget: number;
  #size = 0;
  #handle?: SyncHandle;
  /** Lasts from the opening of the file to its removal. */
  #life?: Promise<unknown>;
  #opening = false;
  #closed = false;
  #wake = (): void => {};

  constructor(options: ScratchOptions) {
    this.#options = options;
    this.#budget = options.cache ? checkCache(options.cache).maxBytes : 0;
    if (options.cache) this.#swept = removeStaleScratch();
  }

  /** Whether the browser has yet to give or refuse the file. */
  get opening(): boolean {
    return this.#opening;
  }

  /** Whether `length` more bytes can be written now. */
  hasRoom(length: number): boolean {
    return this.#handle !== undefined && this.#size + length <= this.#budget;
  }

  /** Begins to open the file, once. Where the browser has none to give, there is never room. */
  open(): void {
    if (this.#budget <= 0 || this.#closed || this.#life) return;
    this.#opening = true;
    this.#life = this.#live()
      .catch(() => {})
      .finally(() => (this.#opening = false));
  }

  async #live(): Promise<void> {
    if (!('createSyncAccessHandle' in FileSystemFileHandle.prototype)) return;
    const name = crypto.randomUUID();
    await navigator.locks.request(`${FOLDER} ${name}`, async () => {
      const folder = await openFolder(true);
      try {
        const file = (await folder.getFileHandle(name, { create: true })) as FileHandle;
        // The cache and the application's own data share the quota, and matter more.
        const { quota = Infinity, usage = 0 } = (await navigator.storage.estimate?.()) ?? {};
        this.#budget = Math.min(this.#budget, (quota - usage) / 3);
        const handle = await file.createSyncAccessHandle();
        if (!this.#closed) {
          this.#handle = handle;
          this.#opening = false;
          await new Promise<void>((resolve) => (this.#wake = resolve));
        }
        handle.close();
      } finally {
        await folder.removeEntry(name);
      }
    });
  }

  /** Appends `bytes`, whose last one is overwritten with the end mark. Gives nothing if they are not stored. */
  write(bytes: Uint8Array): Extent | undefined {
    const extent = { at: this.#size, length: bytes.length };
    if (!this.hasRoom(bytes.length)) return undefined;
    bytes[bytes.length - 1] = END_MARK;
    this.#size += bytes.length;
    return this.#attempt((handle) => handle.write(bytes, extent) === bytes.length) ? extent : undefined;
  }

  /** Fills `into`, which has the extent's length. False if the bytes are lost. */
  read(extent: Extent, into: Uint8Array): boolean {
    const whole = this.#attempt((handle) => handle.read(into, extent) === extent.length && into.at(-1) === END_MARK);
    if (whole) this.#options.count('scratch.bytes', extent.length);
    return whole;
  }

  /** After any failure the file is given up, which also frees a full disk for the cache. */
  #attempt(access: (handle: SyncHandle) => boolean): boolean {
    if (!this.#handle) return false;
    let problem = 'it is cut off';
    try {
      if (access(this.#handle)) return true;
    } catch (error) {
      problem = messageOf(error);
    }
    this.#options.warn(
      `The scratch file is full or lost (${problem}), so later epochs are slower. Free some disk space.`,
    );
    this.close();
    return false;
  }

  /** Removes the file. */
  async close(): Promise<void> {
    this.#closed = true;
    this.#handle = undefined;
    this.#wake();
    await Promise.all([this.#life, this.#swept]);
  }
}
