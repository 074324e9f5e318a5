// One page of a column chunk: its header, its checksum and its levels. hyparquet's own page loop is not used, as that
// takes 19 times as long on a table of floats, checks no checksum and trusts every count.
import type { CompressionCodec, Encoding, PageHeader, SchemaTree } from 'hyparquet';
import { parquetHeader } from 'hyparquet/src/column.js';
import { getMaxDefinitionLevel, getMaxRepetitionLevel } from 'hyparquet/src/schema.js';
import { crc32 } from '../../base/compression/crc.ts';
import { viewOf } from '../../base/compression/cursor.ts';
import { LIMITS } from '../../base/limits.ts';
import { ensure } from '../common/guard.ts';
import { uncompress } from './codecs.ts';
import { isOneRun, readLevels } from './runs.ts';

/** At 8 bytes each, as many as may be held at once. */
export const MOST_VALUES = LIMITS.decompressed / 8;

export interface StoredPage {
  header: PageHeader;
  body: Uint8Array;
}

export interface DataPage {
  /** Values, missing ones and empty lists included. */
  count: number;
  /** Undefined where the column does not repeat. */
  repetitions?: Uint8Array;
  /** Undefined where every value is present. */
  definitions?: Uint8Array;
  encoding: Encoding;
  /** The values that are present, still encoded. */
  values: Uint8Array;
}

/** The header with which `bytes` begin, and where its page's body starts and ends. */
export function readPageHeader(bytes: Uint8Array): { header: PageHeader; body: number; end: number } {
  const reader = { view: viewOf(bytes), offset: 0 };
  const header = parquetHeader(reader);
  ensure(header.compressed_page_size >= 0, 'a page has no length');
  return { header, body: reader.offset, end: reader.offset + header.compressed_page_size };
}

export const dataHeaderOf = (header: PageHeader) => header.data_page_header_v2 ?? header.data_page_header;

/** The pages that lie back to back in `bytes`. */
export function* storedPages(bytes: Uint8Array): Generator<StoredPage> {
  for (let rest = bytes; rest.length > 0; ) {
    const { header, body, end } = readPageHeader(rest);
    ensure(end <= rest.length, 'a page is cut off');
    yield { header, body: rest.subarray(body, end) };
    rest = rest.subarray(end);
  }
}

export function checkPage({ header, body }: StoredPage): void {
  ensure(header.crc === undefined || header.crc >>> 0 === crc32(body), 'a page does not match its checksum');
}

/** The encoded repetition levels, definition levels and values of a data page. */
async function split({ header, body }: StoredPage, codec: CompressionCodec, maxima: number[]): Promise<Uint8Array[]> {
  const { data_page_header: v1, data_page_header_v2: v2, uncompressed_page_size: size } = header;
  if (v2) {
    const middle = v2.repetition_levels_byte_length;
    const end = middle + v2.definition_levels_byte_length;
    const values = await uncompress(v2.is_compressed ? codec : 'UNCOMPRESSED', body.subarray(end), size - end);
    return [body.subarray(0, middle), body.subarray(middle, end), values];
  }
  let rest = await uncompress(codec, body, size);
  const levels = [v1?.repetition_level_encoding, v1?.definition_level_encoding].map((encoding, i) => {
    if (maxima[i] === 0) return rest;
    ensure(encoding === 'RLE', `levels in the ${encoding} encoding are not supported`);
    const runs = rest.subarray(4, 4 + viewOf(rest).getUint32(0, true));
    rest = rest.subarray(4 + runs.length);
    return runs;
  });
  return [...levels, rest];
}

/** Undefined for a page of another kind. `most` is how many values the column chunk has left. */
export async function openDataPage(
  page: StoredPage,
  codec: CompressionCodec,
  path: SchemaTree[],
  most: number,
): Promise<DataPage | undefined> {
  const data = dataHeaderOf(page.header);
  if (!data) return undefined;
  checkPage(page);
  const { num_values: count, encoding } = data;
  ensure(count >= 0 && count <= most, 'the pages hold more values than the footer says');
  ensure(count <= MOST_VALUES, `pages of over ${MOST_VALUES} values are not supported`);
  const [repeated, defined] = [getMaxRepetitionLevel(path), getMaxDefinitionLevel(path)];
  const [repetitions, definitions, values] = await split(page, codec, [repeated, defined]);
  const levels = (bytes: Uint8Array, most: number) => readLevels(bytes, 32 - Math.clz32(most), count);
  return {
    count,
    repetitions: repeated > 0 ? levels(repetitions, repeated) : undefined,
    definitions: defined > 0 && !isOneRun(definitions, count, defined) ? levels(definitions, defined) : undefined,
    encoding,
    values,
  };
}
