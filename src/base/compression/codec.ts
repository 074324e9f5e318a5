// What all compressions share: a compressed file seen as the file inside it.

import type { ByteFile } from '../bytes.ts';
import { formatError, messageOf, type ShardfeedError } from '../errors.ts';
import { checkLimit, type Limit } from '../limits.ts';
import { Cursor, join, type Pieces } from './cursor.ts';

/** Decompresses a stream in bounded memory. `file` is the name for errors. */
export type Expand = (pieces: Pieces, file: string) => AsyncIterable<Uint8Array>;

export interface Codec {
  /** Whether a file that starts with these `HEAD_BYTES` bytes is compressed this way. */
  matches(head: Uint8Array): boolean;
  expand: Expand;
}

export const HEAD_BYTES = 16;

export function damaged(file: string, codec: string, offset: number, cause?: unknown): ShardfeedError {
  const detail = cause === undefined ? '' : ` (${messageOf(cause)})`;
  return formatError(file, `the ${codec} data is cut off or damaged${detail}. Copy the file again.`, offset, cause);
}

/** A whole stream in memory, up to `limit`. */
export async function gather(pieces: Pieces, file: string, limit: Limit = 'decompressed'): Promise<Uint8Array> {
  const parts: Uint8Array[] = [];
  let size = 0;
  for await (const piece of pieces) {
    size += piece.length;
    checkLimit(limit, size, file, 0);
    parts.push(piece);
  }
  return join(parts);
}

/** `bytes` decompressed by the first of `codecs` that matches, or as they are. */
export async function decompress(bytes: Uint8Array, file: string, codecs: readonly Codec[]): Promise<Uint8Array> {
  const codec = codecs.find(({ matches }) => matches(bytes.subarray(0, HEAD_BYTES)));
  return codec ? gather(codec.expand([bytes], file), file) : bytes;
}

/** The file inside `file`. Its `stream` needs bounded memory; `read` and `size` decompress it once and keep it. */
export function expanded(file: ByteFile, expand: Expand): ByteFile {
  let whole: Promise<Uint8Array> | undefined;
  const load = (limit?: Limit) => {
    whole ??= gather(expand(file.stream(), file.name), file.name, limit).catch((error) => {
      whole = undefined;
      throw error;
    });
    return whole;
  };
  return {
    name: file.name,
    version: () => file.version(),
    size: async () => (await load()).length,
    async read(start = 0, end = Infinity, limit = undefined) {
      // A limit is on what is asked for, so it can stop the decompression only where that is everything.
      return (await load(start === 0 && end === Infinity ? limit : undefined)).subarray(start, end);
    },
    async *stream(start = 0) {
      const cursor = new Cursor(whole ? [await whole] : expand(file.stream(), file.name));
      try {
        await cursor.skipTo(start);
        yield* cursor.stream();
      } finally {
        await cursor.close();
      }
    },
  };
}

/** Goes by the first bytes, not the name: a server may have unzipped a `.gz` file already. */
export async function decompressed(file: ByteFile, codecs: readonly Codec[]): Promise<ByteFile> {
  const head = await file.read(0, HEAD_BYTES);
  const codec = codecs.find(({ matches }) => matches(head));
  return codec ? expanded(file, codec.expand) : file;
}

/** The content of a file from `start` on. It reads the file as a stream only, so it needs no range requests to begin. */
export async function* contentOf(file: ByteFile, codecs: readonly Codec[], start = 0): AsyncGenerator<Uint8Array> {
  if (start > 0) return yield* (await decompressed(file, codecs)).stream(start);
  const cursor = new Cursor(file.stream());
  try {
    const head = await cursor.peek(HEAD_BYTES);
    const codec = codecs.find(({ matches }) => matches(head));
    yield* codec ? codec.expand(cursor.stream(), file.name) : cursor.stream();
  } finally {
    await cursor.close();
  }
}
