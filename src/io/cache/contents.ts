// What the cache holds: listing it, measuring it, clearing it, and asking the browser to keep it.
import { deleteDB } from 'idb';
import { checkOptions } from '../../base/check.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { withDatabase } from '../database.ts';
import { asRemote, expandFiles } from '../files.ts';
import { Clock, LATE } from '../http/clock.ts';
import { cacheKey, resolveUrl } from '../http/keys.ts';
import { removeStaleScratch } from '../scratch.ts';
import type { CacheOptions, Files } from '../types.ts';
import { DERIVED } from './cache.ts';
import { Update } from './commit.ts';
import { CACHE_OPTIONS, checkCache } from './options.ts';
import { cacheDatabase, coversAll, type Database, type ExtentId, lengthOf, versionIn } from './schema.ts';

/** A file in the cache, or the results of one stage. */
export interface CacheEntry {
  /** The file's `key`, or its URL with a digest in place of the query. */
  key: string;
  /** `'derived'` for the results of a `cache()` stage. */
  kind: 'file' | 'derived';
  /** The bytes that it takes, with what is kept of its unzipped content. */
  bytes: number;
  /** The file's size, if it is known. */
  size?: number;
  /** Whether every byte of the file is there. */
  complete: boolean;
  /** When a loader last opened or wrote it, in milliseconds since 1970. */
  lastUsed: number;
}

/** What the cache holds in all, and what the browser allows. */
export interface CacheUsage {
  bytes: number;
  entries: number;
  /** What the browser allows the whole origin to store, if it tells. */
  quota?: number;
  /** Whether the browser has agreed not to clear the origin's storage. */
  persistent: boolean;
}

const MOST_WAIT_MS = 10_000;

/** What relative URLs resolve against outside a loader. */
export const currentBase = () => globalThis.document?.baseURI ?? globalThis.location?.href ?? '';

/** Everything in the cache, by key. Where there is no storage, nothing. */
export async function listCache(cache: CacheOptions = {}): Promise<CacheEntry[]> {
  const entries = await withCache(cache, async (db) => {
    const transaction = db.transaction(['files', 'extents']);
    const [records, ids] = await Promise.all([
      transaction.objectStore('files').getAll(),
      transaction.objectStore('extents').getAllKeys(),
      transaction.done,
    ]);
    const extents = new Map<string, ExtentId[]>();
    for (const id of ids) extents.get(id[0])?.push(id) ?? extents.set(id[0], [id]);
    return records.flatMap((record): CacheEntry[] => {
      const version = versionIn(record);
      if (!version) return [];
      const { key, size } = version;
      const own = extents.get(key) ?? [];
      const kind = key.startsWith(DERIVED) ? 'derived' : 'file';
      return [
        {
          key,
          kind,
          bytes: lengthOf(own),
          size,
          complete: coversAll(
            own.filter((id) => id[1] === version.validator),
            version,
          ),
          lastUsed: record.used,
        },
      ];
    });
  });
  return entries ?? [];
}

/** Measures the cache. Where there is no storage, it is empty. */
export async function cacheUsage(cache: CacheOptions = {}): Promise<CacheUsage> {
  const storage = globalThis.navigator?.storage;
  const entries = await listCache(cache);
  return {
    bytes: entries.reduce((sum, { bytes }) => sum + bytes, 0),
    entries: entries.length,
    quota: (await storage?.estimate?.().catch(() => undefined))?.quota,
    persistent: (await storage?.persisted?.().catch(() => false)) ?? false,
  };
}

/** Removes `files`, which may also be keys from `listCache`, or else everything. Running loaders go on. */
export async function clearCache({ files, ...cache }: CacheOptions & { files?: Files } = {}): Promise<void> {
  checkOptions('clearCache', cache, [...CACHE_OPTIONS, 'files']);
  const { name } = checkCache(cache);
  if (files === undefined) {
    await removeStaleScratch();
    // Deleting also works on a database that is damaged, or that a later release has upgraded.
    if ('indexedDB' in globalThis) await timely(name, (async () => deleteDB(name))().catch(unlessRefused(name)));
    return;
  }
  const keys = expandFiles(files).flatMap((file) => {
    if (file instanceof Blob) return [];
    const { url, key } = asRemote(file);
    if (key) return [cacheKey(key)];
    const text = url as string;
    return URL.canParse(text, currentBase() || undefined)
      ? [text, cacheKey(resolveUrl(text, currentBase(), '').href)]
      : [text];
  });
  await withCache(cache, (db) => {
    const update = new Update(db);
    return update.apply(async () => {
      for (const key of keys) await update.dropFile(key);
    });
  });
}

/** Asks the browser not to clear this origin's storage when the disk fills. Call it in the page; it may ask the user. */
export async function persistCache(): Promise<boolean> {
  return (await globalThis.navigator?.storage?.persist?.().catch(() => false)) ?? false;
}

async function withCache<T>(cache: CacheOptions, use: (db: Database) => Promise<T>): Promise<T | undefined> {
  const { name } = checkCache(cache);
  if (!('indexedDB' in globalThis)) return undefined;
  return timely(name, withDatabase(cacheDatabase(name), use).catch(unlessRefused(name)));
}

/** Storage that the browser refuses holds nothing. */
function unlessRefused(name: string): (cause: Error) => undefined {
  return (cause) => {
    if (cause?.name === 'SecurityError') return undefined;
    const message = `The cache "${name}" cannot be used (${cause?.name}). Call clearCache() to start it afresh.`;
    throw new ShardfeedError('format', message, { cause });
  };
}

async function timely<T>(name: string, work: Promise<T>): Promise<T> {
  const result = await new Clock().within(MOST_WAIT_MS, work);
  if (result !== LATE) return result;
  throw new ShardfeedError('timeout', `The cache "${name}" does not answer. Close other tabs of this site.`);
}
