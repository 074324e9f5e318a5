// Arrow's file format: a footer lists the record batches, so that any batch and any column can be read alone.

import { viewOf } from '../../base/compression/cursor.ts';
import { formatError } from '../../base/errors.ts';
import { checkLimit } from '../../base/limits.ts';
import type { IndexedReader } from '../../engine/plan/source.ts';
import type { ByteFile } from '../../io/types.ts';
import { readExactly } from '../common/fixed-rows.ts';
import { decoding, ensure } from '../common/guard.ts';
import { mapLimited } from '../common/limited.ts';
import type { Chosen } from '../common/names.ts';
import { type Range, readRanges } from '../common/ranges.ts';
import type { RecordBatch } from './columns.ts';
import { FlatTable } from './flatbuffer.ts';
import { bufferRanges, DICTIONARY, type Message, RECORDS, readHeader } from './message.ts';
import { readSchema, type Schema } from './schema.ts';

/** The footer's length and the magic number. */
const TRAILER_BYTES = 10;

const isMagic = (bytes: Uint8Array) => String.fromCharCode(...bytes) === 'ARROW1';

export async function isArrowFile(file: ByteFile): Promise<boolean> {
  return isMagic(await file.read(0, 6));
}

interface Located {
  offset: number;
  header: Uint8Array;
  count: number;
  ranges: Range[];
}

/** The footer gives no row counts, so the header of every message is read. */
async function locate(file: ByteFile, schema: Schema, blocks: Range[], type: number): Promise<Located[]> {
  const heads = await readRanges(file, blocks);
  return mapLimited([...blocks.entries()], ([i, { start, end }]) =>
    decoding(file.name, start, 'an Arrow message', () => {
      // Copied, so that a header does not keep the bodies around it in memory.
      const header = readHeader(new Uint8Array(heads[i].subarray(viewOf(heads[i]).getInt32(0) === -1 ? 8 : 4)));
      ensure(header.type === type, 'it is not what the footer says');
      const count = header.batch.size(0);
      checkLimit('decompressed', 8 * count, file.name, start);
      return { offset: start, header: header.bytes, count, ranges: bufferRanges(header, schema, end) };
    }),
  );
}

export async function openArrowFile(file: ByteFile, columns?: Chosen): Promise<IndexedReader<RecordBatch>> {
  const end = Math.max(0, (await file.size()) - TRAILER_BYTES);
  const trailer = await file.read(end, end + TRAILER_BYTES);
  const start = isMagic(trailer.subarray(4)) ? end - viewOf(trailer).getUint32(0, true) : -1;
  if (start < 0) throw formatError(file.name, 'the Arrow file is cut off. Copy it again, or close its writer.', end);
  checkLimit('header', end - start, file.name, start);

  const { schema, blocks } = await decoding(file.name, start, 'the Arrow footer', async () => {
    const footer = FlatTable.root(await readExactly(file, start, end));
    const blockAt = (at: number): Range => {
      const block = { start: footer.sizeAt(at), end: footer.sizeAt(at) + footer.view.getUint32(at + 8, true) };
      ensure(block.end <= start, 'a message lies outside the file');
      return block;
    };
    // Old writers leave the footer's version out.
    const schema = readSchema(file.name, footer.table(1), footer.byte(0) || 3, columns);
    return { schema, blocks: [2, 3].map((field) => footer.vector(field, 24).map(blockAt)) };
  });
  const load = async ({ offset, header, ranges }: Located): Promise<Message> => {
    return { offset, header, buffers: await readRanges(file, ranges) };
  };
  const dictionaries = await mapLimited(await locate(file, schema, blocks[0], DICTIONARY), load);
  const batches = (await locate(file, schema, blocks[1], RECORDS)).filter(({ count }) => count > 0);

  let first = 0;
  return {
    metadata: schema.metadata,
    chunks: batches.map(({ count, ranges }) => {
      const stored = ranges.reduce((sum, range) => sum + range.end - range.start, 0);
      first += count;
      return {
        file: file.name,
        first: first - count,
        count,
        bytes: Math.max(stored, 4 * count * schema.chosen.length),
      };
    }),
    async read(index) {
      const records = await load(batches[index]);
      return { file: file.name, schema: schema.message, chosen: schema.chosen, dictionaries, records };
    },
  };
}
