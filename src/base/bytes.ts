// Bytes in pieces, and the one interface through which every format reads them.
import { ShardfeedError } from './errors.ts';
import { checkLimit, type Limit } from './limits.ts';

/** Bytes that cost time to compute, kept under the cache's budget. Any of them may be gone at any time. */
export interface DerivedStore {
  get(key: string): Promise<Uint8Array | undefined>;
  /** Takes a copy. Does nothing where there is no cache or no room. */
  put(key: string, bytes: Uint8Array): void;
}

/** An open file. Bytes that it returns may be shared with other readers: do not change or transfer them. */
export interface ByteFile {
  /** For errors and provenance. Holds no query string and no credentials. */
  readonly name: string;
  /** The length in bytes. Where a host hides it, asking may cost a whole download. */
  size(): Promise<number>;
  /**
   * Bytes `[start, end)`; fewer only where the file ends. Without arguments, the whole file. More bytes than `limit`
   * allows (by default, 2 GiB) are refused as soon as the file's length is known.
   */
  read(start?: number, end?: number, limit?: Limit): Promise<Uint8Array>;
  /**
   * The bytes from `start` on, in pieces whose sizes depend on timing, with bounded read-ahead. A paused stream
   * holds no connection that others wait for.
   */
  stream(start?: number): AsyncIterable<Uint8Array>;
  /** Changes whenever the content does, as far as the host tells: a validator, a hash, a length and a date. */
  version(): Promise<string>;
  /** Where a cached file keeps what was computed from it, for as long as this version is cached and there is room to spare. */
  readonly derived?: DerivedStore;
}

/** All of a file that must be held whole. One that is over `limit` is refused before it is downloaded. */
export async function readWhole(file: ByteFile, limit: Limit): Promise<Uint8Array> {
  const bytes = await file.read(0, Infinity, limit).catch((cause) => {
    if (!(cause instanceof RangeError)) throw cause;
    const message = `${file.name} does not fit in the memory that is left. Split it into smaller parts.`;
    throw new ShardfeedError('limit', message, { file: file.name, cause });
  });
  // A file that was in memory already has had no reason to refuse.
  checkLimit(limit, bytes.length, file.name, 0);
  return bytes;
}

/** The parts as one array. A single part is not copied. */
export function join(parts: readonly Uint8Array[]): Uint8Array {
  if (parts.length === 1) return parts[0];
  const whole = new Uint8Array(parts.reduce((sum, part) => sum + part.length, 0));
  let offset = 0;
  for (const part of parts) {
    whole.set(part, offset);
    offset += part.length;
  }
  return whole;
}

/** Whether the bytes from `at` on spell `text`, a character for each byte. */
export function hasText(bytes: Uint8Array, at: number, text: string): boolean {
  for (let i = 0; i < text.length; i++) if (bytes[at + i] !== text.charCodeAt(i)) return false;
  return true;
}
