// References to files, and the input of one loader.
import type { ByteFile, DerivedStore } from '../base/bytes.ts';

export type { ByteFile, DerivedStore };

/** A file on a server, with what a plain URL cannot say. */
export interface RemoteFile {
  /** A function is asked again when the server refuses the URL, so that a signed URL can be refreshed. */
  url: string | (() => string | Promise<string>);
  /** The file's name in the cache, in checkpoints and in errors. Needed when `url` is a function. */
  key?: string;
  /** Sent to the origin of `url` only. A function is asked again after a 401. */
  headers?: Record<string, string> | (() => Record<string, string> | Promise<Record<string, string>>);
  credentials?: RequestCredentials;
  /** The length, when a manifest gives it. A file of another length is refused. */
  size?: number;
  /** The expected hash of the whole file. Such a file is downloaded and checked before any of it is used. */
  hash?: FileHash;
}

/** What a whole file must hash to. */
export interface FileHash {
  algorithm: 'sha1' | 'sha256' | 'sha384' | 'sha512';
  hex: string;
  /**
   * For a `.gz` file: the hash of its content, which counts where the host has the browser unzip the file. A function
   * is asked only then.
   */
  unzipped?: string | (() => Promise<string | undefined>);
}

/** One file: a URL (a path under Node), a `File` or `Blob`, or a `RemoteFile`. */
export type FileRef = string | URL | Blob | RemoteFile;

/** One or many files. A URL may hold a brace pattern such as `shard-{000..099}.tar`. */
export type Files = FileRef | readonly FileRef[];

/** Which cache to use, how large it may be, and when its files are checked. */
export interface CacheOptions {
  /** The IndexedDB database. Default `'shardfeed'`. */
  name?: string;
  /** The budget in bytes for all loaders and tabs that use `name`. Default 2 GiB. */
  maxBytes?: number;
  /**
   * Which cached files a loader checks for changes: those that `Cache-Control` no longer calls fresh (`'stale'`, the
   * default), or all of them.
   */
  revalidate?: 'stale' | 'always';
}

export interface IoOptions {
  /** What relative URLs resolve against: the page, or under Node the working folder. */
  base: string;
  cache: false | CacheOptions;
  /** Milliseconds after which the loader gives up. A request that is silent for a fraction of it is tried again. */
  timeout: number;
  /** Stops every request at once. */
  signal: AbortSignal;
  /** Adds to a counter of `stats()`. */
  count(counter: IoCounter, amount: number): void;
  /** Reports something that costs speed but not correctness, such as a refused cache. */
  warn(message: string): void;
}

export type IoCounter =
  | 'network.bytes'
  | 'network.requests'
  | 'network.retries'
  /** Milliseconds in which at least one request was under way. */
  | 'network.ms'
  /** Milliseconds of pause that rate limits have begun, and how many of them have passed. */
  | 'network.pauseMs'
  | 'network.pausedMs'
  | 'cache.bytes'
  | 'cache.ms'
  /** Signs of life from another tab's download that this loader waits for. */
  | 'cache.waits'
  /** Bytes from `Blob`s and from the disk. */
  | 'local.bytes';

/** All input of one loader. */
export interface Io {
  /** Makes no request yet. Opening the same file twice shares what is known about it. */
  open(file: FileRef): ByteFile;
  /** `name` must change whenever the bytes under its keys would. */
  derived(name: string): DerivedStore;
  /** Drops the cached bytes of the file called `name`, which a reader found damaged: that may have happened on the way. */
  discard(name: string): Promise<void>;
  /** Waits for pending cache writes, and lets go of the cache. */
  close(): Promise<void>;
}
