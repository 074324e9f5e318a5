// A file opened as text, and the options that every text reader has.
import { checkFunction, checkOptions, optionError } from '../../base/check.ts';
import { decompressed, type Expand, expanded } from '../../base/compression/codec.ts';
import { CODECS } from '../../base/compression/codecs.ts';
import { Cursor } from '../../base/compression/cursor.ts';
import { messageOf, ShardfeedError } from '../../base/errors.ts';
import type { Json } from '../../base/values.ts';
import type { SourceContext } from '../../engine/plan/source.ts';
import { identityOf } from '../../io/files.ts';
import type { FileRef } from '../../io/types.ts';
import { checkEncoding, sniffEncoding, transcode } from './encoding.ts';
import { type Replay, replayed } from './replay.ts';
import { unpacked, withHead } from './unpack.ts';

/** The options that every text reader has. */
export interface TextFileOptions {
  /** Any name that `TextDecoder` knows. By default UTF-8, UTF-16 and Windows-1252 are recognised. */
  encoding?: string;
  /**
   * Changes each file's bytes before they are read as text, and after decompression. The stream's pieces have any
   * size. It may be called more than once for a file, and must give the same bytes each time.
   */
  transform?(bytes: AsyncIterable<Uint8Array>, file: string): AsyncIterable<Uint8Array | string>;
}

export interface TextFile {
  name: string;
  /** UTF-8, unless `guess` is set. */
  bytes: Replay;
  /** Whether nothing has named the encoding, so that the bytes may be Windows-1252. */
  guess: boolean;
  /** The offset of the first character, after a byte-order mark. */
  start: number;
  warn(message: string): void;
}

/** Spark leaves a part empty where it has no rows for it. */
const PART = /(^|[/\\])part-\d+[^/\\]*$/;

/** Checks the shared options, and refuses any that is neither shared nor in `own`. */
export function checkTextOptions(reader: string, options: TextFileOptions, own: readonly string[]): void {
  checkOptions(reader, options, [...own, 'encoding', 'transform']);
  if (options.encoding !== undefined) checkEncoding(`${reader}: encoding`, options.encoding);
  if (options.transform !== undefined) checkFunction(`${reader}: transform`, options.transform);
}

/** Functions are left out, as their text changes from build to build. */
export function textIdentity(files: readonly FileRef[], options: object): Json {
  return { files: files.map(identityOf), options: JSON.parse(JSON.stringify(options)) };
}

export async function openText(ctx: SourceContext, ref: FileRef, options: TextFileOptions): Promise<TextFile> {
  const stored = ctx.open(ref);
  const { name } = stored;
  // A transform may be the user's own way into an archive.
  const { bytes: raw, head } = options.transform
    ? await withHead(expanded(await decompressed(stored, CODECS), userTransform(options.transform)))
    : await unpacked(stored);
  if (head.length === 0 && !PART.test(name)) ctx.warn(`${name}: the file is empty.`);
  const encoding = sniffEncoding(head, name, options.encoding && checkEncoding('encoding', options.encoding));
  const isUtf8 = encoding === undefined || encoding === 'utf-8';
  return {
    name,
    bytes: isUtf8 ? raw : replayed(expanded(raw, transcode(encoding))),
    guess: encoding === undefined,
    start: head[0] === 0xef && head[1] === 0xbb && head[2] === 0xbf ? 3 : 0,
    warn: (message) => ctx.warn(`${name}: ${message}`),
  };
}

/** The file for a look at its head, before it is scanned. */
export function preview(file: TextFile): TextFile {
  return { ...file, bytes: { ...file.bytes, stream: file.bytes.peek } };
}

function userTransform(transform: NonNullable<TextFileOptions['transform']>): Expand {
  return async function* (pieces, file) {
    const input = new Cursor(pieces);
    // Copies, because the cache shares its bytes and a transform may well change them in place.
    async function* copies() {
      for await (const piece of input.stream()) yield new Uint8Array(piece);
    }
    try {
      for await (const piece of transform(copies(), file)) {
        if (typeof piece === 'string') yield new TextEncoder().encode(piece);
        else if (piece instanceof Uint8Array) yield piece;
        else throw optionError('What transform yields', 'a Uint8Array or a string', piece);
      }
    } catch (cause) {
      if (cause instanceof ShardfeedError) throw cause;
      throw new ShardfeedError('sample', `transform failed on ${file}: ${messageOf(cause)}`, { file, cause });
    } finally {
      await input.close();
    }
  };
}
