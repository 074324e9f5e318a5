// What the cache stores. Any change but a new optional field needs a new VERSION, and an upgrade from the old one.
import type { DBSchema, IDBPDatabase } from 'idb';
import { hashText } from '../../base/random/hash.ts';
import type { DatabaseSpec } from '../database.ts';
import { checksum, serialChecksum } from './checksum.ts';

const VERSION = 1;
/** No extent of a file is longer, which bounds the search for those that reach into a range. */
export const MAX_EXTENT = 512 * 1024;

/** What a host says about a version of a file. */
export interface Validators {
  etag?: string;
  modified?: string;
  /** The length as sent, which under a `Content-Encoding` is not the size. */
  length?: number;
}

/** A host's word that a file will not change for `ms` from `since` on, for the request that `scope` names. */
export interface Freshness {
  since: number;
  ms: number;
  scope: string;
}

/** One version of a file, or one store of derived bytes. */
export interface Version extends Validators {
  key: string;
  /** Tells this version's extents from those of any other. Empty for derived bytes. */
  validator: string;
  size?: number;
  /** The size on the server, of a file that the browser unzipped. Manifests give this one. */
  zipped?: number;
  /** Whether it had to be asked for without a range. */
  plain?: boolean;
  /** Where the host hides the size: an offset that is known to be past the end. */
  bound?: number;
  /** Whether the host has answered with a range. */
  ranges?: boolean;
  /** Whether its URL redirected. */
  redirected?: boolean;
  fresh?: Freshness;
  /** A hash that its cached bytes were found to have. */
  checked?: string;
}

export interface FileRecord {
  version: Version;
  /** The checksum of `version`. */
  sum: number;
  /** When it was last opened or written, and by which loader. */
  used: number;
  run: string;
}

/** `part` is the validator, or for derived bytes their name. The budget is kept in the lengths that these give. */
export type ExtentId = [key: string, part: string, start: number, end: number];

/** It has one of two checksums: `sum` if the first release wrote it, and else `check`. */
export interface StoredExtent {
  id: ExtentId;
  bytes: ArrayBuffer;
  sum?: number;
  check?: number;
}

export interface Schema extends DBSchema {
  files: { key: string; value: FileRecord; indexes: { used: number } };
  /** Not Blobs, which WebKit refuses in a private window. */
  extents: { key: ExtentId; value: StoredExtent };
  totals: { key: 'bytes'; value: number };
}

export type Database = IDBPDatabase<Schema>;

export const STORES = ['files', 'extents', 'totals'] as const;

export const cacheDatabase = (name: string): DatabaseSpec<Schema> => ({
  name,
  version: VERSION,
  upgrade(db) {
    db.createObjectStore('files').createIndex('used', 'used');
    db.createObjectStore('extents', { keyPath: 'id' });
    db.createObjectStore('totals');
  },
});

/** The extents whose ids begin with `prefix`. An array sorts after every string and number. */
export const under = (...prefix: (string | number)[]) => IDBKeyRange.bound(prefix, [...prefix, []]);

export const lengthOf = (ids: ExtentId[]) => ids.reduce((sum, [, , start, end]) => sum + end - start, 0);

/** How far `ids`, which are in order, reach from `from` on without a gap. */
export function coveredUntil(ids: ExtentId[], from: number): number {
  return ids.reduce((until, [, , start, end]) => (start <= until ? Math.max(until, end) : until), from);
}

export const coversAll = (ids: ExtentId[], { size, bound }: Version) => coveredUntil(ids, 0) === (size ?? bound);

export const sumOfVersion = (version: Version) => hashText(JSON.stringify(version) ?? '');

/** The version in a record, unless that is missing or damaged. */
export function versionIn(record: FileRecord | undefined): Version | undefined {
  return record?.version && record.sum === sumOfVersion(record.version) ? record.version : undefined;
}

export function isSound([, , start, end]: ExtentId, { bytes: buffer, sum, check }: StoredExtent): boolean {
  if (buffer?.byteLength !== end - start) return false;
  const bytes = new Uint8Array(buffer);
  return check === undefined ? serialChecksum(bytes, start) === sum : checksum(bytes, start) === check;
}
