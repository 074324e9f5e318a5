// Arrow's stream format, in which Hugging Face saves datasets: messages back to back, with no index.

import { Cursor, viewOf } from '../../base/compression/cursor.ts';
import { formatError } from '../../base/errors.ts';
import { checkLimit } from '../../base/limits.ts';
import type { Piece } from '../../engine/plan/source.ts';
import type { ByteFile } from '../../io/types.ts';
import type { Selection } from '../columnar/table.ts';
import { decoding, ensure } from '../common/guard.ts';
import { type Located, type LocatedBatch, locate } from './batches.ts';
import type { RecordBatch } from './columns.ts';
import { bufferRanges, DICTIONARY, type Header, type Message, readHeader, SCHEMA } from './message.ts';
import { readSchema, type Schema } from './schema.ts';

/** The offset of the next message, then those of the dictionaries that are in force there. */
export type Position = number[];

interface Framed {
  offset: number;
  end: number;
  header: Header;
  body: Uint8Array;
}

export type StreamSchema = Schema & { end: number };

/** A read of this size holds the header of all but the widest tables, and many messages if they are small. */
const HEADER_BYTES = 16_384;

/** The next `length` bytes of the message at `offset`. */
async function readPart(cursor: Cursor, file: string, offset: number, length: number): Promise<Uint8Array> {
  const bytes = await cursor.read(length);
  if (bytes.length === length) return bytes;
  const problem = offset === 0 ? 'this is not an Arrow file, or it is cut off' : 'the Arrow stream is cut off';
  throw formatError(file, `${problem}. Check the URL, and that its writer was closed.`, cursor.offset);
}

async function nextHeader(cursor: Cursor, file: string): Promise<Header | undefined> {
  const { offset } = cursor;
  const need = (length: number) => readPart(cursor, file, offset, length);
  // The end marker is optional, and so was the continuation marker before Arrow 0.15.
  if (offset > 0 && (await cursor.peek(1)).length === 0) return undefined;
  let length = viewOf(await need(4)).getUint32(0, true);
  if (length === 0xffffffff) length = viewOf(await need(4)).getUint32(0, true);
  else if (offset === 0 && length >= 2 ** 24) {
    throw formatError(
      file,
      'this is not an Arrow file or stream. Feather version 1 must be saved again as version 2.',
      0,
    );
  }
  if (length === 0) return undefined;
  checkLimit('header', length, file, offset);
  // Copied, so that a header does not keep the bodies around it in memory.
  const bytes = new Uint8Array(await need(length));
  const header = await decoding(file, offset, 'an Arrow message', () => readHeader(bytes));
  checkLimit('decompressed', header.bodyLength, file, offset);
  return header;
}

async function* messagesFrom(file: ByteFile, start: number): AsyncGenerator<Framed> {
  const cursor = new Cursor(file.stream(start), start);
  try {
    for (let offset = start; ; offset = cursor.offset) {
      const header = await nextHeader(cursor, file.name);
      if (!header) return;
      const body = await readPart(cursor, file.name, offset, header.bodyLength);
      yield { offset, end: cursor.offset, header, body };
    }
  } finally {
    await cursor.close();
  }
}

async function messageAt(file: ByteFile, offset: number): Promise<Framed> {
  for await (const message of messagesFrom(file, offset)) return message;
  throw formatError(file.name, 'an Arrow message is missing. Check the URL.', offset);
}

export async function streamSchema(file: ByteFile, selection: Selection): Promise<StreamSchema> {
  const { header, end } = await messageAt(file, 0);
  return decoding(file.name, 0, 'the Arrow schema', () => {
    const table = header.type === SCHEMA ? header.content : undefined;
    return { ...readSchema(file.name, table, header.version, selection), end };
  });
}

/** The dictionaries in force after the one in `header`, which adds to that of its id or replaces it. */
function withDictionary<T>(
  known: readonly (T & { id: number })[],
  { content }: Header,
  next: T,
): (T & { id: number })[] {
  const id = content.size(0);
  return [...known.filter((old) => content.byte(2) !== 0 || old.id !== id), { ...next, id }];
}

/** Goes from header to header, and fetches no more of the bodies than lies close to a header. */
export async function* locateBatches(file: ByteFile, schema: StreamSchema): AsyncGenerator<LocatedBatch> {
  let fetched = 0;
  async function* pieces(start: number) {
    for (fetched = start; ; ) {
      const piece = await file.read(fetched, fetched + HEADER_BYTES);
      if (piece.length === 0) return;
      fetched += piece.length;
      yield piece;
    }
  }
  let dictionaries: (Located & { id: number })[] = [];
  for (let offset = schema.end, cursor = new Cursor(pieces(offset), offset); ; ) {
    const header = await nextHeader(cursor, file.name);
    if (!header) return;
    const found = await decoding(file.name, offset, 'an Arrow message', () => {
      ensure(header.type !== SCHEMA, 'it is a second schema');
      const located = locate(file.name, schema, header, offset, cursor.offset);
      if (header.type === DICTIONARY) dictionaries = withDictionary(dictionaries, header, located);
      return located;
    });
    if (header.type !== DICTIONARY) yield { ...found, dictionaries };
    offset = cursor.offset + header.bodyLength;
    // From the last byte of the body, so that a stream that is cut off in it does not seem to end after it.
    if (offset > fetched) cursor = new Cursor(pieces(offset - 1), offset - 1);
    await readPart(cursor, file.name, found.offset, offset - cursor.offset);
  }
}

export async function* scanArrowStream(
  file: ByteFile,
  schema: StreamSchema,
  from: Position | undefined,
): AsyncGenerator<Piece<RecordBatch>> {
  let dictionaries: (Message & { id: number })[] = [];
  /** Keeps a dictionary, and gives a record batch that has rows. */
  const take = ({ offset, header, body }: Framed) =>
    decoding(file.name, offset, 'an Arrow message', (): Message | undefined => {
      ensure(header.type !== SCHEMA, 'it is a second schema');
      const buffers = bufferRanges(header, schema, 0).map(({ start, end }) => body.subarray(start, end));
      const message = { offset, header: header.bytes, buffers };
      if (header.type !== DICTIONARY) return header.batch.size(0) > 0 ? message : undefined;
      dictionaries = withDictionary(dictionaries, header, message);
      return undefined;
    });

  const [start, ...earlier] = from ?? [schema.end];
  for (const offset of earlier) await take(await messageAt(file, offset));
  for await (const message of messagesFrom(file, start)) {
    const records = await take(message);
    if (!records) continue;
    const data = { table: schema.table, schema: schema.message, dictionaries, records };
    yield { data, next: [message.end, ...dictionaries.map(({ offset }) => offset)] };
  }
}
