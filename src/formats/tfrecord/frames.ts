// The frames of a TFRecord file: a length, a payload, and a checksum for each.

import { CODECS } from '../../base/compression/codecs.ts';
import { crc32c } from '../../base/compression/crc.ts';
import { Cursor, viewOf } from '../../base/compression/cursor.ts';
import { zlib } from '../../base/compression/deflate.ts';
import { formatError } from '../../base/errors.ts';
import { checkLimit } from '../../base/limits.ts';
import { recordBlock } from '../shards/bundles.ts';
import type { Framing } from '../shards/framed.ts';

const HEADER_BYTES = 12;
const CRC_BYTES = 4;

/** `bytes` without the masked checksum that ends them, or undefined if it is wrong. */
export function checkedPart(bytes: Uint8Array): Uint8Array | undefined {
  const content = bytes.subarray(0, -CRC_BYTES);
  const crc = crc32c(content);
  const masked = (((crc >>> 15) | (crc << 17)) + 0xa282ead8) >>> 0;
  return masked === viewOf(bytes).getUint32(content.length, true) ? content : undefined;
}

const isHeader = (head: Uint8Array) => head.length >= HEADER_BYTES && checkedPart(head.subarray(0, HEADER_BYTES));

/** A record is a payload and its checksum, which the pool checks. `metaOf` sees the first payload of each run. */
export function tfrecordFraming(metaOf?: (payload: Uint8Array) => unknown): Framing {
  const blockOf = (records: Uint8Array[][], file: string) => ({
    ...recordBlock(records, file),
    meta: metaOf?.(records[0][0].subarray(0, -CRC_BYTES)),
  });
  return {
    format: 'tfrecord',
    // A length may start with any bytes, the magic of a compression included.
    codecs: [...CODECS, zlib].map(({ matches, expand }) => ({ matches: (h) => !isHeader(h) && matches(h), expand })),
    async *runs(pieces, file, { start, runBytes }) {
      const cursor = new Cursor(pieces, start);
      const cutOff = () => formatError(file, 'the TFRecord file is cut off. Copy it again.', cursor.offset);
      let records: Uint8Array[][] = [];
      try {
        for (let runStart = start; ; ) {
          const at = cursor.offset;
          const header = await cursor.read(HEADER_BYTES);
          if (header.length === 0) break;
          if (header.length < HEADER_BYTES) throw cutOff();
          if (!isHeader(header)) {
            const problem =
              at > 0 ? 'a record header is damaged. Copy the file again.' : 'this is not a TFRecord file.';
            throw formatError(file, problem, at);
          }
          const length = Number(viewOf(header).getBigUint64(0, true));
          checkLimit('record', length, file, at);
          const record = await cursor.read(length + CRC_BYTES);
          if (record.length < length + CRC_BYTES) throw cutOff();
          records.push([record]);
          if (cursor.offset - runStart < runBytes) continue;
          yield { data: blockOf(records, file), next: cursor.offset };
          [records, runStart] = [[], cursor.offset];
        }
        if (records.length > 0) yield { data: blockOf(records, file), next: cursor.offset };
      } finally {
        await cursor.close();
      }
    },
  };
}
