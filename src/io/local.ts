// Files that need no network: a Blob, and under Node a file on the disk.
import { messageOf, ShardfeedError } from '../base/errors.ts';
import { checkLimit, type Limit } from '../base/limits.ts';
import { checkRange, streamByReads } from './bytes.ts';
import { checkHash, checkSize } from './expected.ts';
import { closedError } from './http/clock.ts';
import { refusePlaceholder, SNIFF_BYTES } from './http/placeholder-pages.ts';
import type { ByteFile, IoOptions, RemoteFile } from './types.ts';

/** A file whose bytes are at hand. */
export interface Local {
  size: number;
  modified?: number;
  /** Exactly the bytes `[start, end)`, which are within `size`. */
  read(start: number, end: number): Promise<Uint8Array>;
}

export function localFile(
  name: string,
  open: () => Promise<Local> | Local,
  { count, signal }: IoOptions,
  expected: Partial<RemoteFile> = {},
): ByteFile {
  const explain = (cause: unknown): never => {
    if (cause instanceof ShardfeedError) throw cause;
    const problem = (cause as { code?: unknown }).code === 'ENOENT' ? 'there is no such file' : messageOf(cause);
    const message = `${name} cannot be read: ${problem}. Check that it exists and has not changed since it was chosen.`;
    throw new ShardfeedError('network', message, { file: name, cause });
  };
  const check = async () => {
    const local = await open();
    refusePlaceholder(name, await local.read(0, Math.min(SNIFF_BYTES, local.size)));
    checkSize(name, expected.size, local.size);
    if (expected.hash) {
      checkLimit('decompressed', local.size, name);
      await checkHash(name, expected.hash, await local.read(0, local.size));
    }
    return local;
  };
  let checked: Promise<Local> | undefined;
  const opened = () => (checked ??= check().catch(explain));

  const read = async (start = 0, end = Infinity, limit: Limit = 'decompressed') => {
    checkRange(name, start, end);
    const local = await opened();
    if (signal.aborted) throw closedError();
    const length = Math.min(end, local.size) - start;
    if (length <= 0) return new Uint8Array();
    checkLimit(limit, length, name, start);
    const bytes = await local.read(start, start + length).catch(explain);
    count('local.bytes', length);
    return bytes;
  };
  return {
    name,
    read,
    size: async () => (await opened()).size,
    stream: (start = 0) => streamByReads(read, start),
    version: () => opened().then(({ size, modified }) => `${size}-${modified ?? ''}`),
  };
}

export function openBlob(blob: Blob): Local {
  return {
    size: blob.size,
    modified: (blob as File).lastModified,
    read: async (start, end) => new Uint8Array(await blob.slice(start, end).arrayBuffer()),
  };
}

/** Opens the file for each read, so that thousands of shards hold no descriptors. */
export async function openDisk(name: string, base: string): Promise<Local> {
  // Not an import, which bundlers would try to resolve for the browser.
  const fs = globalThis.process?.getBuiltinModule?.('node:fs').promises;
  if (!fs) throw new Error('a page cannot read the disk. Serve the file over HTTP, or pass a File');
  const { fileURLToPath } = process.getBuiltinModule('node:url');
  const folder = base.startsWith('file:') ? fileURLToPath(new URL('.', base)) : base;
  const path = name.startsWith('file:') ? new URL(name) : process.getBuiltinModule('node:path').resolve(folder, name);
  const { size, mtimeMs } = await fs.stat(path);
  return {
    size,
    modified: mtimeMs,
    async read(start, end) {
      const handle = await fs.open(path);
      try {
        const bytes = new Uint8Array(end - start);
        let filled = 0;
        for (let got = 1; got > 0 && filled < bytes.length; filled += got) {
          got = (await handle.read(bytes, filled, bytes.length - filled, start + filled)).bytesRead;
        }
        const now = await handle.stat();
        if (filled === bytes.length && now.size === size && now.mtimeMs === mtimeMs) return bytes;
        throw new ShardfeedError('changed', `${name} changed while it was read. Start a new loader.`, { file: name });
      } finally {
        await handle.close();
      }
    },
  };
}
