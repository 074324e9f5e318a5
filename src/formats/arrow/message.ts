// One message of Arrow's IPC format: its header, the buffers of its body, and both put together again for flechette.

import { viewOf } from '../../base/compression/cursor.ts';
import { lz4Frame } from '../../base/compression/lz4.ts';
import { checkLimit } from '../../base/limits.ts';
import { ensure } from '../common/guard.ts';
import type { Range } from '../common/ranges.ts';
import { decodeTo } from '../common/sized.ts';
import { unzstdTo } from '../common/sized-zstd.ts';
import { FlatTable } from './flatbuffer.ts';
import { neededBuffers, type Schema } from './schema.ts';

export const SCHEMA = 1;
export const DICTIONARY = 2;
export const RECORDS = 3;

export interface Header {
  bytes: Uint8Array;
  version: number;
  type: number;
  content: FlatTable;
  /** The record batch, which for a dictionary holds its values. */
  batch: FlatTable;
  bodyLength: number;
}

/** A message on its way to the pool. Buffers that no chosen column needs are empty. */
export interface Message {
  offset: number;
  header: Uint8Array;
  buffers: Uint8Array[];
}

export function readHeader(bytes: Uint8Array): Header {
  const root = FlatTable.root(bytes);
  const type = root.byte(1);
  const content = root.table(2);
  const batch = type === DICTIONARY ? content?.table(1) : content;
  ensure(content && batch && type >= SCHEMA && type <= RECORDS, 'it is no schema, dictionary or record batch');
  if (type !== SCHEMA) {
    // flechette walks these lists without checking their lengths.
    root.vector(4, 4);
    batch.vector(1, 16);
    for (const at of batch.vector(4, 8)) ensure(batch.sizeAt(at) < bytes.length, 'it has too many buffers');
  }
  return { bytes, version: root.byte(0), type, content, batch, bodyLength: root.size(3) };
}

/** Where the buffers lie in a body that begins at `body`. Those that are not needed get empty ranges. */
export function bufferRanges({ type, version, batch, bodyLength }: Header, schema: Schema, body: number): Range[] {
  const needed = type === RECORDS ? neededBuffers(schema, batch, version) : undefined;
  return batch.vector(2, 16).map((at, i) => {
    const [offset, length] = [batch.sizeAt(at), batch.sizeAt(at + 8)];
    ensure(offset + length <= bodyLength, 'a buffer lies outside its message');
    return { start: body + offset, end: body + offset + (needed?.[i] === false ? 0 : length) };
  });
}

async function uncompress(stored: Uint8Array, codec: number, file: string, offset: number): Promise<Uint8Array> {
  if (stored.length === 0) return stored;
  const size = Number(viewOf(stored).getBigInt64(0, true));
  const rest = stored.subarray(8);
  if (size === -1) return rest;
  checkLimit('decompressed', size, file, offset);
  return codec === 0 ? decodeTo(size, lz4Frame, rest) : unzstdTo(size, rest);
}

const padded = (length: number) => Math.ceil(length / 8) * 8;

/** The message with an uncompressed body of just its buffers. flechette's own codecs are global and synchronous. */
export async function rebuild({ offset, header, buffers }: Message, file: string): Promise<Uint8Array> {
  const compression = readHeader(header).batch.table(3);
  const plain: Uint8Array[] = [];
  for (const buffer of buffers)
    plain.push(compression ? await uncompress(buffer, compression.byte(0), file, offset) : buffer);
  const body = 8 + padded(header.length);
  const bodyLength = plain.reduce((sum, { length }) => sum + padded(length), 0);
  checkLimit('decompressed', bodyLength, file, offset);

  const bytes = new Uint8Array(body + bodyLength);
  bytes.set([255, 255, 255, 255]);
  viewOf(bytes).setUint32(4, body - 8, true);
  bytes.set(header, 8);
  const copy = bytes.subarray(8, body);
  const { batch } = readHeader(copy);
  const lengthAt = FlatTable.root(copy).position(3);
  let filled = 0;
  for (const [i, at] of batch.vector(2, 16).entries()) {
    batch.view.setBigUint64(at, BigInt(filled), true);
    batch.view.setBigUint64(at + 8, BigInt(plain[i].length), true);
    bytes.set(plain[i], body + filled);
    filled += padded(plain[i].length);
  }
  if (lengthAt) batch.view.setBigUint64(lengthAt, BigInt(bodyLength), true);
  if (compression) batch.view.setUint16(batch.slot(3), 0);
  // In a damaged header, the fields just written may overlap others.
  readHeader(copy);
  return bytes;
}
