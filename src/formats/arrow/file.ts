// Arrow's file format: a footer lists the record batches, so that any batch and any column can be read alone.
import { viewOf } from '../../base/compression/cursor.ts';
import { mapLimited } from '../../base/concurrency.ts';
import { formatError } from '../../base/errors.ts';
import { checkLimit } from '../../base/limits.ts';
import type { ByteFile } from '../../io/types.ts';
import type { Selection } from '../columnar/table.ts';
import { readExactly } from '../common/fixed-rows.ts';
import { decoding, ensure } from '../common/guard.ts';
import { type Range, readRanges } from '../common/ranges.ts';
import { type ArrowFile, type Located, locate, readerOfBatches } from './batches.ts';
import { FlatTable } from './flatbuffer.ts';
import { DICTIONARY, RECORDS, readHeader } from './message.ts';
import { readSchema, type Schema } from './schema.ts';

/** The footer's length and the magic number. */
const TRAILER_BYTES = 10;

const isMagic = (bytes: Uint8Array) => String.fromCharCode(...bytes) === 'ARROW1';

export async function isArrowFile(file: ByteFile): Promise<boolean> {
  return isMagic(await file.read(0, 6));
}

/** The footer gives no row counts, so the header of every message is read. */
async function locateAll(file: ByteFile, schema: Schema, blocks: Range[], type: number): Promise<Located[]> {
  const heads = await readRanges(file, blocks);
  return mapLimited(blocks, ({ start, end }, i) =>
    decoding(file.name, start, 'an Arrow message', () => {
      // Copied, so that a header does not keep the bodies around it in memory.
      const header = readHeader(new Uint8Array(heads[i].subarray(viewOf(heads[i]).getInt32(0) === -1 ? 8 : 4)));
      ensure(header.type === type, 'it is not what the footer says');
      return locate(file.name, schema, header, start, end);
    }),
  );
}

export async function openArrowFile(file: ByteFile, selection: Selection): Promise<ArrowFile> {
  const end = Math.max(0, (await file.size()) - TRAILER_BYTES);
  const trailer = await file.read(end, end + TRAILER_BYTES);
  const start = isMagic(trailer.subarray(4)) ? end - viewOf(trailer).getUint32(0, true) : -1;
  if (start < 0) throw formatError(file.name, 'the Arrow file is cut off. Copy it again, or close its writer.', end);
  checkLimit('header', end - start, file.name, start);

  return decoding(file.name, start, 'the Arrow footer', async () => {
    const footer = FlatTable.root(await readExactly(file, start, end));
    const blockAt = (at: number): Range => {
      const block = { start: footer.sizeAt(at), end: footer.sizeAt(at) + footer.view.getUint32(at + 8, true) };
      ensure(block.end <= start, 'a message lies outside the file');
      return block;
    };
    // Old writers leave the footer's version out.
    const schema = readSchema(file.name, footer.table(1), footer.byte(0) || 3, selection);
    const dictionaries = await locateAll(file, schema, footer.vector(2, 24).map(blockAt), DICTIONARY);
    const batches = await locateAll(file, schema, footer.vector(3, 24).map(blockAt), RECORDS);
    return readerOfBatches(
      file,
      schema,
      batches.map((batch) => ({ ...batch, dictionaries })),
    );
  });
}
