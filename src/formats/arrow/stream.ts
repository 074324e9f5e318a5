// Arrow's stream format, in which Hugging Face saves datasets: messages back to back, with no index.

import { Cursor, viewOf } from '../../base/compression/cursor.ts';
import { formatError } from '../../base/errors.ts';
import { checkLimit } from '../../base/limits.ts';
import type { Piece } from '../../engine/plan/source.ts';
import type { ByteFile } from '../../io/types.ts';
import { decoding, ensure } from '../common/guard.ts';
import type { Chosen } from '../common/names.ts';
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

async function nextMessage(cursor: Cursor, file: string): Promise<Framed | undefined> {
  const { offset } = cursor;
  const need = async (length: number) => {
    const bytes = await cursor.read(length);
    if (bytes.length === length) return bytes;
    const problem = offset === 0 ? 'this is not an Arrow file, or it is cut off' : 'the Arrow stream is cut off';
    throw formatError(file, `${problem}. Check the URL, and that its writer was closed.`, cursor.offset);
  };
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
  const bytes = await need(length);
  const header = await decoding(file, offset, 'an Arrow message', () => readHeader(bytes));
  checkLimit('decompressed', header.bodyLength, file, offset);
  const body = await need(header.bodyLength);
  return { offset, end: cursor.offset, header, body };
}

async function* messagesFrom(file: ByteFile, start: number): AsyncGenerator<Framed> {
  const cursor = new Cursor(file.stream(start), start);
  try {
    for (let next = await nextMessage(cursor, file.name); next; next = await nextMessage(cursor, file.name)) yield next;
  } finally {
    await cursor.close();
  }
}

async function messageAt(file: ByteFile, offset: number): Promise<Framed> {
  for await (const message of messagesFrom(file, offset)) return message;
  throw formatError(file.name, 'an Arrow message is missing. Check the URL.', offset);
}

export async function streamSchema(file: ByteFile, columns?: Chosen): Promise<Schema & { end: number }> {
  const { header, end } = await messageAt(file, 0);
  return decoding(file.name, 0, 'the Arrow schema', () => {
    const table = header.type === SCHEMA ? header.content : undefined;
    return { ...readSchema(file.name, table, header.version, columns), end };
  });
}

export async function* scanArrowStream(
  file: ByteFile,
  columns: Chosen | undefined,
  from: Position | undefined,
): AsyncGenerator<Piece<RecordBatch>> {
  const schema = await streamSchema(file, columns);
  let dictionaries: (Message & { id: number })[] = [];
  /** Keeps a dictionary, and gives a record batch that has rows. */
  const take = ({ offset, header, body }: Framed) =>
    decoding(file.name, offset, 'an Arrow message', (): Message | undefined => {
      ensure(header.type !== SCHEMA, 'it is a second schema');
      const buffers = bufferRanges(header, schema, 0).map(({ start, end }) => body.subarray(start, end));
      const message = { offset, header: header.bytes, buffers };
      if (header.type !== DICTIONARY) return header.batch.size(0) > 0 ? message : undefined;
      const id = header.content.size(0);
      const isDelta = header.content.byte(2) !== 0;
      dictionaries = [...dictionaries.filter((old) => isDelta || old.id !== id), { ...message, id }];
      return undefined;
    });

  const [start, ...earlier] = from ?? [schema.end];
  for (const offset of earlier) await take(await messageAt(file, offset));
  for await (const message of messagesFrom(file, start)) {
    const records = await take(message);
    if (!records) continue;
    const data = { file: file.name, schema: schema.message, chosen: schema.chosen, dictionaries, records };
    yield { data, next: [message.end, ...dictionaries.map(({ offset }) => offset)] };
  }
}
