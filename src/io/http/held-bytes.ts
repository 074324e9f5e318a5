// What is at hand of one remote file: which version it is, and its bytes in memory and in the cache.

import { Lru } from '../../base/lru.ts';
import { PIECE_BYTES } from '../bytes.ts';
import type { Cache } from '../cache/cache.ts';
import type { Extent } from '../cache/extents.ts';
import type { Version } from '../cache/schema.ts';
import type { IoOptions } from '../types.ts';
import type { PendingRange } from './pending-ranges.ts';

/** Past this many ranges, asking the cache is cheaper than going through them. */
const MOST_WRITTEN = 16_384;

/** Where the files of one loader keep their bytes. */
export class Stores {
  readonly count: IoOptions['count'];
  readonly cache?: Cache;
  /** First bytes, which readers often look at twice. */
  readonly heads = new Lru<string, Uint8Array>(4 * 2 ** 20);
  /** Pieces of files that can only be had whole, as far as the cache does not take them. */
  readonly pieces = new Lru<string, Uint8Array>(256 * 2 ** 20);
  /** The files that were taken from the cache without a check, as their host had said that they would stay fresh. */
  readonly unchecked = new Set<HeldBytes>();
  trustsFreshness: boolean;
  files = 0;

  constructor(count: IoOptions['count'], cache?: Cache, trustsFreshness = false) {
    this.count = count;
    this.cache = cache;
    this.trustsFreshness = trustsFreshness;
  }

  /** One file has changed, so others may have. This loader checks those still to come, and the next one the rest. */
  distrustFreshness(): void {
    this.trustsFreshness = false;
    for (const held of this.unchecked) held.expire();
    this.unchecked.clear();
  }
}

/** A part of a read. Without `bytes`, it must be downloaded. */
export interface Span {
  start: number;
  end: number;
  bytes?: Uint8Array;
  cached?: boolean;
}

export class HeldBytes {
  readonly key: string;
  readonly cache?: Cache;
  /** Unknown until the host has answered or the cache has been found current. */
  version?: Version;
  readonly stores: Stores;
  readonly #id: number;
  /** The validator in the cache when this loader first looked, or '' for none. */
  #found?: string;
  /** For a file that the cache did not have: the ranges that this loader has put there since. */
  #written?: [start: number, end: number][];

  constructor(key: string, stores: Stores) {
    this.key = key;
    this.cache = stores.cache;
    this.stores = stores;
    this.#id = stores.files++;
    this.cache?.writer.own(key);
  }

  /** No byte lies at or after this offset. */
  get limit(): number {
    return this.version?.size ?? this.version?.bound ?? Infinity;
  }

  /** Takes over the cached version if `current` says that it is. */
  async adopt(current: (version: Version, isNew: boolean) => boolean | Promise<boolean>): Promise<void> {
    const stored = await this.cache?.version(this.key);
    if (stored === null && this.#found === undefined) [this.#found, this.#written] = ['', []];
    if (!stored) return;
    if (!this.version) this.#written = undefined;
    if (this.version) {
      if (stored.validator === this.version.validator) this.version.size ??= stored.size;
    } else if (await current(stored, stored.validator !== (this.#found ?? stored.validator))) this.learn(stored, true);
    this.#found ??= stored.validator;
  }

  /** `touch` says that the cache has this version. */
  learn(info: Partial<Version>, touch?: boolean): void {
    this.version = Object.assign(this.version ?? ({ key: this.key } as Version), info);
    this.cache?.writer.add({ version: this.version, replaces: this.#found, touch });
  }

  /** Makes the next loader check the file. */
  expire(): void {
    if (this.version?.fresh) this.learn({ fresh: undefined });
  }

  /** Whether the cache has every byte of `version`. */
  async isComplete(version: Version): Promise<boolean> {
    return (await this.cache?.isComplete(version)) ?? false;
  }

  /** What the cache has of `version`, which need not be the one that is being read. */
  async cached({ validator }: Version, start: number, end: number): Promise<Span[]> {
    return cover((await this.cache?.find(this.key, validator, start, end)) ?? [], start, end);
  }

  /** `[start, end)` up to the file's end, in order, as spans that are at hand and spans that are not. */
  async find(start: number, end: number): Promise<Span[]> {
    const extents: (Extent & { cached?: boolean })[] = [];
    const last = Math.min(end, this.limit);
    const remember = () => {
      for (let at = start - (start % PIECE_BYTES); at < last; at += PIECE_BYTES) {
        const bytes = this.stores.pieces.get(`${this.#id} ${at}`) ?? this.stores.heads.get(`${this.#id} ${at}`);
        if (bytes) extents.push({ start: at, bytes });
      }
      return cover(extents, start, last);
    };
    const spans = remember();
    if (!this.cache || !this.version || spans.every(({ bytes }) => bytes)) return spans;
    // A look-up waits for the writes in front of it, which would leave the link idle during a cold start.
    const absent = this.#written?.every(([from, to]) => to <= start || from >= last);
    if (absent && !this.cache.locks.heard.has(this.key)) return spans;
    for (const extent of await this.cache.find(this.key, this.version.validator, start, last)) {
      extents.push({ ...extent, cached: true });
    }
    // A download may have passed by meanwhile.
    const found = remember();
    for (const { bytes, cached } of found) if (bytes && cached) this.stores.count('cache.bytes', bytes.length);
    return found;
  }

  /** Fills `range` from memory and the cache, as far as they reach. */
  async recall(range: PendingRange): Promise<void> {
    for (const { start, bytes } of await this.find(range.at, range.end)) if (bytes) range.feed(start, bytes);
    if (range.at >= this.limit) range.finish();
  }

  /** `memory` says where the bytes stay too. They must then begin a piece. */
  keep(start: number, bytes: Uint8Array, memory?: 'heads' | 'pieces'): void {
    const version = this.version as Version;
    const place = `${this.#id} ${start}`;
    // These bytes were not among those that passed the hash.
    version.checked = undefined;
    if ((this.#written?.push([start, start + bytes.length]) ?? 0) > MOST_WRITTEN) this.#written = undefined;
    if (memory) this.stores[memory].set(place, bytes, bytes.length);
    this.cache?.put(version, { start, bytes }, this.#found).then((stored) => {
      if (stored && memory === 'pieces') this.stores.pieces.delete(place);
    });
  }

  /**
   * Runs `download` while no other tab downloads `parts`, and lets them go once its bytes are in the cache. With
   * `shared`, another tab may have just put them there. Several parts must be in ascending order.
   */
  async claim<T>(parts: (number | string)[], download: (shared: boolean) => Promise<T>): Promise<T> {
    const { cache } = this;
    await cache?.writer.room();
    const releases: ((() => void) | undefined)[] = [];
    try {
      if (cache?.writer.accepting) for (const part of parts) releases.push(await cache.locks.take(this.key, part));
      return await download(releases.length > 0);
    } finally {
      cache?.writer.flushed.then(() => {
        for (const release of releases) release?.();
      });
    }
  }
}

function cover(extents: (Extent & { cached?: boolean })[], start: number, end: number): Span[] {
  const spans: Span[] = [];
  let at = start;
  for (const { start: first, bytes, cached } of extents.sort((a, b) => a.start - b.start)) {
    const until = Math.min(end, first + bytes.length);
    if (until <= Math.max(at, first)) continue;
    if (first > at) spans.push({ start: at, end: first });
    at = Math.max(at, first);
    spans.push({ start: at, end: until, bytes: bytes.subarray(at - first, until - first), cached });
    at = until;
  }
  if (at < end) spans.push({ start: at, end });
  return spans;
}
