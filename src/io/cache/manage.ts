// The cache as an application manages it.

export { type FillOptions, type FillProgress, fillCache } from '../fill.ts';
export type { CacheOptions } from '../types.ts';
export {
  type CacheEntry,
  type CacheUsage,
  cacheUsage,
  clearCache,
  listCache,
  persistCache,
} from './contents.ts';
