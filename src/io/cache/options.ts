// The cache's options and their defaults. The page checks them too, and must not load the cache for that.
import { checkChoice, checkNumber, checkOptions, optionError } from '../../base/check.ts';
import type { CacheOptions } from '../types.ts';

const DEFAULT_NAME = 'shardfeed';
const DEFAULT_BYTES = 2 * 2 ** 30;

export const CACHE_OPTIONS = ['name', 'maxBytes', 'revalidate'];

export function checkCache(options: CacheOptions): Required<CacheOptions> {
  checkOptions('cache', options, CACHE_OPTIONS);
  const { name = DEFAULT_NAME, maxBytes = DEFAULT_BYTES, revalidate = 'stale' } = options;
  if (typeof name !== 'string' || !name) throw optionError('cache.name', 'a name', name);
  checkChoice('cache.revalidate', revalidate, ['stale', 'always']);
  return { name, maxBytes: checkNumber('cache.maxBytes', maxBytes, 0), revalidate };
}
