// Bytes in pieces, and the one interface through which every format reads them.

/** An open file. Bytes that it returns may be shared with other readers: do not change or transfer them. */
export interface ByteFile {
  /** For errors and provenance. Holds no query string and no credentials. */
  readonly name: string;
  /** The length in bytes. Where a host hides it, asking may cost a whole download. */
  size(): Promise<number>;
  /** Bytes `[start, end)`; fewer only where the file ends. Without arguments, the whole file. */
  read(start?: number, end?: number): Promise<Uint8Array>;
  /**
   * The bytes from `start` on, in pieces whose sizes depend on timing, with bounded read-ahead. A paused stream
   * holds no connection that others wait for.
   */
  stream(start?: number): AsyncIterable<Uint8Array>;
  /** Changes whenever the content does, as far as the host tells: a validator, a hash, a length and a date. */
  version(): Promise<string>;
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
