// Fetches the parts of an HDF5 file that the library asks for, and keeps the latest.

import { startsWith } from '../../base/compression/cursor.ts';
import { formatError } from '../../base/errors.ts';
import { checkLimit } from '../../base/limits.ts';
import { Lru } from '../../base/lru.ts';
import type { ByteFile } from '../../io/types.ts';
import { readExactly } from '../common/fixed-rows.ts';
import { decoding } from '../common/guard.ts';
import { attempt, type CopyBytes, loadLibrary, type Session } from './library.ts';

/** Runs `work` on the open file, as often as it takes. `what` names the part of the file for errors. */
export type Use = <T>(what: string, work: (session: Session) => T) => Promise<T>;

/** The pages of all files of a source by file and number. */
export type PageCache = Lru<string, Uint8Array>;

const PAGE_BYTES = 65_536;
const MOST_PAGES = 512;
const MOST_PAGES_AHEAD = 64;
const SIGNATURE = [0x89, 0x48, 0x44, 0x46];

export const pageCache = (): PageCache => new Lru(MOST_PAGES);

/** The signature lies at 0, or after a user's block of 512 bytes or a power of two above. */
async function checkSignature(file: ByteFile, size: number): Promise<void> {
  for (let at = 0; at < size; at = Math.max(512, 2 * at))
    if (startsWith(await file.read(at, at + 4), SIGNATURE)) return;
  throw formatError(file.name, 'this is not an HDF5 file. Check the URL.', 0);
}

export async function openPages(file: ByteFile, cache: PageCache, key: number): Promise<Use> {
  const size = await file.size();
  await checkSignature(file, size);
  const h5 = await loadLibrary();
  /** Chunks are read side by side, and most of them want the same index pages. */
  const arriving = new Map<number, Promise<unknown>>();

  return (what, work) => {
    // Held here too, so that other work cannot push out what this work is waiting to use.
    const held = new Map<number, Uint8Array>();
    const pageAt = (number: number) => {
      const page = held.get(number) ?? cache.get(`${key}:${number}`);
      if (page && !held.has(number)) keep(number, page);
      return page;
    };
    const keep = (number: number, page: Uint8Array) => {
      held.set(number, page);
      cache.set(`${key}:${number}`, page);
    };
    const copy: CopyBytes = ({ start, end }, target) => {
      for (let at = start; at < end; ) {
        const part = pageAt(Math.floor(at / PAGE_BYTES))
          ?.subarray(at % PAGE_BYTES)
          .subarray(0, end - at);
        if (!part) return false;
        target.set(part, at - start);
        at += part.length;
      }
      return true;
    };
    const load = async (first: number, end: number) => {
      const numbers = Array.from({ length: end - first }, (_, i) => first + i);
      const loading = readExactly(file, first * PAGE_BYTES, Math.min(size, end * PAGE_BYTES)).then((bytes) => {
        // Copied, so that one page does not keep a long read in memory.
        for (let at = 0; at < bytes.length; at += PAGE_BYTES)
          keep(first++, new Uint8Array(bytes.subarray(at, at + PAGE_BYTES)));
      });
      for (const number of numbers) arriving.set(number, loading);
      await loading.finally(() => {
        for (const number of numbers) arriving.delete(number);
      });
    };

    return decoding(file.name, 0, what, async () => {
      for (let ahead = 1, last = -1; ; ) {
        const result = attempt(h5, size, copy, work);
        if ('value' in result) return result.value;
        let first = Math.floor(result.missing.start / PAGE_BYTES);
        while (pageAt(first)) first++;
        if (arriving.has(first)) {
          await arriving.get(first);
          continue;
        }
        // Misses that follow each other are a run of small chunks or strings, of which more are to come.
        ahead = first === last ? Math.min(2 * ahead, MOST_PAGES_AHEAD) : 1;
        const end = Math.max(first + ahead, Math.ceil(result.missing.end / PAGE_BYTES));
        last = first + 1;
        while (last < end && !arriving.has(last) && !pageAt(last)) last++;
        checkLimit('decompressed', (held.size + last - first) * PAGE_BYTES, file.name, result.missing.start);
        await load(first, last);
      }
    });
  };
}
