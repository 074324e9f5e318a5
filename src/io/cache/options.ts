// The cache's options and their defaults. The page checks them too, and must not load the cache for that.
import { checkNumber, checkOptions, optionError } from '../../base/check.ts';
import type { CacheOptions } from '../types.ts';

const DEFAULT_NAME = 'shardfeed';
const DEFAULT_BYTES = 2 * 2 ** 30;

export function checkCache(options: CacheOptions): Required<CacheOptions> {
  checkOptions('cache', options, ['name', 'maxBytes']);
  const { name = DEFAULT_NAME, maxBytes = DEFAULT_BYTES } = options;
  if (typeof name !== 'string' || !name) throw optionError('cache.name', 'a name', name);
  return { name, maxBytes: checkNumber('cache.maxBytes', maxBytes, 0) };
}
