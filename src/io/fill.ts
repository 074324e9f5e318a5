// Downloads files into the cache ahead of training.

import { checkFunction, checkNumber, checkOptions, optionError } from '../base/check.ts';
import { ShardfeedError } from '../base/errors.ts';
import { currentBase, listCache } from './cache/contents.ts';
import { CACHE_OPTIONS, checkCache } from './cache/options.ts';
import { asRemote, expandFiles, withoutSecrets } from './files.ts';
import { closedError } from './http/clock.ts';
import { cacheKey, resolveUrl } from './http/keys.ts';
import { createIo } from './io.ts';
import type { CacheOptions, FileRef, Files } from './types.ts';

/** How far `fillCache` has come. */
export interface FillProgress {
  /** The bytes that are in the cache or on their way there, whether or not they had to be downloaded. */
  bytes: number;
  /** The size of all files. Missing until it is known. */
  totalBytes?: number;
  /** The files that are done. */
  files: number;
  totalFiles: number;
}

/** The cache to fill, and how to watch or stop that. */
export interface FillOptions extends CacheOptions {
  onProgress?: (progress: FillProgress) => void;
  signal?: AbortSignal;
  /** Milliseconds without progress after which it gives up. Default 60,000. */
  timeout?: number;
}

const PARALLEL_FILES = 4;

/** Settles when every byte of `files` is in the cache, so that a loader can read them offline. Rejects otherwise. */
export async function fillCache(files: Files, options: FillOptions = {}): Promise<void> {
  checkOptions('fillCache', options, [...CACHE_OPTIONS, 'onProgress', 'signal', 'timeout']);
  const { onProgress = () => {}, signal, timeout = 60_000, ...rest } = options;
  checkFunction('onProgress', onProgress);
  checkNumber('timeout', timeout, 1);
  const cache = checkCache(rest);
  const base = currentBase();
  const refs = expandFiles(files);
  const keys = refs.map((file) => keyOf(file, base));
  if (!('indexedDB' in globalThis))
    throw new ShardfeedError('option', 'fillCache needs IndexedDB. Call it in a browser.');
  if (signal?.aborted) throw closedError();

  const stop = new AbortController();
  const abort = () => stop.abort();
  signal?.addEventListener('abort', abort);
  let trouble = 'Raise maxBytes, or free some disk space.';
  const warn = (message: string) => {
    if (message.startsWith('The cache')) trouble = message.replace(/\. What.*/, '.');
  };
  const tooLarge = (problem: string, file?: string) =>
    new ShardfeedError('limit', `${problem} in the cache. ${trouble}`, { file });
  const io = createIo({ base, cache, timeout, signal: stop.signal, count() {}, warn });
  const opened = refs.map((file) => io.open(file));
  const progress: FillProgress = { bytes: 0, files: 0, totalFiles: refs.length };
  const checkFit = (bytes: number) => {
    if (bytes > cache.maxBytes) throw tooLarge(`${bytes} bytes or more do not fit`);
  };
  const report = () => stop.signal.aborted || onProgress({ ...progress });

  const queue = opened.values();
  const download = async () => {
    for (const file of queue) {
      for await (const { length } of file.stream()) {
        progress.bytes += length;
        checkFit(progress.bytes);
        report();
      }
      progress.files++;
      report();
    }
  };
  // Sizes come beside the downloads and not before them, as some hosts tell them only at the end.
  const measure = async () => {
    const sizes = await Promise.all(opened.map((file) => file.size()));
    progress.totalBytes = sizes.reduce((sum, size) => sum + size, 0);
    checkFit(progress.totalBytes);
    report();
  };
  try {
    await Promise.all([...Array.from({ length: PARALLEL_FILES }, download), measure()]);
  } finally {
    signal?.removeEventListener('abort', abort);
    abort();
    await io.close();
  }
  const complete = new Set((await listCache(cache)).flatMap((entry) => (entry.complete ? [entry.key] : [])));
  const lost = opened.find((_, i) => !complete.has(keys[i]));
  if (lost) throw tooLarge(`${lost.name} could not be kept`, lost.name);
}

function keyOf(file: FileRef, base: string): string {
  const { url, key } = file instanceof Blob ? { url: 'blob:', key: undefined } : asRemote(file);
  const href = typeof url === 'string' ? resolveUrl(url, base, withoutSecrets(url)).href : 'https:';
  if (!/^https?:/.test(href)) throw optionError('A file for fillCache', 'an HTTP(S) URL', withoutSecrets(href));
  return cacheKey(key ?? href);
}
